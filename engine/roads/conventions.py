"""How layers that are not OpenStreetMap's say what a line is and which way it runs. To teach another, add a row.

A row's `fields` and `beside` are patterns for a whole field name, in lower case with no spaces or punctuation. Its
`meanings` are patterns for a whole value, in lower case, and the first that fits counts.

- TIGER's `MTFCC` and `CFCC` leave out trails, walkways, railways, water and boundaries. S1740, S1750 and S1780 are
  private.
- A class in plain words leaves out the like, and centroid connectors, unless the field holds street suffixes such
  as Ave. A class or status leaves out proposed, abandoned and closed roads; a filter on a status field overrides
  that.
- In AequilibraE, TransCAD and GMNS, `direction`, `Dir`, `directed` and `dir_flag` give the direction. Links whose
  `modes` or `allowed_uses` are for walking or cycling are left out.
- In pgRouting and osm2po, a `cost` or `reverse_cost` that is negative, or a million or more, closes that direction.
- In Emme, Cube, Visum and MATSim, each link is one-way if a quarter of them have a twin the other way.

A flag such as `proposed` or `built` is heeded too, and a road that is only to be widened or repaved is kept.
A field that looks like a direction, class, status, limit or season and is not understood is named in a warning.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from ..tables.headers import squash

# direction  the one-way field. Values that the row does not list are read as `attributes` spells them.
# node       the same, for the first node of a table that has a link for each direction
# narrows    a field that closes a direction, or turns the line round, whichever field is the one-way field
# class      what a line is; these rows also serve the class field, whatever its name
# status     whether a line is there, and open to trucks
# unread     a field that may matter, whose meaning only the user knows. With `meanings`, only those values may.
FieldRole = Literal["direction", "node", "narrows", "class", "status", "unread"]


class Convention(NamedTuple):
    """`meanings` give one of DIRECTION_NAMES or KIND_NAMES. The row applies only where a field fits `beside` too."""

    source: str
    role: FieldRole
    fields: str
    meanings: Mapping[str, str] = {}
    beside: str = ""


def _words(words: str, unless: str = "") -> str:
    """A pattern for a value that has one of some words, and none of the others."""
    return (rf"(?!.*\b(?:{unless})\b)" if unless else "") + rf".*\b(?:{words})(?:e?s)?\b.*"


_REVERSE_COST = r"reverseco(st)?s?|rcost|revcost|costrev(erse)?"
# osm2po writes a million for a closed direction.
_NO_WAY = r"[-−].*|.*-|\d{7,}([.,]\d*)?|9{5,}|inf.*|.*e\+?0*([6-9]|[1-9]\d+)"
_NUMBER = r"[\d.,e+-]+"
_CLASS = (
    r"(road|rd|street|str?|line|link|seg(ment)?|feat(ure)?|fac(ility)?|func(t|tion|tional)?|carto|route|way|"
    r"cent(re|er)line|cl|net(work)?|highway|hwy|asset|f|s)?(sub)?(cl(ass.*)?|ty(pe?)?|kind|cat(eg.*)?|co(de)?)"
    r"(desc.*|name|te?xt)?|feature|mtfcc|c?fcc"
)
_ROAD = "road|street|local|collector|arterial|highway|residential|avenue|drive|crossing|bridge|tunnel"
_NOT_A_ROAD = (
    "trail|path|pathway|greenway|sidewalk|crosswalk|boardwalk|walk|stair|stairway|step|bike ?lane|"
    "rail|railway|railroad|tram|tramway|subway|transit|busway|runway|taxiway|"
    "river|creek|stream|brook|canal|ditch|drain|water|waterway|watercourse|shoreline|"
    "boundary|pipeline|(hydro|power|utility|transmission|geostatistical) ?line"
)
_NOT_FOR_TRUCKS = (
    "pedestrian|foot ?(way|path|bridge)|walkway|(cycle|bike|bicycle|bridle) ?(way|path|track|trail)|rail road|"
    "(rail|railway|railroad|trail) (bridge|tunnel)|"
    "snowmobile|hiking|sentier|non-?motori[sz]ed|passenger ferry|centroid connector"
)
_NOT_THERE = (
    "proposed|planned|future|pending|projected|unbuilt|(not|never) (yet )?(built|constructed|open)|unopened|"
    "unconstructed|undeveloped|paper|platted|(under )?construction|abandoned|vacated|removed|demolished|retired|"
    "decommissioned|inactive|closed"
)
# Beside one of those, these say that the road is there.
_WORKS = r"widen\w*|resurfac\w*|(re)?pav(e|ing)|upgrad\w*|improve\w*|rehab\w*|reconstruct\w*|not closed"
_THERE = (
    "act|active|existing|built|constructed|open|in (service|use)|operational|current|public|private|assumed"
)

CONVENTIONS = (
    Convention("GMNS", "direction", "directed", {"true|1|t|yes": "forward", "false|0|f|no|": "both"}),
    Convention("GMNS", "narrows", "dirflag", {"-1": "turned"}, beside="directed"),
    Convention("GMNS", "direction", "dirflag", {"1": "forward", "-1": "backward", "0|": "both"}),
    Convention(
        "AequilibraE and TransCAD",
        "direction",
        "dir|direction",
        {"1": "forward", "-1": "backward", "0|": "both"},
        beside="[ab]node|(ab|ba)(speed|lanes|cap|time).*|(speed|lanes|capacity|time)(ab|ba)",
    ),
    Convention("osm2pgrouting", "direction", "oneway", {"2|3|unknown": "both"}, beside=_REVERSE_COST),
    Convention("pgRouting", "direction", _REVERSE_COST, {_NO_WAY: "forward", _NUMBER: "both"}),
    Convention("pgRouting", "narrows", _REVERSE_COST, {_NO_WAY: "forward"}),
    Convention("pgRouting", "narrows", "costs?", {_NO_WAY: "backward"}, beside=_REVERSE_COST),
    Convention(
        "A one-way field", "direction", "(link|road|traffic|travel|flow|oneway)?dir(ection)?|flow|isoneway"
    ),
    Convention("Emme", "node", "inode", {".*": "forward"}, beside="jnode"),
    Convention("Cube", "node", "a(node)?", {".*": "forward"}, beside="b(node)?"),
    Convention(
        "Visum, MATSim and GMNS", "node", "from(node(no|id)?|id)?", {".*": "forward"}, "to(node(no|id)?|id)?"
    ),
    Convention("pgRouting and OSMnx", "node", "source|u", {".*": "forward"}, beside="target|v"),
    Convention(
        "US Census TIGER",
        "class",
        _CLASS,
        {
            "s1100|s1630": "motorway",
            "s1740|s1750|s1780": "private",
            # Trails for four-wheel drive, walkways, stairs, winter trails, bike and bridle paths, and medians.
            "s1500|s1710|s1720|s1810|s1820|s1830|s2000": "closed",
            # Water, landmarks such as pipelines and ferry crossings, unseen boundaries, and railways.
            r"[chklpr]\d{4}": "closed",
        },
    ),
    Convention("US Census TIGER before 2007", "class", "c?fcc", {r"a5\d|a7[12]|[b-hp]\d\d": "closed"}),
    Convention(
        "Plain words",
        "class",
        _CLASS,
        {
            _words(_NOT_FOR_TRUCKS): "closed",
            _words(_NOT_THERE, unless=_WORKS): "closed",
            _words(_NOT_A_ROAD, unless=f"{_ROAD}|ferry"): "closed",
            _words("ferry"): "ferry",
            _words("tunnel"): "tunnel",
            _words("bridge"): "bridge",
            r".*(motorway|freeway|expressway|interstate|autoroute|autobahn|\bramps?\b|slip road).*": "motorway",
        },
    ),
    Convention(
        "Plain words",
        "status",
        r".*status.*|lifecycle.*|(road|const.*)?stage",
        {_words(_NOT_THERE, unless=_WORKS): "closed", _words(_THERE) + "|not closed|": "road"},
    ),
    Convention(
        "A flag",
        "status",
        "(is)?(proposed|abandoned)",
        {"y|yes|t|true|1": "closed", "n|no|f|false|0|": "road"},
    ),
    Convention(
        "A flag, or a year", "status", "(is)?(built|constructed)", {"n|no|f|false": "closed", ".*": "road"}
    ),
    Convention(
        "GMNS",
        "status",
        "allowedus(es)?",
        {
            _words("all|auto|car|truck|sov|hgv|drive") + "|": "road",
            _words("walk|bike|bus|rail|transit"): "closed",
        },
    ),
    Convention(
        "AequilibraE", "status", "modes", {"[a-z]*c[a-z]*|": "road", "[bw]+": "closed"}, beside="anode"
    ),
    Convention(
        "Limits and seasons",
        "unread",
        r".*(weight|wtlim|maxwt|tonnage|load(lim|restr|post)|clearance|height|season|winter|closed|closure|"
        r"restrict|truck(ban|proh|allow)|notruck|hgv).*|(veh(icle)?|road|public)?access(ib.*)?|trucks?|modes",
    ),
    Convention(
        "Winter upkeep",
        "unread",
        f"{_CLASS}|.*maint.*",
        {_words("seasonal|summer|no winter|unmaintained|not (maintained|plowed|ploughed)"): "closed"},
    ),
)
# The ends of street names. In a field of these, "Trail" and "Walk" are roads like any other.
_SUFFIX = re.compile(
    r"av(e|enue)?|blvd|boulevard|cir|cres(cent)?|ct|court|dr(ive)?|ln|pl(ace)?|rd|st|terrace"
)
ROAD_SUFFIXES = {"trail", "path", "pathway", "walk", "walkway", "creek", "brook", "river", "stream"}
_ONE_WAY_LIKE = re.compile(
    r".*(oneway|1way|onewy|einbahn|sensunique|direction|flow).*|dir.*|.*dir|sens|balanes|lanesba"
)
_COMPASS = re.compile(r"[nsew]{1,2}b?|(north|south)?(east|west)?(bound)?")
_CLASS_LIKE = re.compile(r".*(class|type|kind|categ|use$).*")
_BESIDE_THE_ROAD = re.compile(r".*(walk|bike|cycl|ped|curb|surf|shoulder|median|suf|pre|post|land).*")


def rows_for(name: str, names: Sequence[str], role: FieldRole) -> list[Convention]:
    """The rows of one role that fit a field, among a layer's fields."""
    return [
        row
        for row in CONVENTIONS
        if row.role == role
        and re.fullmatch(row.fields, squash(name))
        and (not row.beside or partner(row, names))
    ]


def class_rows(name: str, names: Sequence[str]) -> list[Convention]:
    """For the field that is chosen as the class, whatever its name."""
    return [row for row in CONVENTIONS if row.fields == _CLASS or row in rows_for(name, names, "class")]


def partner(row: Convention, names: Sequence[str]) -> str:
    """The field that fits a row's `beside`."""
    return next((name for name in names if re.fullmatch(row.beside, squash(name))), "")


def fields_of_role(names: Sequence[str], role: FieldRole) -> list[str]:
    """In the order of the rows."""
    return list(_fields_of_role(tuple(names), role))


@lru_cache(64)
def _fields_of_role(names: tuple[str, ...], role: FieldRole) -> list[str]:
    first = {name: CONVENTIONS.index(rows[0]) for name in names if (rows := rows_for(name, names, role))}
    return sorted(first, key=first.__getitem__)


def meaning(rows: Iterable[Convention], word: str) -> str:
    """What the first of some rows says that a value means, or an empty text."""
    word = word.replace("_", " ")
    return next(
        (name for row in rows for pattern, name in row.meanings.items() if re.fullmatch(pattern, word)), ""
    )


def are_suffixes(name: str, words: Iterable[str]) -> bool:
    """Road and Street may be classes too, so they count only in a field named like ST_TYPE."""
    plain = ("road", "street", "lane", "way") if re.fullmatch("st(r|reet)?type?", squash(name)) else ()
    return any(word in plain or _SUFFIX.fullmatch(word.rstrip(".")) for word in words)


def one_way_like(names: Sequence[str]) -> list[str]:
    return [name for name in names if _ONE_WAY_LIKE.fullmatch(squash(name))]


def is_compass(word: str) -> bool:
    return bool(_COMPASS.fullmatch(squash(word)))


def class_like(names: Sequence[str]) -> list[str]:
    """Fields that may say what a line is, though their names do not make it sure."""
    return [
        n for n in names if _CLASS_LIKE.fullmatch(squash(n)) and not _BESIDE_THE_ROAD.fullmatch(squash(n))
    ]
