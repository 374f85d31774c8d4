"""Showing one garage's part of the plan alone."""

from __future__ import annotations

from qgis.core import QgsSqliteUtils

from ..study.study import Study

_USERS_FILTER, _OUR_FILTER = "depot_planner/filter_before_focus", "depot_planner/focus_filter"
_ITS_SECTORS = '"sector" IN (SELECT "sector" FROM "result_sector_links" WHERE "garage" = {id})'
_FILTERS = {
    "result_sectors": _ITS_SECTORS,
    "result_marked_sectors": _ITS_SECTORS,
    "result_reloads": f'({_ITS_SECTORS} OR "salt" = {{id}})',
    "result_sector_links": '"garage" = {id}',
    "result_territories": '"garage" = {id}',
    "result_repair_links": '"site" = {id}',
}


def focus_on(study: Study, garage: str | None) -> None:
    """Filter the result layers to a garage, or with None to all again. The user's own filters are kept."""
    for name, template in _FILTERS.items():
        for layer in study.layers(name):
            present = layer.subsetString()
            users = (
                layer.customProperty(_USERS_FILTER)
                if present == layer.customProperty(_OUR_FILTER)
                else present
            )
            ours = "" if garage is None else template.format(id=QgsSqliteUtils.quotedString(garage))
            wanted = f"({users}) AND {ours}" if users and ours else users or ours
            if wanted != present and layer.setSubsetString(wanted):
                layer.setCustomProperty(_USERS_FILTER, users)
                layer.setCustomProperty(_OUR_FILTER, wanted)
