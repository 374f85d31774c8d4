"""The model with every link and with readable names, for use outside the engine."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..choice.objectives.standards import mark_late_links, surcharged
from ..choice.problem.rules import ChoiceModel, Rules, build_choices
from ..inputs.errors import PlannerError
from ..model.formulation import all_links
from ..solvers.program import Family
from ..text.numbers import number

MOST_LINKS = 5_000_000
LONGEST_ID = 30


class NamedModel(NamedTuple):
    """Names are such as serve.SEC1.GAR52. Each unserved unit costs `excess_cost`."""

    built: ChoiceModel
    variables: list[str]
    constraints: list[str]
    excess_cost: float


def build_named_model(rules: Rules) -> NamedModel:
    """Its objective is the total cost, with the costs that put unserved and late demand first."""
    instance = surcharged(mark_late_links(rules.instance))
    rules, tiers = replace(rules, instance=instance), instance.tiers
    links = sum(int(np.isfinite(tier.cost).sum()) for tier in tiers.values())
    if links > MOST_LINKS:
        raise PlannerError(
            f"The model has {number(links)} links, and at most {number(MOST_LINKS)} can be exported. "
            "Set a distance limit."
        )
    built = build_choices(rules, all_links(instance), 0.0, excess_cost=rules.excess_cost())
    program, labels = built.model.program, {}
    unchosen = [f for stage, tier in tiers.items() if stage not in rules.sitings for f in tier.facilities]
    if "sector" in rules.sitings:
        unchosen += [
            garage for garage in tiers["sector"].facilities if garage.locked and garage.role == "yard"
        ]
    program.add_variables("fixed_costs", [sum(f.yearly_cost for f in unchosen)], lower=1.0, upper=1.0)
    for stage, tier in tiers.items():
        labels[f"{stage} source"] = _labels([place.id for place in tier.sources])
        # The last label is the one that a link's column of -1 finds.
        labels[f"{stage} facility"] = [*_labels([place.id for place in tier.facilities]), "unserved"]
    names = _names(program.variables, labels), _names(program.constraints, labels)
    return NamedModel(built, *names, rules.excess_cost())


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
