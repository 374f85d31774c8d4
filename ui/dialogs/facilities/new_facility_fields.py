"""The capacity and costs of facilities that are yet to be built, as fields of a form."""

from __future__ import annotations

from typing import NamedTuple

from qgis.PyQt.QtWidgets import QLineEdit

from ....engine.inputs.network import FacilityKind, Network
from ....engine.text.numbers import cost_text
from ....engine.text.wording import with_unit
from ....layers.planning.new_facility import usual_fixed_cost
from ...text import tr
from .capacity import parse_amount


class NewAmounts(NamedTuple):
    """A `capacity` of None is no limit, and a `fixed_cost` of None the usual one."""

    capacity: float | None
    fixed_cost: float | None
    build_cost: float


class NewFacilityFields:
    """`rows` has each field with its label. All may stay empty."""

    def __init__(self) -> None:
        self.capacity, self.fixed_cost, self.build_cost = fields = QLineEdit(), QLineEdit(), QLineEdit()
        self.rows = list(zip((tr("Capacity"), tr("Fixed cost"), tr("Build cost")), fields))
        self.capacity.setPlaceholderText(tr("no limit"))
        self.capacity.setToolTip(tr("Of each, in standard equipment"))
        self.build_cost.setPlaceholderText(tr("not counted"))

    def fill(self, network: Network, kind: FacilityKind = "garage") -> None:
        """Amounts are typed in the study's own unit, so that is how the usual one is shown."""
        unit = network.settings.cost_unit
        usual = f"{cost_text(usual_fixed_cost(network, kind))} {unit}".strip()
        self.fixed_cost.setPlaceholderText(tr("median: {cost}").format(cost=usual))
        yearly = with_unit(tr("What each costs a year"), unit)
        self.fixed_cost.setToolTip(f"{yearly}. " + tr("If empty, the median of those that are open."))
        self.build_cost.setToolTip(
            with_unit(tr("What land and building cost for each"), network.settings.unit.once)
        )

    def clear(self) -> None:
        for _, field in self.rows:
            field.clear()

    def amounts(self) -> NewAmounts:
        """Raises PlannerError for text that is no amount."""
        capacity, fixed_cost, build_cost = (parse_amount(field.text(), label) for label, field in self.rows)
        return NewAmounts(capacity, fixed_cost, build_cost or 0.0)
