"""The list of what a choice of facilities may aim for."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QComboBox

from ...engine.choice.objectives.aims import OBJECTIVES
from ..text import tr


def objective_box() -> QComboBox:
    """Its current data is the objective."""
    box = QComboBox()
    for objective, title in OBJECTIVES.items():
        box.addItem(tr(title), objective)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setToolTip(tr("What to aim for. Serving all demand comes first, and cost settles what is left."))
    return box
