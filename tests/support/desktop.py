"""Run a script inside the real QGIS desktop, under Xvfb, in a profile of its own.

The script defines `main(user)`, where `user` is a `support.desktop_user.User`. What it returns must be JSON.
"""

import json
import os
import select
import signal
import socket
import subprocess
from pathlib import Path

from support.paths import ROOT


def run_in_desktop(script, folder, *, theme="default", install=True, env=None, seconds=300, size="1366x768"):
    """Return what the script's `main` returned. Screenshots and the profile go in `folder`."""
    folder = Path(folder)
    profile = folder / "profiles" / "default"
    (profile / "python" / "plugins").mkdir(parents=True, exist_ok=True)
    (profile / "QGIS").mkdir(exist_ok=True)
    link = profile / "python" / "plugins" / "depot_planner"
    if install and not link.exists():
        link.symlink_to(ROOT)
    enabled = "depot_planner=true" if install else ""
    # Whatever QGIS asks of the network comes to this proxy, which answers nothing.
    proxy = socket.create_server(("127.0.0.1", 0))
    (profile / "QGIS" / "QGIS3.ini").write_text(
        f"[PythonPlugins]\n{enabled}\n[UI]\nUITheme={theme}\n"
        f"[depot_planner]\nsample_folder={folder}\n"
        f"[proxy]\nproxyEnabled=true\nproxyType=HttpProxy\nproxyHost=127.0.0.1\nproxyPort={proxy.getsockname()[1]}\n"
    )
    outcome = folder / "outcome.json"
    outcome.unlink(missing_ok=True)
    starter = folder / "start.py"
    starter.write_text(
        f"import sys\nsys.path.insert(0, {str(ROOT / 'tests')!r})\nfrom support.desktop_user import start\n"
        f"start({str(script)!r}, {str(folder)!r}, {size!r})\n"
    )
    dropped = ("QT_QPA_PLATFORM", "QGIS_CUSTOM_CONFIG_PATH", "PYTHONPATH")
    environment = {key: value for key, value in os.environ.items() if key not in dropped}
    command = ["xvfb-run", "-a", "-s", f"-screen 0 {size}x24", "qgis", "--nologo", "--noversioncheck"]
    command += ["--profiles-path", str(folder), "--code", str(starter)]
    command += ["--globalsettingsfile", str(ROOT / "scripts" / "offline.ini")]
    log = folder / "qgis.log"
    with proxy, log.open("w") as output:
        process = subprocess.Popen(
            command,
            env=environment | {"PYTHONFAULTHANDLER": "1"} | (env or {}),
            stdout=output,
            stderr=subprocess.STDOUT,
            cwd=folder,
            start_new_session=True,
        )
        try:
            process.wait(seconds)
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
        requests = list(_requests_to(proxy))
    assert not requests, f"QGIS tried to reach the network: {requests}"
    assert outcome.exists(), f"QGIS ended early:\n{log.read_text()[-4000:]}"
    data = json.loads(outcome.read_text())
    assert not data["errors"], "\n".join(data["errors"])
    assert process.returncode == 0, f"QGIS did not exit cleanly:\n{log.read_text()[-4000:]}"
    return data["value"]


def _requests_to(proxy):
    while select.select([proxy], [], [], 0)[0]:
        with proxy.accept()[0] as connection:
            connection.settimeout(5)
            yield connection.recv(200).partition(b"\r")[0].decode()
