"""The public API as plain data, and the ways in which one such record breaks an earlier one.

To record a release, run this file with that release importable as depot_planner:

    scripts/run python tests/support/public_api.py > tests/fixtures/released_api.json
"""

import dataclasses
import importlib
import inspect
import json
import os
import sys

REQUIRED = "(required)"
ANALYSIS = {
    "break_even": "break_evens BreakEven",
    "business_case": "business_case BusinessCase CashFlow",
    "closures": "rank_closures with_closure Closure Closures",
    "comparable": "why_not_comparable cost_difference NotComparable",
    "decision": "split_change SplitChange",
    "differences": "compare_plans Differences LoadChange Move",
    "room": "solve_with_room add_room_needed WithRoom",
    "summary": "summarise FIGURES Summary",
    "sweeps": "sweep with_capacity with_demand Step Sweep",
    "waits": "compare_waits Wait Waits",
}


def describe_engine():
    from depot_planner import engine

    return {name: _export(getattr(engine, name)) for name in engine.__all__}


def describe_analysis():
    """The calls that docs/python.md gives in `engine.analysis`, and the types that they return."""
    return {
        module: {
            name: _export(getattr(importlib.import_module(f"depot_planner.engine.analysis.{module}"), name))
            for name in names.split()
        }
        for module, names in ANALYSIS.items()
    }


def describe_tables():
    from depot_planner.engine import Settings
    from depot_planner.engine.inputs import schema

    def column(column, default):
        return {
            "type": column.type,
            "required": column.required,
            "default": default,
            "choices": list(column.choices),
        }

    tables = {
        name: {"key": ", ".join(table.key), "fields": {c.name: column(c, c.default) for c in table.columns}}
        for name, table in schema.TABLES.items()
    }
    settings = {key: column(setting, getattr(Settings(), key)) for key, setting in schema.SETTINGS.items()}
    return tables | {"setting keys": {"fields": settings}}


def describe_algorithms():
    """Needs a running QgsApplication."""
    from depot_planner.ui.processing.provider import Provider

    provider = Provider()
    provider.refreshAlgorithms()
    return {
        algorithm.id(): {
            "fields": {each.name(): _parameter(each) for each in algorithm.parameterDefinitions()},
            "outputs": {each.name(): each.type() for each in algorithm.outputDefinitions()},
        }
        for algorithm in provider.algorithms()
    }


def find_breaks(old, new, path=""):
    """A dictionary may gain keys and a list may grow at its end. What is added to "fields" must be optional."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{path}/{key} is gone"
            elif (key, value) not in (("required", True), ("default", REQUIRED)):
                yield from find_breaks(value, new[key], f"{path}/{key}")
        if path.endswith("/fields"):
            yield from (
                f"{path}/{key} is new and required" for key in new if key not in old and new[key]["required"]
            )
    elif isinstance(old, list) and isinstance(new, list):
        if new[: len(old)] != old:
            yield f"{path} began with {old}, and is now {new}"
    elif old != new:
        yield f"{path} was {old!r}, and is now {new!r}"


def _export(value):
    if not inspect.isclass(value):
        return describe_call(value) if callable(value) else {}
    members = {
        name: describe_call(member) if callable(member := getattr(value, name)) else {}
        for name in dir(value)
        if not name.startswith("_") and not hasattr(tuple, name) and not hasattr(Exception, name)
    }
    record = {"bases": {base.__name__: {} for base in value.__mro__[1:-1]}, "members": members}
    if dataclasses.is_dataclass(value):
        members.update({field.name: {} for field in dataclasses.fields(value)})
    if issubclass(value, tuple) and not value._field_defaults:
        # Programs unpack such a tuple, so even one more field would break them.
        record["length"] = len(value._fields)
    if issubclass(value, tuple) or inspect.isfunction(value.__init__):
        record.update(describe_call(value))
    return record


def describe_call(function):
    parameters = inspect.signature(function).parameters.values()
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    return {
        "positional": [p.name for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)],
        "fields": {
            stars.get(p.kind, p.name): {
                "required": p.default is p.empty and p.kind not in stars,
                "default": REQUIRED if p.default is p.empty else _default(p.default),
            }
            for p in parameters
        },
    }


def _default(value):
    """An object stands as its type, since its text would change as its class grows."""
    return (
        repr(value) if isinstance(value, (bool, int, float, str, tuple, type(None))) else type(value).__name__
    )


def _parameter(definition):
    from depot_planner.layers.compat import plain

    record = {
        "type": definition.type(),
        "required": not definition.flags() & definition.Flag.FlagOptional
        and plain(definition.defaultValue()) is None,
        "default": plain(definition.defaultValue()),
    }
    if definition.type() == "enum":
        record.update(options=list(definition.options()), several=definition.allowMultiple())
    if definition.type() == "number":
        record["whole"] = definition.dataType() == definition.Type.Integer
    return record


def _lines(record, depth):
    """JSON with one parameter or member on each line."""
    if not isinstance(record, dict) or (depth > 2 and len(json.dumps(record)) < 140) or not record:
        return json.dumps(record, ensure_ascii=False)
    items = (
        f"{' ' * (depth + 1)}{json.dumps(key)}: {_lines(value, depth + 1)}" for key, value in record.items()
    )
    return "{\n" + ",\n".join(items) + "\n" + " " * depth + "}"


if __name__ == "__main__":
    from qgis.core import QgsApplication

    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application = QgsApplication([], False)
    application.initQgis()
    whole = {
        "engine": describe_engine(),
        "analysis": describe_analysis(),
        "tables": describe_tables(),
        "algorithms": describe_algorithms(),
    }
    print(_lines(whole, 0))
    sys.stdout.flush()
    os._exit(0)
