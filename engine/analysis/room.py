"""A plan with the room that it needs: the released name of what `appraisal.room` holds."""

from ..appraisal.room import WithRoom, add_room_needed, solve_with_room, total_room

__all__ = ["WithRoom", "add_room_needed", "solve_with_room", "total_room"]
