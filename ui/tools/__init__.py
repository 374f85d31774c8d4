"""Map tools. Each only interprets gestures; layers/edits.py makes the change."""
