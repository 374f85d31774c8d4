"""No file is replaced unasked, however its name is typed."""

from pathlib import Path

import pytest
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QLineEdit, QMessageBox

from depot_planner.ui.dialogs.exchange import import_tables
from depot_planner.ui.widgets.file_dialogs import ask_for_file
from support.paths import DISTRICT2
from support.qgis_app import settle

MODELS = "LP file (*.lp);;MPS file (*.mps)"
YES, NO = QMessageBox.StandardButton.Yes, QMessageBox.StandardButton.No


@pytest.fixture
def user(project):
    """Types a name into Qt's own file dialog, and answers each question. Gives the list of questions."""
    timer, questions = QTimer(), []

    def start(typed, answer):
        def act():
            window = QApplication.activeModalWidget()
            if isinstance(window, QMessageBox):
                questions.append(window.text())
                window.button(answer).click()
            elif isinstance(window, QFileDialog):
                window.findChild(QLineEdit, "fileNameEdit").setText(str(typed))
                QTimer.singleShot(0, window.accept)

        timer.timeout.connect(act)
        timer.start(50)
        return questions

    yield start
    timer.stop()


def test_importing_asks_before_it_replaces_a_study_named_with_no_suffix(
    empty_bench, sample_path, user, monkeypatch
):
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(DISTRICT2 / "garages.csv"), ""))
    before = Path(sample_path).read_bytes()
    questions = user(Path(sample_path).with_suffix(""), NO)
    import_tables(empty_bench)
    settle(empty_bench)
    assert len(questions) == 1 and Path(sample_path).read_bytes() == before


@pytest.mark.parametrize(
    ("typed", "answer", "written", "asked"),
    [
        ("old", YES, "old.lp", 1),
        ("old", NO, None, 1),
        ("old.lp", YES, "old.lp", 1),
        ("plan v1.2", NO, None, 1),
        ("new", NO, "new.lp", 0),
        ("new.MPS", NO, "new.MPS", 0),
    ],
)
def test_the_user_is_asked_once_about_the_file_that_is_written(tmp_path, user, typed, answer, written, asked):
    for name in ("old.lp", "plan v1.2.lp"):
        (tmp_path / name).touch()
    questions = user(tmp_path / typed, answer)
    path = ask_for_file(None, "Export model", MODELS, "model.lp")
    assert (path and path.name, len(questions)) == (written, asked)
