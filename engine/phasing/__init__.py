"""When each facility should change: the search for the best schedule, which an appraisal then weighs.

options -> year -> schedule -> formulation -> local -> bound -> ascent -> search -> api is the order to read it in.
"""
