"""The two-page brief."""

from __future__ import annotations

from .composer import Steps
from .pages import Pages, overview, summary


def brief(pages: Pages) -> Steps:
    yield from summary(pages)
    yield from overview(pages)
