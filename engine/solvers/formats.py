"""A program as the text of an MPS or LP file, at full precision."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from .program import Program

TERMS_PER_LINE = 2


def mps_lines(program: Program, variables: Sequence[str], constraints: Sequence[str]) -> Iterator[str]:
    """Free-format MPS, in which variables and constraints keep their order."""
    yield "NAME depot_planner FREE\nROWS\n N cost\n"
    for name, equal in zip(constraints, program.equal.tolist()):
        yield f" {'E' if equal else 'L'} {name}\n"
    yield "COLUMNS\n"
    rows, values, starts = _grouped(program.columns, program.rows, program.values, len(variables))
    marked = False
    for column, (name, cost, integer) in enumerate(
        zip(variables, program.cost.tolist(), program.integer.tolist())
    ):
        if integer != marked:
            marked = integer
            yield f" MARKER 'MARKER' '{'INTORG' if integer else 'INTEND'}'\n"
        yield f" {name} cost {cost!r}\n"
        for term in range(starts[column], starts[column + 1]):
            yield f" {name} {constraints[rows[term]]} {values[term]!r}\n"
    if marked:
        yield " MARKER 'MARKER' 'INTEND'\n"
    yield "RHS\n"
    for name, bound in zip(constraints, program.bound.tolist()):
        if bound:
            yield f" RHS {name} {bound!r}\n"
    yield "BOUNDS\n"
    for name, lower, upper in zip(variables, program.lower.tolist(), program.upper.tolist()):
        if lower:
            yield f" LO BOUND {name} {lower!r}\n"
        if upper != np.inf:
            yield f" UP BOUND {name} {upper!r}\n"
    yield "ENDATA\n"


def lp_lines(program: Program, variables: Sequence[str], constraints: Sequence[str]) -> Iterator[str]:
    """The CPLEX LP format."""
    yield "Minimize\n cost:"
    yield from _sum(program.cost.tolist(), variables)
    yield "\nSubject To\n"
    columns, values, starts = _grouped(program.rows, program.columns, program.values, len(constraints))
    for row, (name, bound) in enumerate(zip(constraints, program.bound.tolist())):
        terms = slice(starts[row], starts[row + 1])
        yield f" {name}:"
        yield from _sum(values[terms] or [0.0], [variables[column] for column in columns[terms] or [0]])
        yield f" {'=' if program.equal[row] else '<='} {bound + 0.0!r}\n"
    yield "Bounds\n"
    for name, lower, upper in zip(variables, program.lower.tolist(), program.upper.tolist()):
        if upper != np.inf:
            yield f" {lower!r} <= {name} <= {upper!r}\n"
        elif lower:
            yield f" {name} >= {lower!r}\n"
    if program.integer.any():
        yield "Generals\n"
        yield from (f" {variables[column]}\n" for column in np.flatnonzero(program.integer))
    yield "End\n"


def _sum(values: Sequence[float], names: Sequence[str]) -> Iterator[str]:
    for count, (value, name) in enumerate(zip(values, names)):
        if count and count % TERMS_PER_LINE == 0:
            yield "\n  "
        yield f" {'-' if value < 0 else '+'} {abs(value)!r} {name}"


def _grouped(
    keys: np.ndarray, others: np.ndarray, values: np.ndarray, count: int
) -> tuple[list[int], list[float], list[int]]:
    """The matrix's terms sorted by key, and where each key's terms start."""
    order = np.argsort(keys, kind="stable")
    starts = np.searchsorted(keys[order], np.arange(count + 1))
    return others[order].tolist(), values[order].tolist(), starts.tolist()
