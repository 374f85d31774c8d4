"""Service classes from a field of the sectors. A sector whose features differ takes the strictest."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace

from ....engine.inputs.network import Network, ServiceClass
from ....engine.tables.values import IdMatcher
from ....engine.text.numbers import number
from ....engine.text.wording import counted, listed, natural_order
from .places import SourcePlace, SourcePlaces
from .recipe import CLASS_ROLE, Recipe

# More classes than this mean that the wrong field was chosen.
_MOST_CLASSES = 200


def settle_classes(sectors: SourcePlaces) -> tuple[ServiceClass, ...]:
    """Give each sector its one class, and list all the classes, in order of name."""
    given = sectors.source.standards
    found = sorted(
        {name for place in sectors.items for name in place.classes}, key=lambda n: (natural_order(n), n)
    )
    if len(found) > _MOST_CLASSES:
        fault = (
            f"It has {number(len(found))} different values, "
            f"and a study may take {_MOST_CLASSES} classes from a field."
        )
        sectors.report(None, CLASS_ROLE, fault, "Choose another field for the service class, or none.")
        return ()
    names = _spellings(found, list(given))
    if unused := [
        name for name, minutes in given.items() if minutes is not None and name not in names.values()
    ]:
        fault = f"No sector has the service class {listed([f'“{name}”' for name in unused])}."
        remedy = (
            f"Check the spelling: the classes are {listed(found)}."
            if found
            else "Choose the field of classes."
        )
        sectors.report(None, CLASS_ROLE, fault, remedy, warning=True)

    def strictness(name: str) -> tuple[float, str]:
        minutes = given.get(name)
        return math.inf if minutes is None else minutes, natural_order(name)

    by_name = []
    for place in sectors.items:
        own = {names[name] for name in place.classes}
        place.values[CLASS_ROLE] = min(own, key=strictness, default=None)
        if len(own) > 1 and all(given.get(name) is None for name in own):
            by_name.append(place.fids[0])
    if by_name:
        fault = (
            f"In {counted(len(by_name), 'sector')} the features have several classes, none with minutes, so the "
            "first by name is taken as the strictest: 1 before 2, and A before B."
        )
        place = SourcePlace("", by_name, {}, None)
        sectors.report(place, CLASS_ROLE, fault, "Give each class its minutes.", warning=True)
    return tuple(ServiceClass(name, given.get(name)) for name in dict.fromkeys(names.values()))


def count_classes(sectors: SourcePlaces) -> Counter[str]:
    return Counter(filter(None, (place.values.get(CLASS_ROLE) for place in sectors.items)))


def with_standards_of(recipe: Recipe, network: Network) -> Recipe:
    """The recipe with the minutes that the study's classes have now, which decide the strictest on a refresh."""
    if CLASS_ROLE not in getattr(recipe.sources.get("sector"), "fields", ()):
        return recipe
    usual = network.settings.max_minutes
    standards = {c.id: usual if c.max_minutes is None else c.max_minutes for c in network.service_classes}
    return replace(
        recipe, sources={**recipe.sources, "sector": replace(recipe.sources["sector"], standards=standards)}
    )


def _spellings(found: list[str], known: list[str]) -> dict[str, str]:
    """The class that each value means, whatever its letter case or its way of writing a whole number."""
    names: dict[str, str] = {}
    for value in found:
        names[value] = IdMatcher([*known, *names.values()]).match(value) or value
    return names
