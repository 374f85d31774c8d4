"""Why a plan is as it is: figures, each with a sentence in a planner's words."""
