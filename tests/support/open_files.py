"""Windows refuses to replace, move or delete a file that is open, and Linux does not. This notices it on Linux."""

import os
import sys
import traceback
from contextlib import suppress

from support.paths import ROOT

_PLUGIN = tuple(str(ROOT / package) + os.sep for package in ("engine", "layers", "ui"))


def watch_open_files(report):
    """From now on, call `report` with a sentence when the plugin does that to a file that this process holds."""

    def hook(event, arguments):
        if event == "os.rename":
            files = [(arguments[0], arguments[2]), (arguments[1], arguments[3])]
        elif event == "os.remove":
            files = [arguments]
        else:
            return
        for path, folder in files:
            if _is_open(path, folder) and (caller := _plugin_frame()):
                report(f"{caller.filename}:{caller.lineno} would fail on Windows, since {path} is open.")

    if sys.platform == "linux":
        sys.addaudithook(hook)


def _is_open(path, folder):
    held = []
    for descriptor in os.listdir("/proc/self/fd"):
        with suppress(OSError):
            held.append(os.fstat(int(descriptor)))
    with suppress(OSError):
        file = os.stat(path, dir_fd=None if folder == -1 else folder)
        return any(os.path.samestat(file, other) for other in held)
    return False


def _plugin_frame():
    frames = reversed(traceback.extract_stack())
    return next((frame for frame in frames if os.path.realpath(frame.filename).startswith(_PLUGIN)), None)
