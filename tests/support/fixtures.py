"""Fixtures for tests that need QGIS. They import it late, so the engine's tests run without it."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from depot_planner.benchmarks import shared_data
from support.open_files import watch_open_files


@pytest.fixture(scope="session")
def open_file_faults():
    faults = []
    watch_open_files(faults.append)
    return faults


@pytest.fixture(autouse=True)
def as_on_windows(open_file_faults):
    """A test fails if the plugin replaces, moves or deletes a file that is still open."""
    open_file_faults.clear()
    yield
    assert not open_file_faults, open_file_faults[0]


def pytest_sessionfinish():
    shared_data.remove_copies()


@pytest.fixture(scope="session")
def qgis_app(tmp_path_factory):
    from support.qgis_app import start_qgis

    return start_qgis(tmp_path_factory.mktemp("profile"))


@pytest.fixture
def project(qgis_app, monkeypatch):
    """An empty project. An exception that escapes from a Qt slot fails the test."""
    from qgis.core import QgsProject, QgsSettings

    escaped = []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: escaped.append(error))
    yield QgsProject.instance()
    QgsProject.instance().clear()
    QgsSettings().remove("depot_planner")
    if escaped:
        raise escaped[0]


@pytest.fixture(scope="session")
def pristine_sample(qgis_app, tmp_path_factory):
    from depot_planner.layers.exchange.sample import create_sample

    path = tmp_path_factory.mktemp("sample") / "District 2.gpkg"
    create_sample(path)
    return path


@pytest.fixture
def sample_path(pristine_sample, tmp_path):
    """A fresh copy of the sample study, in a folder with a space and an accent in its name."""
    folder = tmp_path / "mes études"
    folder.mkdir()
    return shutil.copy(pristine_sample, folder / pristine_sample.name)


@pytest.fixture
def study(sample_path, project):
    """The sample, open in the project."""
    from depot_planner.layers.study.project import attach_study

    study = attach_study(sample_path, project)
    yield study
    study.detach()


@pytest.fixture
def iface(project):
    from support.qgis_app import Desktop

    desktop = Desktop(project)
    yield desktop
    desktop.close()


@pytest.fixture
def empty_bench(iface):
    """A workbench with no study. A bug that it reports as a message fails the test."""
    from depot_planner.ui.workbench import Workbench
    from support.qgis_app import no_reported_bugs, settle

    bench = Workbench(iface)
    with no_reported_bugs():
        yield bench
        bench.shut_down()
        settle(bench)


@pytest.fixture
def bench(empty_bench, sample_path):
    """A workbench with the sample open and framed on the canvas."""
    from support.qgis_app import settle

    empty_bench.open_study(sample_path)
    settle(empty_bench)
    return empty_bench


@pytest.fixture
def run_algorithm(project):
    """Run an algorithm class as Processing does, and return its outputs."""
    from qgis.core import QgsProcessingContext, QgsProcessingFeedback

    def run(algorithm_class, feedback=None, **parameters):
        algorithm, context = algorithm_class().create(), QgsProcessingContext()
        context.setProject(project)
        values = {
            name: str(value) if isinstance(value, Path) else value for name, value in parameters.items()
        }
        valid, reason = algorithm.checkParameterValues(values, context)
        assert valid, reason
        outputs, _ = algorithm.run(values, context, feedback or QgsProcessingFeedback(), {}, False)
        return outputs

    return run


@pytest.fixture
def dock(empty_bench, iface):
    """The dock in the window, 320 pixels wide. Ask for `bench` after it to have the sample open."""
    from qgis.PyQt import sip
    from qgis.PyQt.QtCore import Qt

    from depot_planner.ui.dock.dock import Dock

    dock = Dock(empty_bench)
    iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock)
    dock.show()
    yield dock
    empty_bench.release()
    dock.shut_down()
    sip.delete(dock)


@pytest.fixture
def use_locale(qgis_app):
    """Call it with a name such as "de_DE" to be in a QGIS of that locale until the test ends."""
    from qgis.PyQt.QtCore import QLocale

    from depot_planner.engine.text.numbers import NUMBER_STYLE
    from depot_planner.ui.text import follow_locale

    def use(name):
        QLocale.setDefault(QLocale(name))
        follow_locale()

    usual, style = QLocale(), dict(vars(NUMBER_STYLE))
    yield use
    QLocale.setDefault(usual)
    vars(NUMBER_STYLE).update(style)


@pytest.fixture
def small_disk(tmp_path):
    """A real file system of 4 MB."""
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", disk], capture_output=True
    ).returncode:
        pytest.skip("mounting a small file system needs root")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)
