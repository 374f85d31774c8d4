"""Routing on roads, with no QGIS. A layer's values and coordinates come in, and travel between places goes out.

Reading:
    options.py         how a layer is to be read, and the first guess at that from its field names
    values.py          its attribute values, and which fields hold what
    attributes.py      directions, speeds and kinds of road as layers spell them
    osm.py             OpenStreetMap's tags
    levels.py          heights, from level fields or Z
    interpretation.py  all of those together: each line's direction, speeds and traits
    lines.py           the lines as arrays, which a study keeps a copy of

Routing:
    segments.py        geometry on the ellipsoid, and the spatial index
    noding.py          where lines meet
    graph.py           chains between junctions, and connected pieces
    footprints.py      the points that stand for a route or an area
    snapping.py        which road each point is tied to; islands
    search.py          Dijkstra's algorithm from a few stops to many
    trips.py           distance, time and response between places, and the lines driven
    gates.py           junctions where a garage could stand, and road names
    audit.py           loose pieces, near misses and detours, for Check roads
"""
