"""Where a new or moved garage should go, among thousands of places, and what shorter waits cost.

places.py     a grid of places, and how far apart listed places must be
screening.py  a bound, for every place at once, on the best plan with a garage there
search.py     exact solves of the places that the bounds leave, and the choice of several
    wait_curve.py the cost of the best choice of facilities against its worst wait
"""
