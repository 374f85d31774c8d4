"""The API may grow, but whatever the release had stays. The record is made by `support/public_api.py`."""

import json

import pytest

from support.paths import ROOT
from support.public_api import (
    describe_algorithms,
    describe_analysis,
    describe_call,
    describe_engine,
    describe_tables,
    find_breaks,
)

RELEASED = json.loads((ROOT / "tests" / "fixtures" / "released_api.json").read_text(encoding="utf-8"))


def test_the_engine_keeps_its_exports_signatures_and_fields():
    assert list(find_breaks(RELEASED["engine"], describe_engine())) == []


def test_the_analysis_modules_keep_their_calls_and_types():
    assert list(find_breaks(RELEASED["analysis"], describe_analysis())) == []


def test_the_tables_keep_their_columns_and_settings():
    assert list(find_breaks(RELEASED["tables"], describe_tables())) == []


def test_the_algorithms_keep_their_parameters_defaults_and_outputs(qgis_app):
    assert list(find_breaks(RELEASED["algorithms"], describe_algorithms())) == []


@pytest.mark.parametrize(
    ("later", "breaks"),
    [
        (lambda a, b=1, d=3, *, c=2, e=4: None, False),
        (lambda a=0, b=1, c=2: None, False),
        (lambda a, b=1: None, True),
        (lambda a, b=5, *, c=2: None, True),
        (lambda a, b, *, c=2: None, True),
        (lambda a, d=3, b=1, *, c=2: None, True),
        (lambda a, *, b=1, c=2: None, True),
        (lambda a, b=1, *, c=2, d: None, True),
        (lambda z, b=1, *, c=2: None, True),
    ],
)
def test_growth_is_told_from_a_break(later, breaks):
    released = describe_call(lambda a, b=1, *, c=2: None)
    assert any(find_breaks(released, describe_call(later))) == breaks
