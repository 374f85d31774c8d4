"""Kill a process at many points while it writes to a study, and report what the study holds each time.

Run as: python interrupted_writer.py STUDY JOURNAL_MODE [upgrade]. It forks, so QGIS starts only once.
"""

import hashlib
import json
import os
import random
import re
import signal
import sqlite3
import sys
import time
from contextlib import closing
from itertools import count, cycle
from pathlib import Path

from qgis.core import QgsApplication

from depot_planner.layers.planning.solving import solve_inputs
from depot_planner.layers.results.publishing import publish, stored_result
from depot_planner.layers.scenarios.state import capture
from depot_planner.layers.scenarios.store import fetch_scenario, inputs_with, save_working
from depot_planner.layers.store.format import RESULT_TABLES
from depot_planner.layers.store.migration.upgrade import upgrade
from depot_planner.layers.study.study import Study


def contents(path):
    """What is written together, in two parts: the result with its layers, and the scenario."""
    study = Study(path)
    assert (
        stored_result(study)
        and fetch_scenario(path, "Mine").state_json
        and study.snapshot().read().solvable()
    )
    with closing(sqlite3.connect(path)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        layers = [db.execute(f"SELECT * FROM {name}").fetchall() for name in RESULT_TABLES]
        scenario = db.execute("SELECT state, result FROM scenarios WHERE name = 'Mine'").fetchall()
    return [repr((layers, study.info("result"))), repr(scenario)]


def die_at_step(last):
    """Die after so many steps of SQLite's work. A tiny cache makes it write to disk early."""
    real, steps = sqlite3.connect, count()

    def connect(*arguments, **options):
        db = real(*arguments, **options)
        db.execute("PRAGMA cache_size = 1")
        db.set_progress_handler(lambda: next(steps) >= last and os.kill(os.getpid(), signal.SIGKILL), 20)
        return db

    sqlite3.connect = connect


def in_child(work, seconds=None):
    """Whether the child was killed."""
    child = os.fork()
    if not child:
        try:
            work()
        finally:
            os._exit(int(sys.exc_info()[0] is not None))
    if seconds is not None:
        time.sleep(seconds)
        os.kill(child, signal.SIGKILL)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert code in (0, -signal.SIGKILL)
    return bool(code)


def main(path, journal_mode):
    study = Study(path)
    before = study.snapshot().read()
    after = inputs_with(before, capture(before).with_facility("garage", "GAR47", open=False))
    drawings = [solve_inputs(inputs) for inputs in (before, after)]
    with closing(sqlite3.connect(path)) as db:
        db.execute(f"PRAGMA journal_mode = {journal_mode}")
    save_working(before, "Mine")

    def write(version):
        publish(study, drawings[version])
        save_working((before, after)[version], "Mine", drawings[version].result, overwrite=True)

    whole = []
    for version in (1, 0, 1, 0):
        write(version)
        whole.insert(0, contents(path))

    def outcome():
        return [
            "before" if part == whole[0][i] else "after" if part == whole[1][i] else "torn"
            for i, part in enumerate(contents(path))
        ]

    outcomes, step = [], 0
    while in_child(lambda step=step: (die_at_step(step), write(1))):
        outcomes.append(outcome())
        write(0)
        step += 1 + step // 6
    outcomes.append(outcome())
    # Kills by the clock also land inside the commit itself, where SQLite reports no steps.
    chance = random.Random(1)
    for _ in range(25):
        in_child(lambda: [write(version) for version in cycle((0, 1))], chance.uniform(0.005, 0.06))
        outcomes.append(outcome())
    print(json.dumps(outcomes))


def dump(path):
    """Every table but the one whose revisions are random, and the format."""
    with closing(sqlite3.connect(path)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        lines = [
            line for line in db.iterdump() if not re.search("revision:|upgrade_notes|gpkg_contents", line)
        ]
    return hashlib.sha256(repr(lines).encode()).hexdigest()


def interrupt_upgrade(path, journal_mode):
    """Print, for each kill, what the study is and what each copy beside it is."""
    with closing(sqlite3.connect(path)) as db:
        db.execute(f"PRAGMA journal_mode = {journal_mode}")
    original, names, outcomes = path.read_bytes(), {dump(path): "before"}, []

    def attempt(work, seconds=None):
        for file in path.parent.glob("*.gpkg*"):
            file.unlink()
        path.write_bytes(original)
        killed = in_child(work, seconds)
        state = dump(path)
        names.setdefault(state, "after" if len(names) == 1 else "torn")
        copies = [names.get(dump(copy), "torn") for copy in path.parent.glob("*(format 1*")]
        outcomes.append([names[state], copies])
        return killed

    started = time.perf_counter()
    attempt(lambda: upgrade(path))
    seconds, step, chance = time.perf_counter() - started, 0, random.Random(1)
    while attempt(lambda step=step: (die_at_step(step), upgrade(path))):
        step += 1 + step // 3
    for _ in range(10):
        attempt(lambda: (upgrade(path), time.sleep(60)), chance.uniform(0, seconds))
    print(json.dumps(outcomes))


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    (interrupt_upgrade if "upgrade" in sys.argv[3:] else main)(Path(sys.argv[1]), sys.argv[2])
    sys.stdout.flush()
    os._exit(0)
