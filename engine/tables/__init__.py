"""The table layout: files to tables, tables to a network."""

from __future__ import annotations

import warnings
from os import PathLike
from pathlib import Path

from ..inputs.errors import raise_errors
from ..inputs.network import Network
from .build import check_tables
from .files import read_folder

SAMPLE_TABLES = Path(__file__).resolve().parents[2] / "sample" / "district2"


def read_tables(folder: str | PathLike[str]) -> Network:
    """Read a folder of CSV files in the table layout. Raises InputError with every fault that it finds.

    What is probably not meant, such as a setting that has no effect, is told through Python's `warnings`.
    """
    checked = check_tables(read_folder(folder))
    raise_errors(checked.problems)
    for problem in {(each.table, each.fault): each for each in checked.problems}.values():
        warnings.warn(str(problem), stacklevel=2)
    return checked.network
