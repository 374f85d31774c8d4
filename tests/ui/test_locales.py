"""People read numbers as QGIS's locale writes them. What programs read is the same everywhere."""

import numpy as np
import pytest

from depot_planner.engine import read_tables
from depot_planner.engine.siting.places import describe_position
from depot_planner.engine.tables.numerals import BadValue, parse_lone_number, parse_number
from depot_planner.engine.text.numbers import spell_amount
from depot_planner.engine.text.wording import counted
from depot_planner.layers.exchange.sample import create_sample
from depot_planner.layers.reports.lettering import BODY
from depot_planner.layers.study.study import Study
from depot_planner.ui.processing.exporttables import ExportTables
from depot_planner.ui.processing.report import MakeReport
from depot_planner.ui.processing.solve import Solve
from support.paths import DISTRICT2
from support.report_files import pdf_pages


def test_counts_distances_and_advice_are_german_in_a_german_qgis(use_locale):
    use_locale("de_DE")
    assert counted(4516, "junction") == "4.516 junctions"
    assert describe_position(read_tables(DISTRICT2), np.array([-72.0, 42.3])).split()[0][-2] == ","
    with pytest.raises(BadValue, match=r"such as 12,5\."):
        parse_lone_number("many", ",")
    with pytest.raises(BadValue, match=r"such as 12,5 \(or 12\.5, if the other numbers have points\)"):
        parse_number("many")


def test_a_french_amount_is_never_broken_across_lines(use_locale):
    use_locale("fr_CA")
    amount = spell_amount(1_770_000, "CAD")
    assert amount.split() == ["1", "770", "000", "$"]
    text = f"The cheapest plan costs {amount} over the years."
    for room in range(25, 80, 2):
        assert any(amount in line for line in BODY.wrap(text, room))
        assert amount in BODY.clip(text, room, 9)


@pytest.mark.slow
def test_what_programs_read_is_the_same_in_german(use_locale, run_algorithm, tmp_path):
    def outputs(locale):
        use_locale(locale)
        study, folder = tmp_path / f"{locale}.gpkg", tmp_path / locale
        create_sample(study)
        solved = run_algorithm(Solve, STUDY=study)
        run_algorithm(ExportTables, STUDY=study, FOLDER=folder)
        tables = {file.name: file.read_bytes() for file in folder.iterdir()}
        return solved["TOTAL_COST"], Study(study).snapshot().read().network.fingerprint, tables

    assert outputs("en_US") == outputs("de_DE")
    run_algorithm(MakeReport, STUDY=tmp_path / "de_DE.gpkg", OUTPUT=tmp_path / "brief.pdf", KIND=1)
    assert "1.734.000 $" in " ".join(pdf_pages(tmp_path / "brief.pdf")[0])
