import os
import sys

import pytest

# Before Qt loads: tests need no display.
os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["PROJ_NETWORK"] = "OFF"

pytest_plugins = ["support.fixtures", "support.platforms", "support.quick"]
_VERDICT = pytest.StashKey()


def pytest_sessionfinish(session, exitstatus):
    session.config.stash[_VERDICT] = exitstatus


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    """Leave with pytest's verdict before Python takes QGIS apart, which it does in no fixed order and can crash.

    The desktop tests check that the real QGIS exits cleanly with the plugin loaded.
    """
    if "qgis.core" in sys.modules and _VERDICT in config.stash:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(int(config.stash[_VERDICT]))
