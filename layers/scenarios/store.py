"""The scenarios table of a study file. Every function works on any thread, and writes in one transaction.

After a write to a study that is open, call `study.reload("scenarios")` on the main thread.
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

from ...engine.errors import PlannerError, raise_errors
from ...engine.results.result import BASELINE_NAME, Result
from ..results.publishing import read_result, write_result
from ..store.geopackage import StudyFileError, read_info, select, transaction, write_info
from ..study.inputs import Inputs
from ..study.snapshot import Snapshot
from .state import STATE_TABLES, State, apply_state, capture

SCENARIO_TABLE = "scenarios"
LONGEST_NAME = 120
_BASELINE_NOTE = "Today's facilities and assignments, priced as they stand."
# Keys of study_info: the scenario being worked on, and whether the baseline has rates of its own yet.
_WORKING, _RATES_KEPT = "working_scenario", "baseline_rates_kept"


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
    follows_rates: bool = False

    @property
    def is_baseline(self) -> bool:
        return self.name == BASELINE_NAME

    @cached_property
    def state(self) -> State:
        try:
            return State.from_dict(json.loads(self.state_json or ""))
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            remedy = "Set the working data as today's" if self.is_baseline else "Delete it"
            raise StudyFileError(
                f"The scenario “{self.name}” is damaged. {remedy}, or restore the study from a backup."
            ) from error

    @cached_property
    def result(self) -> Result | None:
        """The result that was last stored, which may be out of date. One that cannot be read is none."""
        try:
            return Result.from_dict(
                json.loads(self.result_json or "") | {"title": self.name, "is_baseline": self.is_baseline}
            )
        except (KeyError, TypeError, ValueError):
            return None

    def state_over(self, working: Inputs) -> State:
        """The state. Until a first scenario is saved, the baseline takes the working rates."""
        if self.is_baseline and self.state_json is None:
            return capture(Snapshot(working.path).read()).with_rates_of(capture(working))
        return self.state.with_rates_of(capture(working)) if self.follows_rates else self.state

    def inputs(self, working: Inputs) -> Inputs:
        """Its inputs, with the base data of the working inputs."""
        return apply_state(working, self.state_over(working))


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


def saved_states(db: sqlite3.Connection) -> dict[str, State]:
    """The state of each scenario, by name. A damaged one is left out, and is reported when it is used."""
    states = {}
    for scenario in _read_all(db):
        with suppress(StudyFileError):
            states[scenario.name] = scenario.state
    return states


def rewrite_states(db: sqlite3.Connection, change: Callable[[State], State]) -> None:
    """Change every scenario alike, as when the study's unit changes."""
    for name, state in saved_states(db).items():
        db.execute("UPDATE scenarios SET state = ? WHERE name = ?", (json.dumps(vars(change(state))), name))


def working_name(path: Path) -> str | None:
    """The scenario that the layers were last loaded from or saved as."""
    with transaction(path) as db:
        return read_info(db, _WORKING)


def set_working_name(path: Path, name: str | None) -> None:
    with transaction(path, write=True) as db:
        write_info(db, _WORKING, name)


def save_working(inputs: Inputs, name: str, result: Result | None = None, overwrite: bool = False) -> str:
    """Save the working inputs under a name, with `result` if it is theirs. Gives the name as stored."""
    state = checked_state(inputs)
    if result and (result.is_baseline or not inputs.is_solved_by(result)):
        result = None
    with transaction(inputs.path, write=True) as db:
        known = _read_all(db)
        old = _find(known, name) if overwrite else None
        if old is not None:
            _refuse_built_in(old, "replaced")
        name = old.name if old else _free_name(known, name)
        state = state.beside(_keep_today(db, known[0], inputs))
        note, earlier = (old.note, old.result_json) if old else ("", None)
        _put(db, name, note, state, _dump_result(result) or earlier)
        write_info(db, _WORKING, name)
    return name


def add_scenario(
    working: Inputs, name: str, state: State, note: str = "", result: Result | None = None
) -> str:
    """Save a state as a new scenario. A name that is taken gets a number; the one used is returned."""
    with transaction(working.path, write=True) as db:
        known = _read_all(db)
        name = unused_name((scenario.name for scenario in known), name)
        _put(db, name, note, state.beside(_keep_today(db, known[0], working)), _dump_result(result))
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
        return add_scenario(working, "Today's facilities", old.state_over(working))
    with transaction(working.path, write=True) as db:
        copy = unused_name((scenario.name for scenario in _read_all(db)), old.name)
        _put(db, copy, old.note, old.state, old.result_json)
    return copy


def delete_scenario(path: Path, name: str) -> None:
    with transaction(path, write=True) as db:
        old = _find(_read_all(db), name)
        _refuse_built_in(old, "deleted")
        db.execute("DELETE FROM scenarios WHERE name = ?", (old.name,))
        _follow_name(db, old.name, None)


def set_today(path: Path, state: State) -> None:
    """Make a state that of Current assignments."""
    with transaction(path, write=True) as db:
        write_today(db, state)


def write_today(db: sqlite3.Connection, state: State) -> None:
    _update(db, _read_all(db)[0], state=json.dumps(vars(state)), saved=_now())


def write_scenarios(db: sqlite3.Connection, scenarios: Mapping[str, tuple[str, State]], working: str) -> None:
    """Give a new study its first scenarios: the note and state of each, by name."""
    for name, (note, state) in scenarios.items():
        _put(db, name, note, state, None)
    write_info(db, _WORKING, working)
    write_info(db, _RATES_KEPT, True)


def checked_state(inputs: Inputs) -> State:
    """The state of the inputs. Raises InputError for faults that a scenario could not hold as they are."""
    raise_errors(problem for problem in inputs.problems if problem.table in STATE_TABLES)
    return capture(inputs)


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
    today = Scenario(BASELINE_NAME, note, saved, state, result, not read_info(db, _RATES_KEPT))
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


def _keep_today(db: sqlite3.Connection, today: Scenario, working: Inputs) -> State:
    """Today's state. From the first saved scenario on it keeps its rates, so that comparisons hold still."""
    state = today.state_over(working)
    if today.follows_rates or today.state_json is None:
        write_today(db, state)
        write_info(db, _RATES_KEPT, True)
    return state


def _put(db: sqlite3.Connection, name: str, note: str, state: State, result: str | None) -> None:
    _update(
        db, Scenario(name, note, "", None, None), saved=_now(), state=json.dumps(vars(state)), result=result
    )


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
