"""Every figure agrees between the result, the dock's summary, the result layers, the PDF and the workbook."""

import re
import zipfile
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest

from depot_planner.engine.analysis.summary import FIGURES, summarise
from depot_planner.engine.results import sections as dock
from depot_planner.engine.text.numbers import number
from depot_planner.layers.compat import plain
from depot_planner.layers.exchange.sample import create_sample
from depot_planner.layers.planning.solving import solve_inputs
from depot_planner.layers.results.publishing import publish, stored_result
from depot_planner.layers.store.format import RESULT_TABLES
from depot_planner.layers.study.project import open_layer
from depot_planner.layers.study.study import Study
from depot_planner.ui.processing.report import MakeReport
from support import report_studies
from support.report_files import filled_shares, pdf_pages, pdf_parts, pdf_words, section, sheets
from support.report_studies import LONG, TRICKY

EQUIPMENT = "(standard equipment)"
STUDIES = {"sample": create_sample, "shortfall": report_studies.shortfall, "routes": report_studies.routes}


@pytest.fixture(scope="module")
def made_reports():
    return {}


@pytest.fixture(params=STUDIES)
def made(request, made_reports, run_algorithm, tmp_path):
    """A solved study with its two reports. They are made once for all the tests."""
    if request.param not in made_reports:
        path = tmp_path / "study.gpkg"
        STUDIES[request.param](path)
        study = Study(path)
        inputs = study.snapshot().read()
        publish(study, solve_inputs(inputs))
        for suffix in (".pdf", ".xlsx"):
            run_algorithm(MakeReport, STUDY=path, OUTPUT=path.with_suffix(suffix))
        result, book = stored_result(study), sheets(path.with_suffix(".xlsx"))
        name = book["Scenarios"][-1]["Scenario"]
        made_reports[request.param] = SimpleNamespace(
            case=request.param,
            name=name,
            network=inputs.network,
            result=result,
            dock={part.key: part.table.texts() for part in dock.result_sections(inputs.network, result)},
            layers={table: rows_of(open_layer(path, table)) for table in RESULT_TABLES},
            pages=pdf_parts(path.with_suffix(".pdf")),
            whole_pages=pdf_pages(path.with_suffix(".pdf")),
            filled=filled_shares(path.with_suffix(".pdf")),
            book={
                sheet: [row for row in rows if row.get("Scenario", name) == name]
                for sheet, rows in book.items()
            },
            cost=f" ({result.cost_unit})" if result.cost_unit else "",
            distance=f"({inputs.network.settings.distance_unit})",
        )
    return made_reports[request.param]


def rows_of(layer):
    return [dict(zip(layer.fields().names(), map(plain, row.attributes()))) for row in layer.getFeatures()]


class Rounded(float):
    """A cost, which the PDF shows to within one of its last digit."""


def has_row(lines, *cells):
    def pattern(cell):
        if isinstance(cell, Rounded):
            return r"([-\d,.]+)"
        text = unpadded(cell if isinstance(cell, str) else number(cell))
        return re.sub(
            r"(\d(\\\.\d+)?)(?=$|\\ )", lambda m: m[1] + ("0*" if m[2] else r"(?:\.0+)?"), re.escape(text)
        )

    def is_close(text, cost):
        return abs(float(text.replace(",", "")) - cost) < 10 ** -len(text.partition(".")[2])

    costs, row = (
        [cell for cell in cells if isinstance(cell, Rounded)],
        re.compile(" ".join(map(pattern, cells)) + " "),
    )
    return any(
        (found := row.match(f"{line} ")) and all(map(is_close, found.groups(), costs)) for line in lines
    )


def unpadded(text):
    """Without the zeros that line up the points of a column."""
    return re.sub(r"(?<=\d)\.\d+", lambda decimals: decimals[0].rstrip("0").rstrip("."), text)


def test_the_total_and_each_key_figure_agree_with_their_units(made):
    first, summary = made.pages[0], summarise(made.network, made.result.plan)
    assert f"This plan costs {dock.describe_total(made.result)}" in " ".join(first)
    (scenario,), listed = made.book["Scenarios"], {row["Figure"]: row for row in made.book["Summary"]}
    printed = 0
    for figure in FIGURES:
        value, heading = figure.value(summary), figure.heading(made.network.settings)
        if value is not None:
            assert scenario[heading] == listed[figure.label][made.name] == pytest.approx(value)
            assert (listed[figure.label]["Unit"] or "") == figure.unit(made.network.settings)
        if value:
            assert has_row(first, heading, Rounded(value) if figure.measure == "cost" else figure.text(value))
            printed += 1
    assert printed >= 7
    *parts, total = (float(text.replace(",", "")) for _, text in made.dock["costs"])
    assert sum(parts) == pytest.approx(total) and total == pytest.approx(
        scenario[f"Total cost{made.cost}"], rel=1e-4
    )
    links = made.layers["result_sector_links"] + made.layers["result_repair_links"]
    assert sum(link["cost"] for link in links) == pytest.approx(scenario[f"Total cost{made.cost}"])


def test_each_facility_has_the_same_load_capacity_and_use_everywhere(made):
    lines = section(made.pages, "Utilisation")
    assert f"{EQUIPMENT} {EQUIPMENT} (%)" in " ".join(lines)
    assert len(made.book["Facilities"]) == len(made.layers["result_facilities"]) > 0
    for drawn in made.layers["result_facilities"]:
        noun = "garage" if drawn["kind"] == "garage" else "repair facility"
        (row,) = [row for row in made.book["Facilities"] if (row["Kind"], row["Id"]) == (noun, drawn["id"])]
        assert (row[f"Load {EQUIPMENT}"], row[f"Capacity {EQUIPMENT}"]) == (drawn["load"], drawn["capacity"])
        assert (row["Utilisation (%)"] or 0) == pytest.approx(100 * (drawn["utilisation"] or 0))
        name, load, capacity, use = next(
            cells for cells in made.dock[drawn["kind"]] if cells[0] == drawn["name"]
        )[:4]
        percent = {"full": "100", "closed": "–"}.get(use, use.rstrip("%"))
        assert has_row(lines, name, noun, "open" if "%" in use else use, load, capacity, percent)
        if drawn["kind"] == "garage":
            assert has_row(section(made.pages, name), load, capacity, use)


def test_each_link_agrees_between_its_layer_its_page_and_its_sheet(made):
    shares = {row["sector"]: row["shares"] for row in made.layers["result_sectors"]}
    for stage, source, target in (("sector", "Sector", "Garage"), ("repair", "Site", "Repair facility")):
        links, rows = made.layers[f"result_{stage}_links"], made.book.get(f"{stage.title()} links", [])
        assert len(links) == len(rows) == len(made.result.plan.flows(stage))
        by_ends = {(row[f"{source} id"], row[f"{target} id"]): row for row in rows}
        own, other = source.lower(), target.split()[0].lower()
        for link in links:
            row = by_ends[link[own], link[other]]
            assert row[f"Amount {EQUIPMENT}"] == link["amount"]
            assert row[f"Distance {made.distance}"] == link["distance"]
            assert row[f"Cost{made.cost}"] == link["cost"]
            assert row["Share (%)"] == pytest.approx(100 * link["share"])
            assert (row["Travel"] == "estimated") == (link["travel"] == "estimated")
            names = [link[f"{other}_name"], link[f"{own}_name"]]
            lines = section(made.pages, names.pop(0) if stage == "sector" else "Utilisation")
            share = str(round(100 * link["share"]))
            if stage == "sector":
                share = re.search(rf"{link['garage_name']} (\d+)%", shares[link["sector"]])[1]
            assert has_row(lines, *names, link["amount"], share, link["distance"], Rounded(link["cost"]))
            assert f"{EQUIPMENT} (%) {made.distance}" in " ".join(lines)


def test_shares_and_unserved_demand_agree(made):
    rows = {row["Id"]: row for row in made.book["Sectors"]}
    for drawn in made.layers["result_sectors"]:
        row = rows[drawn["sector"]]
        assert (row["Served by"], row[f"Unserved {EQUIPMENT}"]) == (drawn["shares"], drawn["unserved"])
    lines, short = section(made.pages, "Unserved demand"), made.layers["result_unserved"]
    assert bool(lines) == bool(short) == ("Unserved" in made.book) == (made.case == "shortfall")
    for drawn in short:
        assert has_row(lines, drawn["name"], "sector", drawn["demand"], drawn["unserved"])
        (row,) = [row for row in made.book["Unserved"] if row["Id"] == drawn["id"]]
        assert row[f"Unserved {EQUIPMENT}"] == drawn["unserved"]


def test_the_explanations_are_those_of_the_dock(made):
    lines, rows = section(made.pages, "Utilisation"), made.book["Value of capacity"]
    assert len(rows) == len(made.dock["values"]) > 0
    for value, row in zip(made.result.capacity_values, rows):
        assert (row["Id"], row[f"Saving{made.cost}"]) == (value.id, value.saving)
        assert has_row(lines, row["Facility"], row["Kind"], Rounded(value.saving))
    if made.case == "shortfall":
        assert {row["Why"] for row in made.book["Unserved"]} == {text for (text,) in made.dock["shortfall"]}
        assert made.dock["cure"][0][0] in " ".join(made.pages[0])


def test_every_garage_has_one_page_and_estimated_travel_is_on_the_first(made):
    titles = [page[0] for page in made.pages]
    for garage in made.network.garages:
        name = garage.name or garage.id
        assert titles.count(name) == 1
        assert f"{name}, continued" not in titles or name not in [page[0] for page in made.whole_pages]
    assert "Travel is estimated for" in " ".join(made.pages[0])
    page, count = (
        1 + ["Assumptions" in lines for lines in made.whole_pages].index(True),
        len(made.whole_pages),
    )
    assert f"Assumptions, p. {page}" in " ".join(made.pages[0])
    assert made.pages[-1][-1].endswith(f"Page {count} of {count}")


def test_no_page_is_mostly_blank_and_none_has_the_names_of_fields(made):
    assert min(made.filled[:-1]) > 0.5
    assert not re.findall(r"[a-z]+_[a-z]+|field “", " ".join(line for page in made.pages for line in page))


def test_changes_are_measured_from_today_where_the_study_records_it(made):
    lines = section(made.pages, "Changes from the baseline")
    if made.case == "routes":
        assert not lines and "Moves" not in made.book
        assert "There is no baseline" in " ".join(section(made.pages, "Assumptions"))
        return
    (scenario,) = made.book["Scenarios"]
    change = made.result.plan.total_cost - 1922.341
    expected = None if made.result.plan.shortfalls else pytest.approx(change, abs=0.002)
    assert scenario.get(f"Change from baseline{made.cost}") == expected
    today = {sector.id: sector.current_garage for sector in made.network.sectors}
    moves = [move for move in made.book["Moves"] if move["Kind"] == "sector"]
    assert {
        link["sector"]
        for link in made.layers["result_sector_links"]
        if link["garage"] != today[link["sector"]]
    } == {move["Id"] for move in moves if move["To id"]}
    for move in moves:
        assert move["From id"] == today[move["Id"]]
        share = str(round(move["Share (%)"]))
        assert has_row(lines, move["Place"], move["From"], move["To"], share, move[f"Amount {EQUIPMENT}"])
    for row in made.book["Load changes"]:
        if row[f"Change {EQUIPMENT}"]:
            cells = filter(None, (row["Facility"], row["Kind"], row["Event"]))
            assert has_row(lines, *cells, row[f"Baseline load {EQUIPMENT}"], row[f"Load {EQUIPMENT}"])


def test_names_that_look_like_code_stay_text_in_the_pdf(run_algorithm, tmp_path):
    study, output = report_studies.tricky(tmp_path / "[% 3 %].gpkg"), tmp_path / "report.pdf"
    run_algorithm(MakeReport, STUDY=study, OUTPUT=output, SCENARIOS="*")
    pages = pdf_parts(output)
    assert pages[0][1].startswith("[% 3 %] ·") and "Total cost ([% 2 %] & co)" in " ".join(pages[0])
    for name in TRICKY:
        # Once beside the garage, and once in the legend.
        assert " ".join(section(pages, "The plan")).count(name) >= 2
        scenario, garage = (page for page in pages if page[0] == name)
        assert f"• Closes {name}." in scenario
        assert has_row(section(pages, "Scenarios compared"), name, "Optimal")
        text = " ".join(garage)
        assert "repaired at $CURRENT_DATE [% 1 %]" in text
        # The map's filter picks this garage's sectors: a label and a table row for its own, none for others'.
        assert text.count(f"{name} west") == 2
        assert not any(f"{other} west" in text for other in TRICKY if other != name)


def test_names_that_look_like_formulas_are_text_cells(run_algorithm, tmp_path):
    names = (*TRICKY[:2], "_x0041_ \x0b[% 1 %]")
    study, output = report_studies.tricky(tmp_path / "study.gpkg", names), tmp_path / "report.xlsx"
    run_algorithm(MakeReport, STUDY=study, OUTPUT=output, SCENARIOS="=1+1;O'Brien <b>")
    book = sheets(output)
    assert [row["Scenario"] for row in book["Scenarios"]] == ["Current assignments", *TRICKY[:2]]
    assert "=1+1" in book["Summary"][0]
    escaped = "_x005F_x0041_ _x000B_[% 1 %]"
    assert {row["Facility"] for row in book["Facilities"] if row["Kind"] == "garage"} == {
        *TRICKY[:2],
        escaped,
    }
    with zipfile.ZipFile(output) as archive:
        parts = [ElementTree.fromstring(archive.read(name)) for name in archive.namelist()]
    tags = {element.tag.rpartition("}")[2] for part in parts for element in part.iter()}
    assert "v" in tags and "f" not in tags


def test_long_names_are_printed_whole_and_stay_inside_the_margins(run_algorithm, tmp_path):
    study, output = report_studies.long_names(tmp_path / "study.gpkg"), tmp_path / "report.pdf"
    run_algorithm(MakeReport, STUDY=study, OUTPUT=output, SCENARIOS=[LONG, "*"])
    assert LONG in " ".join(pdf_pages(output)[0][:3])
    boxes = pdf_words(output)
    assert len(boxes) > 500
    margin = 17 / 25.4 * 72
    assert min(left for left, _ in boxes) > margin - 1 and max(right for _, right in boxes) < 612 - margin + 1


def test_tables_that_run_over_several_pages_lose_no_row(run_algorithm, tmp_path):
    study = report_studies.state(tmp_path / "state.gpkg")
    for suffix in (".pdf", ".xlsx"):
        run_algorithm(MakeReport, STUDY=study, OUTPUT=study.with_suffix(suffix), GARAGE_PAGES=False)
    lines = section(pdf_parts(study.with_suffix(".pdf")), "Changes from the baseline")
    moves = sheets(study.with_suffix(".xlsx"))["Moves"]
    assert len(moves) > 150
    assert all(has_row(lines, move["Place"], move["From"], move["To"]) for move in moves)
