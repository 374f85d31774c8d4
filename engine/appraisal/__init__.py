"""The one appraisal. Every question proposes a decision, and `appraise` says what it is worth and who waits longer.

sides -> lines -> unlikely -> case -> break_evens -> verdict -> appraiser is the order in which to read it.
"""
