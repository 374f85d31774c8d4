"""Scenarios as differences from today, as plain data.

A *decision*, such as closing a garage, belongs to one scenario. A *fact*, such as a demand or a rate, is today's and
is shared by all, unless a scenario overrides it on purpose as a *what-if*.

    state.py     State: the value of everything that a scenario may set
    changes.py   Changes: how a State differs from today's. It is what a study stores for a scenario.
    what_ifs.py  how a layer that holds a what-if remembers today's value
    words.py     the differences in sentences
    format_1.py  the whole copies of format 1 as Changes
"""
