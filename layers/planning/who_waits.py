"""Who waits longer in one scenario than in another?"""

from __future__ import annotations

from ...engine.analysis.differences import Differences, facility_changes
from ...engine.results.wait_tables import WaitRows
from ..results.analysis_records import LayerContent, difference_layers, wait_layer
from ..scenarios.case import Case


def who_waits_longer(first: Case, second: Case) -> WaitRows:
    """Its `text`, `table()` and `waits.most_delay` are the answer. Raises PlannerError unless both are solved."""
    (old, before), (new, after) = first.solved(), second.solved()
    return WaitRows((old.network, before), (new.network, after))


def wait_map(first: Case, second: Case) -> list[LayerContent]:
    """The facilities, with their changes in load, over the sectors whose wait changes."""
    (old, before), (new, after) = first.solved(), second.solved()
    facilities = difference_layers(old, new, Differences((), facility_changes(before, after)))[0]
    return [facilities, wait_layer(new, who_waits_longer(first, second))]
