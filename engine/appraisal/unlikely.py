"""The unlikely values that an appraisal rests on."""

from __future__ import annotations

from collections.abc import Sequence

from ..checks.unlikely import UnlikelyNote, find_unlikely
from ..inputs.errors import Problem
from ..inputs.network import FACILITY_KINDS, TABLE_OF, Network
from .lines import Line

_KIND_OF = {TABLE_OF[kind]: kind for kind in FACILITY_KINDS}


def rests_on(sides: Sequence[Network], lines: Sequence[Line], discounted: bool) -> list[UnlikelyNote]:
    """A facility's value counts only if a line has it, and the rate and years only if the lines are `discounted`."""

    def matters(name: str, problem: Problem) -> bool:
        if problem.table not in _KIND_OF:
            return discounted or name not in ("discount_rate", "years")
        own = [line for line in lines if line.facility == (_KIND_OF[problem.table], problem.ids[0])]
        priced = {price.key for line in own for price in line.prices}
        return bool(own) if name == "change_year" else name.replace("renewal_year", "renewal_cost") in priced

    return list({note.text: note for side in sides for note in find_unlikely(side, matters)}.values())
