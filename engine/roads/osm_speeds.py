"""OpenStreetMap's ways of saying how fast: zones such as `DE:urban`, and a ferry's `duration`."""

from __future__ import annotations

import re

from .attributes import THEN
from .truck import Unreadable

# What a zone means in most countries, then the exceptions. An empty speed is that of the road's class.
_ZONES = {
    "urban": "50",
    "rural": "90",
    "trunk": "110",
    "motorway": "130",
    "living_street": "20",
    "bicycle_road": "30",
    "walk": "6",
    "nsl_single": "60 mph",
    "nsl_dual": "70 mph",
    "nsl_restricted": "30 mph",
    "de:motorway": "",
    **dict.fromkeys(("de:living_street", "at:living_street"), "7"),
    "be-bru:urban": "30",
    "ph:urban": "40",
    **dict.fromkeys(("by:urban", "ru:urban", "za:urban"), "60"),
    **dict.fromkeys(("be-bru:rural", "be-vlg:rural", "se:rural"), "70"),
    **dict.fromkeys((f"{land}:rural" for land in ("ca-on", "ch", "dk", "fi", "fr", "nl", "no", "ph")), "80"),
    "es:trunk": "90",
    **dict.fromkeys(("at:rural", "de:rural", "za:rural", "ph:motorway"), "100"),
    **dict.fromkeys((f"{land}:trunk" for land in ("at", "ch", "nl", "ro")), "100"),
    **dict.fromkeys((f"{land}:motorway" for land in ("by", "no", "ru", "se")), "110"),
    **dict.fromkeys((f"{land}:motorway" for land in ("be", "ch", "es", "fi", "pt", "za")), "120"),
    **dict.fromkeys(("bg:motorway", "pl:motorway"), "140"),
    "pl:expressway": "120",
    "gb:urban": "30 mph",
    "gb:rural": "60 mph",
    "gb:motorway": "70 mph",
}
_ZONE = re.compile(r"([a-z]{2})(-[a-z]+)?:(.+)")
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_SPELLED = re.compile(
    rf"p?(?:{_NUMBER}d(?:ays?)?)?t?(?:{_NUMBER}h(?:ours?|rs?)?)?(?:{_NUMBER}(?:m|mins?|minutes?|$))?(?:{_NUMBER}s)?"
)


def plain_speeds(text: str) -> str:
    """A value of `maxspeed`, with each zone's speed in place of its name."""
    return THEN.join(map(_zone_speed, re.split(r"[;|]", text))) if ":" in text or "walk" in text else text


def parse_duration(text: str) -> float:
    """Hours, from minutes, hh:mm, hh:mm:ss, ISO 8601 or words. Raises Unreadable."""
    text, hours = text.replace(" ", ""), 0.0
    if re.fullmatch(r"\d+(:\d\d?){1,2}", text):
        hours = sum(int(part) / 60**place for place, part in enumerate(text.split(":")))
    elif found := _SPELLED.fullmatch(text):
        parts = zip(found.groups("0"), (24, 1, 1 / 60, 1 / 3600))
        hours = sum(float(part.replace(",", ".")) * size for part, size in parts)
    if not hours:
        raise Unreadable(text)
    return hours


def _zone_speed(word: str) -> str:
    found = _ZONE.fullmatch(word.strip())
    if not found:
        return _ZONES["walk"] if word == "walk" else word
    land, zone = found[1].replace("uk", "gb"), found[3]
    if limit := re.search(r"\d+", zone):
        return f"{limit[0]} {'mph' if land in ('gb', 'us') else 'km/h'}"
    keys = f"{land}{found[2] or ''}:{zone}", f"{land}:{zone}", zone
    return next((_ZONES[key] for key in keys if key in _ZONES), "")
