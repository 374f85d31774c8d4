"""The two-page brief."""

from __future__ import annotations

from .composer import Steps
from .pages import Pages


def brief(pages: Pages) -> Steps:
    yield
