"""The scenarios table of a study file. Every function works on any thread, and writes in one transaction.

After a write to a study that is open, call `study.reload("scenarios")` on the main thread.

A row has `name`, `note`, `saved` (ISO 8601, UTC), and two of JSON. `state` is as in `engine.scenarios.changes`.
`result` is empty, or has `plan` (`Plan.to_dict()`), `cost_unit`, `title` and `fingerprint`: a hash of the inputs
that were solved. It is out of date when the scenario's inputs have another hash.
"""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, timezone
from functools import cached_property
from itertools import count
from pathlib import Path
from weakref import WeakKeyDictionary

from ...engine.inputs.errors import PlannerError
from ...engine.inputs.network import Network
from ...engine.results.result import BASELINE_NAME, Result
from ...engine.scenarios.changes import Changes
from ...engine.scenarios.state import State
from ..results.publishing import read_result, write_result
from ..store.format import TODAY_KEY
from ..store.geopackage import StudyFileError, read_info, select, transaction, write_info
from ..study.inputs import Inputs
from .state import Today, apply_state, checked_state

SCENARIO_TABLE = "scenarios"
LONGEST_NAME = 120
_BASELINE_NOTE = "Today's facilities and assignments, priced as they stand."

# The key of study_info that names the scenario being worked on.
_WORKING = "working_scenario"
# Today's data for each reading of a study, with the JSON of the record that it rests on.
_todays: WeakKeyDictionary[Inputs, tuple[str | None, Today]] = WeakKeyDictionary()


class BadName(PlannerError):
    """A scenario cannot have that name."""


@dataclass(frozen=True)
class Scenario:
    """One row of the table. Its JSON is read only when it is needed."""

    name: str
    note: str
    saved: str
    state_json: str | None = field(repr=False)
    result_json: str | None = field(repr=False)

    @property
    def is_baseline(self) -> bool:
        return self.name == BASELINE_NAME

    @cached_property
    def changes(self) -> Changes:
        """How it differs from today."""
        try:
            return Changes.from_dict(json.loads(self.state_json or ("{}" if self.is_baseline else "")))
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise _damaged(self.name) from error

    def inputs(self, working: Inputs) -> Inputs:
        """Its inputs, with today's facts as the working inputs have them."""
        return inputs_with(working, self.changes.applied_to(read_today(working).state))

    @cached_property
    def result(self) -> Result | None:
        """The result that was last stored, which may be out of date. One that cannot be read is none."""
        try:
            return Result.from_dict(
                json.loads(self.result_json or "") | {"title": self.name, "is_baseline": self.is_baseline}
            )
        except (KeyError, TypeError, ValueError):
            return None


def read_today(working: Inputs) -> Today:
    with transaction(working.path) as db:
        return _today(db, working)


def inputs_with(working: Inputs, state: State) -> Inputs:
    return apply_state(working, read_today(working).state, state)


def todays_network(working: Inputs) -> Network:
    """Today's facilities, pins and limits, with the facts as they stand."""
    today = read_today(working).state
    return apply_state(working, today, today).network


def list_scenarios(path: Path) -> list[Scenario]:
    """Current assignments, then the saved scenarios in the order in which they were made."""
    with transaction(path) as db:
        return _read_all(db)


def count_scenarios(path: Path) -> int:
    with transaction(path) as db:
        return (
            1 + db.execute("SELECT count(*) FROM scenarios WHERE name <> ?", (BASELINE_NAME,)).fetchone()[0]
        )


def fetch_scenario(path: Path, name: str) -> Scenario:
    """The scenario of that name, in any case. Raises PlannerError, with the known names, if there is none."""
    return _find(list_scenarios(path), name)


def saved_changes(db: sqlite3.Connection) -> dict[str, Changes]:
    """Those of each scenario, by name. A damaged one is left out, and is reported when it is used."""
    found = {}
    for scenario in _read_all(db):
        with suppress(StudyFileError):
            found[scenario.name] = scenario.changes
    return found


def rewrite_changes(db: sqlite3.Connection, change: Callable[[Changes], Changes]) -> None:
    """Change every scenario alike, as when the study's unit changes."""
    for name, changes in saved_changes(db).items():
        db.execute(
            "UPDATE scenarios SET state = ? WHERE name = ?", (json.dumps(change(changes).to_dict()), name)
        )


def drop_inherited(path: Path) -> None:
    """Have every scenario follow today's facts where it only inherited a copy of them from format 1."""
    with transaction(path, write=True) as db:
        rewrite_changes(db, lambda changes: changes.decisions() if changes.inherited else changes)


def read_record(db: sqlite3.Connection) -> State:
    """Today's facilities, pins and limits, and its facts as they were when last confirmed."""
    try:
        return State.from_dict(read_info(db, TODAY_KEY))
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise _damaged(BASELINE_NAME) from error


def write_record(db: sqlite3.Connection, state: State) -> None:
    write_info(db, TODAY_KEY, state.to_dict())


def record_today(path: Path, state: State, afresh: bool = False) -> None:
    """With `afresh`, the baseline also loses whatever it had of its own."""
    with transaction(path, write=True) as db:
        write_record(db, state)
        if afresh:
            _update(db, _read_all(db)[0], state="{}", saved=_now())


def working_name(path: Path) -> str | None:
    """The scenario that the layers were last loaded from or saved as."""
    with transaction(path) as db:
        return read_info(db, _WORKING)


def set_working_name(path: Path, name: str | None) -> None:
    with transaction(path, write=True) as db:
        write_info(db, _WORKING, name)


def save_working(inputs: Inputs, name: str, result: Result | None = None, overwrite: bool = False) -> str:
    """Save the working inputs under a name, with `result` if it is theirs. Gives the name as stored.

    Edited facts are from then on today's, unless they were kept as a what-if first.
    """
    state = checked_state(inputs)
    if result and (result.is_baseline or not inputs.is_solved_by(result)):
        result = None
    with transaction(inputs.path, write=True) as db:
        known = _read_all(db)
        old = _find(known, name) if overwrite else None
        if old is not None:
            _refuse_built_in(old, "replaced")
        name = old.name if old else _free_name(known, name)
        today = _today(db, inputs).state
        write_record(db, today)
        note, earlier = (old.note, old.result_json) if old else ("", None)
        _put(db, name, note, Changes.between(today, state), _dump_result(result) or earlier)
        write_info(db, _WORKING, name)
    return name


def add_scenario(
    working: Inputs, name: str, state: State, note: str = "", result: Result | None = None
) -> str:
    """Save a state as a new scenario. A name that is taken gets a number; the one used is returned."""
    with transaction(working.path, write=True) as db:
        known = _read_all(db)
        name = unused_name((scenario.name for scenario in known), name)
        _put(db, name, note, Changes.between(_today(db, working).state, state), _dump_result(result))
    return name


def store_result(path: Path, name: str, result: Result) -> None:
    with transaction(path, write=True) as db:
        _update(db, _find(_read_all(db), name), result=_dump_result(result))


def annotate_scenario(path: Path, name: str, note: str) -> None:
    with transaction(path, write=True) as db:
        _update(db, _find(_read_all(db), name), note=note.strip())


def rename_scenario(path: Path, name: str, new_name: str) -> str:
    with transaction(path, write=True) as db:
        known = _read_all(db)
        old = _find(known, name)
        _refuse_built_in(old, "renamed")
        new_name = _free_name([other for other in known if other is not old], new_name)
        db.execute("UPDATE scenarios SET name = ? WHERE name = ?", (new_name, old.name))
        _follow_name(db, old.name, new_name)
    return new_name


def duplicate_scenario(working: Inputs, name: str) -> str:
    """A copy of Current assignments is an ordinary scenario with today's facilities, so it has no result."""
    old = fetch_scenario(working.path, name)
    if old.is_baseline:
        return add_scenario(working, "Today's facilities", old.changes.applied_to(read_today(working).state))
    with transaction(working.path, write=True) as db:
        copy = unused_name((scenario.name for scenario in _read_all(db)), old.name)
        _put(db, copy, old.note, old.changes, old.result_json)
    return copy


def delete_scenario(path: Path, name: str) -> None:
    with transaction(path, write=True) as db:
        old = _find(_read_all(db), name)
        _refuse_built_in(old, "deleted")
        db.execute("DELETE FROM scenarios WHERE name = ?", (old.name,))
        _follow_name(db, old.name, None)


def write_scenarios(db: sqlite3.Connection, scenarios: Mapping[str, tuple[str, State]], working: str) -> None:
    """Give a new study its first scenarios: the note and state of each, by name."""
    today = read_record(db)
    for name, (note, state) in scenarios.items():
        _put(db, name, note, Changes.between(today, state), None)
    write_info(db, _WORKING, working)


def unused_name(names: Iterable[str], wanted: str) -> str:
    taken, wanted = set(map(_key, names)), " ".join(wanted.split())[: LONGEST_NAME - 6].rstrip()
    options = (wanted if copy == 1 else f"{wanted} ({copy})" for copy in count(1))
    return next(option for option in options if _key(option) not in taken)


def _key(name: str) -> str:
    return " ".join(name.split()).casefold()


def _read_all(db: sqlite3.Connection) -> list[Scenario]:
    rows = {
        str(name): (note or "", saved or "", state, result)
        for name, note, saved, state, result in select(
            db, SCENARIO_TABLE, ("name", "note", "saved", "state", "result")
        )
        if name
    }
    note, saved, state, result = rows.pop(BASELINE_NAME, (_BASELINE_NOTE, "", None, None))
    today = Scenario(BASELINE_NAME, note, saved, state, result)
    return [today, *(Scenario(name, *row) for name, row in rows.items())]


def _find(known: list[Scenario], name: str) -> Scenario:
    for scenario in sorted(known, key=lambda scenario: scenario.name != name):
        if _key(scenario.name) == _key(name):
            return scenario
    names = ", ".join(f"“{scenario.name}”" for scenario in known)
    raise PlannerError(f"The study has no scenario named “{name}”. Choose one of: {names}.")


def _free_name(known: list[Scenario], name: str) -> str:
    name = " ".join(name.split())
    if not name or len(name) > LONGEST_NAME:
        raise BadName(f"Give the scenario a name of 1 to {LONGEST_NAME} characters.")
    if any(_key(scenario.name) == _key(name) for scenario in known):
        raise BadName(f"There is already a scenario named “{name}”. Choose another name.")
    return name


def _refuse_built_in(scenario: Scenario, done: str) -> None:
    if scenario.is_baseline:
        raise PlannerError(
            f"“{BASELINE_NAME}” is built in and cannot be {done}. Save a scenario of your own."
        )


def _today(db: sqlite3.Connection, working: Inputs) -> Today:
    (text,) = db.execute("SELECT max(value) FROM study_info WHERE key = ?", (TODAY_KEY,)).fetchone()
    known = _todays.get(working)
    if known is None or known[0] != text:
        known = _todays[working] = text, Today.of(working, read_record(db))
    return known[1]


def _damaged(name: str) -> StudyFileError:
    remedy = "Set the working data as today's" if name == BASELINE_NAME else "Delete it"
    return StudyFileError(f"The scenario “{name}” is damaged. {remedy}, or restore the study from a backup.")


def _put(db: sqlite3.Connection, name: str, note: str, changes: Changes, result: str | None) -> None:
    state = json.dumps(changes.to_dict())
    _update(db, Scenario(name, note, "", None, None), saved=_now(), state=state, result=result)


def _update(db: sqlite3.Connection, old: Scenario, **changes: str | None) -> None:
    row = {"name": old.name, "note": old.note, "saved": old.saved, "state": old.state_json}
    row |= {"result": old.result_json, **changes}
    query = "UPDATE scenarios SET note = :note, saved = :saved, state = :state, result = :result WHERE name = :name"
    if not db.execute(query, row).rowcount:
        db.execute(
            "INSERT INTO scenarios (name, note, saved, state, result)"
            " VALUES (:name, :note, :saved, :state, :result)",
            row,
        )


def _follow_name(db: sqlite3.Connection, old: str, new: str | None) -> None:
    if read_info(db, _WORKING) == old:
        write_info(db, _WORKING, new)
    shown = read_result(db)
    if shown and shown.title == old:
        write_result(db, replace(shown, title=new or ""))


def _dump_result(result: Result | None) -> str | None:
    return None if result is None else json.dumps(result.to_dict())


def _now() -> str:
    return datetime.now(timezone.utc).isoformat(timespec="seconds")
