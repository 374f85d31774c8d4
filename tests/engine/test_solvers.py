import errno
import os
import signal
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from depot_planner.benchmarks.generate import generate
from depot_planner.engine import (
    Cancelled,
    Monitor,
    SolverError,
    choose_sites,
    price_current,
    read_tables,
    solve,
    solver_status,
)
from depot_planner.engine.choice.bounds.pruning import build_exact
from depot_planner.engine.choice.problem.rules import Rules
from depot_planner.engine.choice.proof.answer import whole_stages
from depot_planner.engine.model import readback
from depot_planner.engine.model.instance import build_instance
from depot_planner.engine.solvers import highs, runner, status
from depot_planner.engine.solvers.program import Limits, Outcome, Program
from depot_planner.engine.solvers.runner import Runner
from depot_planner.engine.solving import current
from support.paths import DISTRICT2
from support.platforms import WINDOWS
from support.schedules import random_study

NETWORK = read_tables(DISTRICT2)
each_solver = pytest.mark.parametrize("solver", ["cbc", "highs"])


@pytest.fixture
def untried(monkeypatch):
    monkeypatch.setattr(status, "_working", {})


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    folder = tmp_path / "Zoë's temp folder"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def children(monkeypatch):
    """Every process that is started, with the options that it was given."""
    started, popen = [], subprocess.Popen

    def record(command, **options):
        started.append((popen(command, **(options if WINDOWS else {**options, "creationflags": 0})), options))
        return started[-1][0]

    monkeypatch.setattr(subprocess, "Popen", record)
    return started


def hard_program():
    network = generate("state", capacity=1.02).with_settings(whole_sectors=True)
    return build_exact(
        Rules(build_instance(network), whole_stages(network)), None, None, 0.0, 0
    ).model.program


def fake_cbc(tmp_path, monkeypatch, script, mode=0o755):
    path = tmp_path / "cbc"
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(mode)
    monkeypatch.setattr(status, "find_executables", lambda: [str(path)])


@pytest.mark.needs_pulp
def test_cbc_is_the_default():
    assert solve(NETWORK).solver == "CBC"
    assert solver_status().working == ("cbc", "highs")


def test_highs_takes_over_without_pulp(untried, monkeypatch):
    monkeypatch.setitem(sys.modules, "pulp", None)
    assert solve(NETWORK).solver == "HiGHS"
    with pytest.raises(SolverError, match="PuLP, which is not installed"):
        solve(NETWORK, solver="cbc")


@pytest.mark.parametrize(("script", "mode"), [("exit 0", 0o644), ("exit 3", 0o755), ("exit 0", 0o755)])
def test_highs_takes_over_from_a_cbc_that_is_listed_but_does_not_work(
    untried, tmp_path, monkeypatch, script, mode
):
    fake_cbc(tmp_path, monkeypatch, script, mode)
    assert solve(NETWORK).solver == "HiGHS"
    assert "CBC needs PuLP, which failed here" in solver_status().message


@pytest.mark.parametrize(
    ("platform", "advice"), [("win32", "OSGeo4W Shell"), ("darwin", "In Terminal"), ("linux", "apt install")]
)
def test_with_no_solver_the_error_says_what_to_install(untried, monkeypatch, platform, advice):
    for name in ("pulp", "scipy", "scipy.optimize"):
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.setattr(sys, "platform", platform)
    with pytest.raises(SolverError, match=advice) as raised:
        solve(NETWORK)
    assert solver_status() == status.SolverStatus((), str(raised.value))


@pytest.mark.needs_pulp
def test_everything_works_on_cbc_without_scipy_or_qgis():
    script = f"""
import sys
sys.modules.update(scipy=None, qgis=None)
from depot_planner.engine import *
network = read_tables({str(DISTRICT2)!r}).with_place("garage", "GAR47", open=False)
plan = solve(network)
print(plan.solver, explain_shortfall(network, plan).cure[0].amount, capacity_values(network, plan)[0].served)
print(round(choose_sites(network).total_cost, 2))
"""
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert output.split() == ["CBC", "1.577", "1.0", "1734.17"]


@pytest.mark.needs_pulp
def test_cbc_answers_at_full_precision_from_an_awkward_folder(scratch):
    program = Program()
    amount = program.add_variables("amount", [np.e])
    program.add_terms(program.add_constraints("need", "=", [1e5 * np.pi]), amount, 1.0)
    with Runner("cbc", Monitor()) as cbc:
        x, duals = cbc.optimum(program)
    assert (x[0], duals[0]) == pytest.approx((1e5 * np.pi, np.e), rel=1e-14)
    assert not os.listdir(scratch)


@pytest.mark.needs_pulp
def test_a_temporary_file_that_another_program_holds_does_not_cost_the_answer(scratch, monkeypatch):
    def held(*_path, **_options):
        raise OSError(errno.EBUSY, "The file is being used by another process")

    monkeypatch.setattr(os, "unlink", held)
    assert solve(NETWORK, solver="cbc").total_cost == pytest.approx(1734.175, abs=0.002)


@pytest.mark.needs_pulp
def test_an_unusable_temporary_folder_is_explained(tmp_path, monkeypatch):
    solve(NETWORK, solver="cbc")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(SolverError, match="temporary folder"):
        solve(NETWORK, solver="cbc")


@each_solver
def test_cancelling_kills_a_busy_solver_and_leaves_nothing(solver, scratch, children, monkeypatch):
    monkeypatch.setattr(subprocess, "CREATE_NO_WINDOW", 0x08000000, raising=False)
    monkeypatch.setattr(sys, "stdout", None)
    program, polls = hard_program(), iter(range(25))
    monitor = Monitor(lambda: next(polls, None) is None)
    with pytest.raises(Cancelled), Runner(solver, monitor) as busy:
        busy.run(program)
    assert children[-1][0].returncode == (1 if WINDOWS else -signal.SIGKILL)
    assert all(process.returncode is not None for process, _ in children)
    assert all(options["creationflags"] == 0x08000000 for _, options in children)
    assert not os.listdir(scratch)


@each_solver
def test_a_run_that_times_out_is_never_called_optimal(solver):
    with Runner(solver, Monitor()) as busy:
        assert busy.run(hard_program(), Limits(seconds=0.5)).status == "stopped"


def test_highs_finds_python_when_the_executable_is_qgis(tmp_path, monkeypatch, children):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "qgis-bin.exe"))
    monkeypatch.setattr(highs, "MOST_VARIABLES_HERE", 0)
    assert solve(NETWORK, solver="highs").total_cost == pytest.approx(1734.175, abs=0.002)
    assert Path(children[-1][0].args[0]).name.startswith("python")


@pytest.mark.parametrize("python", [None, "hostname.exe" if WINDOWS else "/bin/false"])
def test_highs_runs_in_this_process_when_no_child_will(python, monkeypatch):
    monkeypatch.setattr(highs, "find_python", lambda: python)
    monkeypatch.setattr(highs, "MOST_VARIABLES_HERE", 0)
    assert solve(NETWORK, solver="highs").total_cost == pytest.approx(1734.175, abs=0.002)


@pytest.mark.needs_pulp
def test_a_wrong_answer_from_a_solver_is_not_shown(monkeypatch):
    real = runner.run_cbc

    def halve(*arguments):
        outcome = real(*arguments)
        return Outcome("optimal", outcome.x / 2, outcome.duals)

    monkeypatch.setattr(runner, "run_cbc", halve)
    with pytest.raises(SolverError, match="CBC"):
        solve(NETWORK, solver="cbc")


def crash(outcome):
    raise SolverError("CBC failed (exit code -11).")


FAULTS = {
    "crash": crash,
    "amounts": lambda outcome: replace(outcome, x=outcome.x / 2),
    "duals": lambda outcome: replace(outcome, duals=outcome.duals * 0.99),
    "verdict": lambda outcome: Outcome("infeasible"),
}


def spoil_cbc(monkeypatch, fault):
    real = runner.run_cbc
    monkeypatch.setattr(runner, "run_cbc", lambda *arguments: FAULTS[fault](real(*arguments)))


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.needs_pulp
def test_on_automatic_the_other_solver_takes_over_and_the_plan_says_so(monkeypatch, fault):
    spoil_cbc(monkeypatch, fault)
    plan = solve(NETWORK)
    assert (plan.solver, plan.total_cost) == ("HiGHS", pytest.approx(1734.175, abs=0.002))
    assert "CBC failed on this study, so HiGHS solved it instead." in plan.notes
    with pytest.raises(SolverError, match="CBC"):
        solve(NETWORK, solver="cbc")


@pytest.mark.parametrize("question", [price_current, choose_sites])
@pytest.mark.needs_pulp
def test_every_kind_of_plan_says_that_the_solver_changed(monkeypatch, question):
    spoil_cbc(monkeypatch, "crash")
    plan = question(NETWORK)
    assert plan.solver == "HiGHS" and any("CBC failed" in note for note in plan.notes)


@pytest.mark.needs_pulp
@pytest.mark.parametrize("question", [solve, price_current, choose_sites])
def test_the_other_solver_is_tried_when_an_answer_fails_its_final_check(monkeypatch, question):
    expected, real = question(NETWORK, solver="highs").total_cost, readback.clean

    def spoiled(instance, assignment):
        """CBC's amounts are a little out, once they have passed the checks of each program."""
        factor = 0.99 if solvers[-1] == "CBC" else 1.0
        return {
            stage: f._replace(amounts=f.amounts * factor) for stage, f in real(instance, assignment).items()
        }

    solvers, run = [], Runner.run
    monkeypatch.setattr(Runner, "run", lambda self, *a, **k: solvers.append(self.label) or run(self, *a, **k))
    for module in (readback, current):
        monkeypatch.setattr(module, "clean", spoiled)
    plan = question(NETWORK)
    assert (plan.solver, plan.total_cost) == ("HiGHS", pytest.approx(expected))
    assert "CBC failed on this study, so HiGHS solved it instead." in plan.notes
    with pytest.raises(SolverError, match="The answer from CBC does not add up"):
        question(NETWORK, solver="cbc")


@pytest.mark.needs_pulp
def test_a_failure_is_reported_where_there_is_no_other_solver(untried, monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.optimize", None)
    spoil_cbc(monkeypatch, "crash")
    with pytest.raises(SolverError, match="exit code -11"):
        solve(NETWORK)


@pytest.mark.parametrize(
    ("x", "duals", "proven"),
    [
        ([2, 1], [2, -1], True),
        ([2, 1], [2, 0], False),
        ([2, 1], [1, 0], False),
        ([2, 1], [3, -2], False),
        ([1, 2], [2, -1], False),
    ],
)
def test_only_the_right_duals_prove_only_the_optimum(x, duals, proven):
    program = Program()
    amounts = program.add_variables("amount", [1.0, 2.0])
    program.add_terms(program.add_constraints("total", "=", [3.0]), amounts, 1.0)
    program.add_terms(program.add_constraints("room", "<=", [2.0]), amounts[:1], 1.0)
    assert program.proves(np.array(x, float), np.array(duals, float)) == proven


@pytest.mark.parametrize("running", ["QGIS", "python3.12"])
@pytest.mark.skipif(WINDOWS, reason="macOS has no python.exe")
def test_on_macos_the_advice_names_the_bundles_wrapper(tmp_path, monkeypatch, running):
    folder = tmp_path / "QGIS LTR.app" / "Contents" / "MacOS"
    folder.mkdir(parents=True)
    for name in ("QGIS", "python", "python3.12", f"python3.{sys.version_info.minor}"):
        (folder / name).touch(0o755)
    monkeypatch.setattr(sys, "executable", str(folder / running))
    monkeypatch.setattr(sys, "platform", "darwin")
    assert f'"{folder / "python"}" -m pip' in status.install_advice("cbc")


def test_progress_only_rises():
    reports = []
    solve(generate(), whole_sectors=True, time_limit=0.5, monitor=Monitor(progress=reports.append))
    assert reports and reports == sorted(reports) and 0 <= reports[0] <= reports[-1] <= 1


def test_highs_finds_the_plan_that_its_presolve_cuts_off():
    network = random_study(19).with_place("repair", "R1", open=False).with_place("garage", "G0", open=False)
    plan = solve(network.with_place("garage", "New", open=True), solver="highs")
    assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(137))
