"""Where a study's travel comes from, in a sentence or two."""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

from ...engine.network import ESTIMATED, FROM_ROADS, FROM_TABLE, MEASURES, Network, Travel
from ...engine.straight_line import detour_factor
from ...engine.wording import listed, number
from ..study.inputs import Inputs
from .overlay import StageTravel
from .study_travel import list_notices, travel_states

_SUBJECTS = {"sector": "to sectors", "repair": "to repair facilities"}
_counts: WeakKeyDictionary[Travel, list[int]] = WeakKeyDictionary()


def describe_travel(inputs: Inputs) -> str:
    states = [state for state in travel_states(inputs).values() if all(state.sides)]
    sources = {state.stage: _describe_stage(inputs.network, state) for state in states}
    if len(set(sources.values())) == 1:
        text = f"Travel is {next(iter(sources.values()))}."
    else:
        clauses = [f"{_SUBJECTS[stage]} is {source}" for stage, source in sources.items()]
        text = f"Travel {'; travel '.join(clauses)}." if clauses else "There is no travel yet."
    stale = [notice.name for notice in list_notices(states) if notice.level == "stale"]
    return f"{text} It is stale for {listed(list(dict.fromkeys(stale)))}." if stale else text


def _describe_stage(network: Network, state: StageTravel) -> str:
    if state.travel is None:
        return f"estimated from straight lines × {number(detour_factor(network))}"
    title, roads = state.metadata.table_titles.get(state.stage), state.metadata.roads
    wordings = {
        FROM_TABLE: f"from the table “{title}”" if title else "from the study's table",
        FROM_ROADS: f"along the roads of “{roads['name']}”" if roads else "along roads",
        ESTIMATED: "estimated",
    }
    if state.travel not in _counts:
        _counts[state.travel] = _count_origins(state.travel)
    counts = _counts[state.travel]
    main, *rest = sorted(wordings, key=lambda code: -counts[code])
    others = [code for code in rest if counts[code]]
    exceptions = listed([f"{counts[code]:,} {wordings[code]}" for code in others])
    return f"{wordings[main]} (of {sum(counts):,} pairs, {exceptions})" if others else wordings[main]


def _count_origins(travel: Travel) -> list[int]:
    linked = np.zeros((len(travel.sources), len(travel.targets)), bool)
    for name in MEASURES:
        if getattr(travel, name) is not None:
            linked |= ~np.isnan(getattr(travel, name))
    origin = FROM_TABLE if travel.origin is None else travel.origin
    return [int(np.count_nonzero(linked & (origin == code))) for code in (FROM_TABLE, FROM_ROADS, ESTIMATED)]
