"""Routing on roads, with no QGIS. A layer's values and coordinates come in, and travel between places goes out.

Reading:
    options.py         how a layer is to be read, and the first guess at that from its field names
    values.py          its attribute values, and which fields hold what
    attributes.py      directions, speeds and kinds of road as layers spell them
    truck.py           the truck and its day; limits of weight and height
    conditions.py      OpenStreetMap's conditions and dates
    osm_speeds.py      its speed zones and ferry times
    osm.py             its tags
    overture.py        Overture Maps' segments
    conventions.py     the table of what other layers' fields and values mean
    account.py         notes, cautions and guesses; the user's own tables of values
    directions.py      each line's direction
    kinds.py           each line's kind, in a layer that has no tags
    speeds.py          each line's speeds
    levels.py          heights, from level fields or Z
    interpretation.py  all of those together
    lines.py           the lines as arrays, which a study keeps a copy of

Routing:
    segments.py        geometry on the ellipsoid, and the spatial index
    noding.py          where lines meet
    graph.py           chains between junctions, and connected pieces
    footprints.py      the points that stand for a route or an area
    snapping.py        which road each point is tied to
    islands.py         which loose pieces are networks of their own
    carriageways.py    the other side of a divided road
    search.py          Dijkstra's algorithm from a few stops to many
    trips.py           distance, time and response between places, and the lines driven
    gates.py           junctions where a garage could stand, and road names
    omissions.py       the roads that are left out, and the places that stand on them
    audit.py           loose pieces, near misses and detours, for Check roads
"""
