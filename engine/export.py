"""The whole model as an LP or MPS file, so that anyone can audit it with a solver of their own."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from .checks import check_network
from .choice.answer import whole_stages
from .choice.rules import Rules, build_choices
from .choice.standards import mark_late_links, surcharged
from .errors import PlannerError, raise_errors
from .model.formulation import all_links
from .model.instance import Instance, build_instance
from .monitor import UNWATCHED, Monitor
from .network import Network
from .solvers.formats import lp_lines, mps_lines
from .solvers.program import Family

FORMATS = {".lp": (lp_lines, "\\"), ".mps": (mps_lines, "*")}
MOST_LINKS = 5_000_000
LONGEST_ID = 30


def export_model(network: Network, path: str | os.PathLike[str], *, monitor: Monitor = UNWATCHED) -> None:
    """Write the model that `solve` solves, with every link. The format follows the suffix, .lp or .mps."""
    path = Path(path)
    if path.suffix.lower() not in FORMATS:
        raise PlannerError(f"“{path.name}” is not a model file's name. End it in .lp or .mps.")
    raise_errors(check_network(network))
    instance = surcharged(mark_late_links(build_instance(network)))
    links = sum(int(np.isfinite(tier.cost).sum()) for tier in instance.tiers.values())
    if links > MOST_LINKS:
        raise PlannerError(
            f"The model has {links:,} links, and at most {MOST_LINKS:,} can be exported. Set a distance limit."
        )
    partial = path.with_name(f"{path.name}.partial")
    try:
        with partial.open("w", encoding="ascii") as file:
            for count, line in enumerate(_lines(instance, path.suffix.lower())):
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


def _lines(instance: Instance, suffix: str) -> Iterator[str]:
    rules, tiers = Rules(instance, whole_stages(instance.network)), instance.tiers
    program = build_choices(rules, all_links(instance), 0.0, excess_cost=instance.penalty).model.program
    fixed = sum(
        facility.fixed_cost for tier in tiers.values() for facility in tier.facilities if facility.open
    )
    program.add_variables("fixed_costs", [fixed], lower=1.0, upper=1.0)
    labels = {}
    for stage, tier in tiers.items():
        labels[f"{stage} source"] = _labels([place.id for place in tier.sources])
        # The last label is the one that a link's column of -1 finds.
        labels[f"{stage} facility"] = [*_labels([place.id for place in tier.facilities]), "unserved"]
    write, comment = FORMATS[suffix]
    remarks = [
        "Depot Planner. Amounts are standard equipment; yes-or-no links are shares of a demand.",
        "serve.SECTOR.GARAGE and repair.SITE.FACILITY are the links.",
        f"The objective is the total cost, plus {instance.penalty!r} for each unit of excess (unserved demand).",
    ]
    if instance.network.settings.move_threshold:
        remarks.append("The move threshold is taken off the cost of each sector's current link.")
    if surcharge := tiers["sector"].late_cost:
        remarks.append(f"To keep to standards, each late unit costs {surcharge!r} more.")
    yield from (f"{comment} {remark}\n" for remark in remarks)
    yield from write(program, _names(program.variables, labels), _names(program.constraints, labels))


def _labels(ids: Sequence[str]) -> list[str]:
    """Ids in the characters that all solvers read, with a number added to any that then collide."""
    labels: list[str] = []
    taken = {"unserved"}
    for id in ids:
        plain = unicodedata.normalize("NFKD", str(id)).encode("ascii", "ignore").decode()
        label = stem = re.sub(r"\W", "_", plain)[:LONGEST_ID] or "place"
        count = len(labels)
        while label.lower() in taken:
            label, count = f"{stem}_{count + 1}", count + 1
        taken.add(label.lower())
        labels.append(label)
    return labels


def _names(families: dict[str, Family], labels: dict[str, list[str]]) -> list[str]:
    names = []
    for name, family in families.items():
        parts = [[labels[group][index] for index in indexes.tolist()] for group, indexes in family.about]
        names += [".".join(words) for words in zip([name] * len(family.positions), *parts)]
    return names
