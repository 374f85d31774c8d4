"""Run a script inside the real QGIS desktop, under Xvfb, in a profile of its own.

The script defines `main(user)`, where `user` is a `support.desktop_user.User`. What it returns must be JSON.
"""

import json
import os
import shutil
import signal
import socketserver
import subprocess
import threading
from contextlib import contextmanager
from pathlib import Path

from support.paths import ROOT


def qgis_process():
    """That of the QGIS under test. Debian 12's wrapper passes an option that its own program lacks."""
    wrapper = shutil.which("qgis_process")
    return shutil.which(f"{wrapper}.bin") or wrapper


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
    settings = (
        f"[PythonPlugins]\n{enabled}\n[UI]\nUITheme={theme}\n"
        f"[depot_planner]\nsample_folder={folder}\n"
        f"[proxy]\nproxyEnabled=true\nproxyType=HttpProxy\nproxyHost=127.0.0.1\n"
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
    with _refusing_proxy() as proxy, log.open("w") as output:
        (profile / "QGIS" / "QGIS3.ini").write_text(f"{settings}proxyPort={proxy.server_address[1]}\n")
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
    assert not proxy.requests, f"QGIS tried to reach the network: {proxy.requests}"
    assert outcome.exists(), f"QGIS ended early:\n{log.read_text()[-4000:]}"
    data = json.loads(outcome.read_text())
    assert not data["errors"], "\n".join(data["errors"])
    assert process.returncode == 0, f"QGIS did not exit cleanly:\n{log.read_text()[-4000:]}"
    return data["value"]


class _Refusal(socketserver.StreamRequestHandler):
    def handle(self):
        self.server.requests.append(self.rfile.readline().decode().strip())


@contextmanager
def _refusing_proxy():
    """Whatever QGIS asks of the network comes here, and is noted and refused."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Refusal) as proxy:
        proxy.requests = []
        threading.Thread(target=proxy.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.shutdown()
