"""Files as people save them give the same network as clean ones, or a message that names the cause."""

import os
import re

import pytest

from depot_planner.engine import InputError, PlannerError, read_tables
from depot_planner.engine.inputs.schema import MOST_ROWS
from depot_planner.engine.tables.build import check_tables
from depot_planner.engine.tables.files import read_folder
from depot_planner.engine.tables.table import Table
from depot_planner.engine.tables.values import BadValue, IdMatcher, parse_number
from depot_planner.engine.tables.writing import write_folder
from support.paths import DISTRICT2
from support.tables import copy_district2, rows_of, write_rows, write_tables

GARAGES = "id,capacity,lon,lat\nG1,5,-72.2,41.7\nG2,5,-72.3,41.8\n"
SECTORS = "id,demand,lon,lat\nS1,1,-72.21,41.71\nS2,2,-72.31,41.81\nS3,2,-72.25,41.75\n"


def with_commas(rows):
    return [
        [cell.replace(".", ",") if re.fullmatch(r"-?[\d.]+", cell) else cell for cell in row] for row in rows
    ]


def with_header(spell):
    return lambda rows: [list(map(spell, rows[0])), *rows[1:]]


FORMS = {
    "byte-order mark": (list, "utf-8-sig", ","),
    "UTF-16 with tabs": (list, "utf-16", "\t"),
    "UTF-16 with no mark": (list, "utf-16-be", ","),
    "semicolons": (list, "utf-8", ";"),
    "semicolons and decimal commas": (with_commas, "cp1252", ";"),
    "quoted decimal commas": (with_commas, "utf-8", ","),
    "title": (lambda rows: [["District 2, winter"], [], *rows], "utf-8", ";"),
    "blank rows": (lambda rows: [[], rows[0], ["", " "], *rows[1:], [""] * 9], "utf-8", ","),
    "repeated header": (lambda rows: [*rows[:2], rows[0], *rows[2:]], "utf-8", ","),
    "empty columns": (lambda rows: [["", *row, ""] for row in rows], "utf-8", ","),
    "header case and spaces": (with_header(lambda name: f" {name.replace('_', ' ').title()} "), "utf-8", ","),
    "cut names": (with_header(lambda name: name[:10].upper()), "utf-8", ","),
    "long names": (with_header(lambda name: {"lon": "Longitude", "lat": "Y"}.get(name, name)), "utf-8", ","),
    "padded cells": (lambda rows: [[f" {cell}\xa0" for cell in row] for row in rows], "utf-8", ","),
}


@pytest.mark.parametrize("form", FORMS)
def test_another_way_of_saving_gives_the_same_network(tmp_path, form):
    change, encoding, delimiter = FORMS[form]
    folder = copy_district2(tmp_path)
    for path in folder.iterdir():
        write_rows(path, change(rows_of(path)), encoding, delimiter)
    (folder / "repair_facilities.csv").rename(folder / "Repair Facilities.CSV")
    assert read_tables(folder).fingerprint == read_tables(DISTRICT2).fingerprint


def checked(tmp_path, **texts):
    return check_tables(
        read_folder(write_tables(tmp_path, **{"garages": GARAGES, "sectors": SECTORS} | texts))
    )


def test_clean_tables_give_no_warning(tmp_path):
    assert checked(tmp_path).problems == []
    assert check_tables(read_folder(DISTRICT2)).problems == []


def test_windows_1252_is_read_and_said_to_be_a_guess(tmp_path):
    result = checked(tmp_path, garages="id,name,lon,lat\nG1,Dépôt,-72.2,41.7".encode("cp1252"))
    assert result.network.garages[0].name == "Dépôt"
    assert [(p.warning, "Windows-1252" in p.fault, p.row) for p in result.problems] == [(True, True, 2)]


def test_flags_are_read_in_every_usual_spelling(tmp_path):
    words = ["yes", "NO", "TRUE", "false", "Y", "n", "1", "0", "closed", ""]
    rows = "".join(f"G{n},{word},-72.2,41.7\n" for n, word in enumerate(words))
    network = checked(tmp_path, garages=f"id,open,lon,lat\n{rows}").network
    assert [garage.open for garage in network.garages] == [True, False] * 4 + [False, True]


def test_numeric_ids_keep_their_spelling_and_match_other_spellings(tmp_path):
    garages = GARAGES.replace("G1", "007").replace("G2", "39")
    travel = "garage,sector,distance\n7,S1,1\n39.0,s2,2\n39,S3,3\n"
    result = checked(tmp_path, garages=garages, sector_travel=travel)
    assert result.problems == []
    assert result.network.sector_travel.targets == ("007", "39")


def test_a_reference_that_could_mean_two_ids_means_neither():
    assert IdMatcher(["007", "07"]).match("7") is None


@pytest.mark.parametrize(
    ("text", "decimal", "number"),
    [
        ("1,234.5", ".", 1234.5),
        ("1.234,5", ",", 1234.5),
        ("1\u202f234,5", ",", 1234.5),
        ("$1,200,000", ".", 1.2e6),
        ("\u221272.5", ".", -72.5),
        ("1,5E-3", ",", 0.0015),
    ],
)
def test_numbers_are_read_as_they_are_formatted(text, decimal, number):
    assert parse_number(text, decimal) == number


@pytest.mark.parametrize(
    ("text", "decimal"),
    [
        ("1,234", "."),
        ("1.234", ","),
        ("1,5", "."),
        ("1.5", ","),
        ("1_0", "."),
        ("1 2", "."),
        ("nan", "."),
        ("5%", "."),
    ],
)
def test_a_number_that_could_be_misread_is_refused(text, decimal):
    with pytest.raises(BadValue):
        parse_number(text, decimal)


FAULTS = {
    "could mean 1200 or 1.200": {"garages": GARAGES.replace("G1,5", 'G1,"1,200"')},
    "decimals or for thousands": {"garages": "id;capacity\nG1;1.200\n"},
    "row 2: It has 5 cells": {"garages": GARAGES.replace("G1,5", "G1,5,5")},
    "quotes do not pair up": {"garages": GARAGES.replace("G1", '"G1')},
    "Two columns have this name": {
        "garages": "id,capacity,Capacity \nG1,1,2\n".replace("capacity", "CAPACITY")
    },
    "row of totals": {"sectors": SECTORS + "Total,5,,\n"},
    "No row names its columns": {"garages": GARAGES.partition("\n")[2]},
    "“demand”: This column is missing": {"sectors": SECTORS.replace("demand", "need")},
    "workbook with a CSV name": {"garages": b"PK\x03\x04"},
    "encodings": {"garages": "id,name\nG1,é\n".encode() + "G2,é\n".encode("cp1252")},
    "G1, field “capacity”: -5 is negative": {"garages": GARAGES.replace("G1,5", "G1,-5")},
    "G1, field “id”: This id is a duplicate": {"garages": GARAGES.replace("G2", "G1")},
    "neither yes nor no": {"garages": "id,open\nG1,maybe\n"},
    "“G9” is not an id in garages": {"sector_travel": "garage,sector,distance\nG9,S1,1\n"},
    "This pair is a duplicate": {"sector_travel": "garage,sector,distance\nG1,S1,1\nG1,S1,2\n"},
    "no garage with the id “G9”": {"pins": "stage,from,to,rule\nsector,S1,G9,fix\n"},
    "is not a longitude and latitude": {"garages": "id,x,y\nG1,1050000,820000\n"},
    "garages, G2, field “lon”: .* look swapped": {"garages": GARAGES.replace("-72.3,41.8", "41.8,-72.3")},
    "Antarctica": {
        "garages": GARAGES.replace("lon,lat", "lat,lon"),
        "sectors": SECTORS.replace("lon,lat", "lat,lon"),
    },
    "This is not a geometry": {"garages": "id,wkt\nG1,POINT (1\n"},
    "could be this table": {"sector_travel": "", "sector travel": ""},
}


@pytest.mark.parametrize("words", FAULTS)
def test_a_fault_is_named(tmp_path, words):
    write_tables(tmp_path, **{"garages": GARAGES, "sectors": SECTORS} | FAULTS[words])
    with pytest.raises(InputError, match=words):
        read_tables(tmp_path)


DOUBTS = {
    "“Capacity (%)” is kept": {"garages": GARAGES.replace("capacity", "Capacity (%)")},
    "If it is capacity": {"garages": GARAGES.replace("capacity", "Capacity (trucks)")},
    "“sectors_travel.csv” was not read": {"sectors_travel": "garage,sector,distance\nG1,S1,1\n"},
    "It has no rows": {"sector_travel": ""},
    "Did you mean max_sector_distance": {"settings": "key,value\nmax_sector_distanc,5\n"},
    "minus signs": {"garages": GARAGES.replace("-72.3", "72.3")},
    "in 1 row, so no link": {"sector_travel": "garage,sector,distance\nG1,S1,1\nG2,S2,\nG2,S3,1\n"},
    "repair_facilities is absent": {"repair_travel": "site,repair,distance\nG1,R1,1\n"},
}


@pytest.mark.parametrize("words", DOUBTS)
def test_what_is_probably_not_meant_gets_a_warning(tmp_path, words):
    (problem,) = checked(tmp_path, **DOUBTS[words]).problems
    assert problem.warning and words in str(problem)


def test_all_faults_are_listed_at_once(tmp_path):
    result = checked(
        tmp_path, garages=GARAGES.replace(",5,", ",many,"), sectors=SECTORS.replace("S1,1", "S1,")
    )
    assert [(p.table, p.row) for p in result.problems] == [("garages", 2), ("garages", 3), ("sectors", 2)]


def test_too_many_rows_are_refused_before_the_travel_is_read(tmp_path):
    garages = "id\n" + "G\n" * (MOST_ROWS["garages"] + 1)
    sectors = "id,demand\n" + "S,1\n" * 3
    with pytest.raises(InputError, match="the limit is 10,000") as caught:
        read_folder(write_tables(tmp_path, garages=garages, sectors=sectors, sector_travel='"never read'))
    assert len(caught.value.problems) == 1


TEXTS = ["=1+1", "+A1", "-x", "@SUM(A1)", "'=1+1", "'tis", "\t=1", " lead", "-5", 'a,"b"\nc', "Dépôt", "007"]


def test_written_text_is_no_formula_and_reads_back_exactly(tmp_path):
    write_folder(tmp_path, [Table.from_records("garages", [{"id": "G", "=note": text} for text in TEXTS])])
    cells = [row[1] for row in rows_of(tmp_path / "garages.csv")]
    assert [cell for cell in cells if cell.lstrip()[0] in "=+-@"] == ["-5"]
    assert read_folder(tmp_path)["garages"].columns["=note"] == TEXTS


def test_a_failed_write_leaves_the_earlier_tables(tmp_path, monkeypatch):
    write_tables(tmp_path, garages=GARAGES, pins="old", sectors=SECTORS)
    before, replace = {path.name: path.read_bytes() for path in tmp_path.iterdir()}, os.replace

    def refuse_open_file(source, target):
        if source == tmp_path / "pins.csv":
            raise PermissionError(13, "It is in use")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refuse_open_file)
    with pytest.raises(PlannerError, match="spreadsheet has open"):
        write_folder(tmp_path, [Table.from_records("garages", [{"id": "new"}])])
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_flags_saved_as_decimals_and_an_own_column_named_geometry_are_read(tmp_path):
    garages = "id,open,geometry,lon,lat\nG1,1.0,Point,-72.2,41.7\nG2,0.0,Point,-72.3,41.8\n"
    checked = check_tables(read_folder(write_tables(tmp_path, garages=garages, sectors=SECTORS)))
    assert [garage.open for garage in checked.network.garages] == [True, False]
    assert checked.tables["garages"].column("geometry") == ["Point", "Point"] and not checked.problems


def test_equipment_that_all_weighs_nothing_is_refused(tmp_path):
    folder = copy_district2(tmp_path)
    header, *types = rows_of(folder / "equipment_types.csv")
    write_rows(folder / "equipment_types.csv", [header, *([row[0], "0", *row[2:]] for row in types)])
    with pytest.raises(InputError, match="equipment_types, field “weight”"):
        read_tables(folder)
