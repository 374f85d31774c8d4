"""A study's travel: what is stored, what a solve uses, and how new travel is made.

    travel tables ───┐
    TravelMetadata ──┼─ reconcile() ─> StudyTravel ─ a choice's make() ─> TravelUpdate ─ write_travel()
    Places, now ─────┘                (inputs.travel)

Stored rows never change while a place is being edited. What added, moved and renamed places need is laid over
them in memory, so Undo needs no second history. Every matrix on the way is the engine's `Travel`.

engine/travel, which needs no QGIS:
    matrices.py      align a Travel with other ids, lay values over it, and look up remembered routes
    places.py        the places at one end of a stage, and which were added, moved or renamed
    stage.py         one stage's travel for the places as they are now, and notices about it
    study.py         both stages together: `reconcile` and `StudyTravel`
    update.py        new travel that is not yet stored; travel from straight lines

Here:
    metadata.py      what the file records beside the travel rows, and the cache of reconciled travel
    packed.py        a copy of a large table's matrices, which loads faster than its rows
    writing.py       storing a TravelUpdate in one transaction
    layer_reader.py  a user's layer, readable on any thread
    from_table.py    travel from a table of origins and destinations
    roads/           travel along a road layer

layers/study/travel.py has the steps that start from a study's `Inputs`: `make_travel` and `with_routes`.
"""
