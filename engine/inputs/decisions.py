"""Which inputs are a scenario's own decisions, and which are facts that it may override as a what-if."""

# A facility's other fields and its position are facts that no scenario overrides. `assumed` goes with the capacity.
DECISION_FIELDS = ("open", "capacity", "locked", "assumed", "salt_only", "change_year")
FACT_FIELDS = (
    "fixed_cost",
    "min_load",
    "expand_cost",
    "expand_limit",
    "build_cost",
    "sale_value",
    "renewal_cost",
    "renewal_year",
    "room_cost",
    "salt",
    "salt_only_cost",
)
DECISION_SETTINGS = (
    "max_sector_distance",
    "max_repair_distance",
    "move_threshold",
    "whole_sectors",
    "whole_sites",
    "keep_standards",
    "shortest_wait",
)
