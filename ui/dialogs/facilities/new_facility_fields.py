"""The capacity and costs of facilities that are yet to be built, as fields of a form."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QLineEdit

from ....engine.inputs.network import FacilityKind, Network
from ....engine.text.numbers import cost_text
from ....engine.text.wording import with_unit
from ....layers.planning.new_facility import NewAmounts, usual_fixed_cost
from ...text import tr
from .capacity import parse_amount


class NewFacilityFields:
    """`rows` has each field with its label. All may stay empty."""

    def __init__(self) -> None:
        self.capacity, self.fixed_cost, self.build_cost = fields = QLineEdit(), QLineEdit(), QLineEdit()
        self.rows = list(zip((tr("Capacity"), tr("Yearly cost"), tr("Build cost")), fields))
        self._yard = False
        self.capacity.setToolTip(tr("Of each, in standard equipment"))
        self.build_cost.setPlaceholderText(tr("not known yet"))

    def fill(
        self, network: Network, kind: FacilityKind = "garage", replacing: bool = False, yard: bool = False
    ) -> None:
        """Amounts are typed in the study's own unit, so that is how the usual one is shown."""
        unit = network.settings.cost_unit
        usual = f"{cost_text(usual_fixed_cost(network, kind))} {unit}".strip()
        self.capacity.setPlaceholderText(tr("as now") if replacing else tr("no limit"))
        self.fixed_cost.setPlaceholderText(
            tr("as now") if replacing else tr("median: {cost}").format(cost=usual)
        )
        self._yard = yard
        self.capacity.setEnabled(not yard)
        if yard:
            self.capacity.setPlaceholderText(tr("no trucks"))
            self.fixed_cost.setPlaceholderText(tr("not known yet"))
        yearly = with_unit(tr("What each costs a year"), unit)
        self.fixed_cost.setToolTip(
            yearly if yard else f"{yearly}. " + tr("If empty, the value shown is assumed.")
        )
        self.build_cost.setToolTip(
            with_unit(tr("What land and building cost for each"), network.settings.unit.once)
        )

    def clear(self) -> None:
        for _, field in self.rows:
            field.clear()

    def amounts(self) -> NewAmounts:
        """Raises PlannerError for text that is no amount."""
        capacity, yearly, build = (
            parse_amount("" if self._yard and field is self.capacity else field.text(), label)
            for label, field in self.rows
        )
        return NewAmounts(capacity, yearly, build, self._yard)
