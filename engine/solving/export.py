"""The whole model as an LP or MPS file, so that anyone can audit it with a solver of their own."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..checks.faults import check_network
from ..choice.problem.rules import Rules
from ..choice.proof.answer import whole_stages
from ..costs.reloads import has_reloads
from ..inputs.errors import PlannerError, raise_errors
from ..inputs.network import Network
from ..model.instance import build_instance
from ..plans.monitor import UNWATCHED, Monitor
from ..solvers.formats import lp_lines, mps_lines
from .whole_model import NamedModel, build_named_model

FORMATS = {".lp": (lp_lines, "\\"), ".mps": (mps_lines, "*")}


def export_model(network: Network, path: str | os.PathLike[str], *, monitor: Monitor = UNWATCHED) -> None:
    """Write the model that `solve` solves, with every link. The format follows the suffix, .lp or .mps."""
    path = Path(path)
    if path.suffix.lower() not in FORMATS:
        raise PlannerError(f"“{path.name}” is not a model file's name. End it in .lp or .mps.")
    raise_errors(check_network(network))
    model = build_named_model(Rules(build_instance(network), whole_stages(network)))
    partial = path.with_name(f"{path.name}.partial")
    try:
        with partial.open("w", encoding="ascii") as file:
            for count, line in enumerate(_lines(model, path.suffix.lower())):
                file.write(line)
                if not count % 50_000:
                    monitor.check()
        partial.replace(path)
    except OSError as error:
        raise PlannerError(
            f"“{path}” could not be written ({error.strerror}). Close it if it is open, or choose another place."
        ) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def _lines(model: NamedModel, suffix: str) -> Iterator[str]:
    instance = model.built.rules.instance
    write, comment = FORMATS[suffix]
    remarks = [
        "Depot Planner. Amounts are standard equipment; yes-or-no links are shares of a demand.",
        "serve.SECTOR.GARAGE and repair.SITE.FACILITY are the links.",
        f"The objective is the total cost, plus {model.excess_cost!r} for each unit of excess (unserved demand).",
    ]
    if instance.network.settings.move_threshold:
        remarks.append("The move threshold is taken off the cost of each sector's current link.")
    if has_reloads(instance.network):
        remarks.append("The cost of each sector's links includes its reloading at the cheapest open salt.")
    if surcharge := instance.tiers["sector"].late_cost:
        remarks.append(f"To keep to standards, each late unit costs {surcharge!r} more.")
    yield from (f"{comment} {remark}\n" for remark in remarks)
    yield from write(model.built.model.program, model.variables, model.constraints)
