import os

# Before Qt loads: tests need no display, and never touch the user's QGIS settings.
os.environ["QT_QPA_PLATFORM"] = "offscreen"

pytest_plugins = ["support.fixtures"]
