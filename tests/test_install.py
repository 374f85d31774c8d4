"""The ways in which the plugin and the engine reach a user. Clones and git URLs use the last commit."""

import configparser
import json
import os
import re
import subprocess
import sys
import zipfile

import pytest

from support.desktop import qgis_process, run_in_desktop
from support.paths import DISTRICT2, ROOT

ALGORITHMS = [
    "importtables",
    "exporttables",
    "findsites",
    "solve",
    "createstudy",
    "roadtravel",
    "closures",
    "phasing",
    "compare",
    "report",
    "choosesites",
]
CLONE_NAME = "depot-planner main"


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def clean_environment(**values):
    return {key: value for key, value in os.environ.items() if key != "PYTHONPATH"} | values


def clone(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    run("git", "clone", "--quiet", ROOT, folder)
    return folder


@pytest.fixture(scope="module")
def plugin_zip(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    addresses = ["--email", "someone@example.org", "--repository", "https://example.org/a%20b"]
    run(ROOT / "scripts" / "package", "--output", folder, *addresses, "--tracker", "https://example.org/bugs")
    return next(folder.glob("*.zip"))


def test_the_zip_meets_the_plugin_repositorys_rules(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as archive:
        names = archive.namelist()
        metadata = configparser.ConfigParser()
        metadata.read_string(archive.read("depot_planner/metadata.txt").decode())
    general = metadata["general"]
    assert {name.split("/")[0] for name in names} == {"depot_planner"}
    assert not [name for name in names if re.search(r"/\.|\.pyc$|__pycache__|/tests/|\.gpkg$", name)]
    assert {
        "depot_planner/LICENSE",
        f"depot_planner/{general['icon']}",
        "depot_planner/docs/tutorial.md",
    } <= set(names)
    assert all(
        general[key] for key in ("name", "description", "version", "author", "email", "about", "tracker")
    )
    assert general["repository"] == "https://example.org/a%20b"
    assert (general["qgisMinimumVersion"], general["qgisMaximumVersion"]) == ("3.22", "4.99")
    assert general["supportsQt6"] == "True" and "/" not in general["author"]
    assert "PuLP" in general["about"]
    assert f'version = "{general["version"]}"' in (ROOT / "pyproject.toml").read_text()


def test_an_author_with_a_slash_is_refused(tmp_path):
    command = [
        sys.executable,
        ROOT / "scripts" / "build_zip.py",
        "--output",
        tmp_path,
        "--author",
        "Roads/GIS",
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode and "no slash" in done.stderr and not list(tmp_path.iterdir())


@pytest.mark.parametrize("solver", ["CBC", "HiGHS"])
@pytest.mark.parametrize("way", ["zip", "clone"])
def test_the_sample_solves_in_an_empty_profile_with_and_without_pulp(tmp_path, plugin_zip, way, solver):
    home = tmp_path / "données du test"
    name = "depot_planner" if way == "zip" else CLONE_NAME
    values = {"PLUGIN_ZIP": str(plugin_zip) if way == "zip" else "", "PLUGIN_NAME": name}
    if way == "clone":
        clone(home / "profiles" / "default" / "python" / "plugins" / name)
    if solver == "HiGHS":
        (tmp_path / "pulp.py").write_text(
            "raise ModuleNotFoundError(\"No module named 'pulp'\", name='pulp')"
        )
        values["PYTHONPATH"] = str(tmp_path)

    seen = run_in_desktop(ROOT / "tests/ui/in_desktop/fresh_install.py", home, install=False, env=values)
    assert seen["total"] == pytest.approx(1734.175, abs=0.002)
    assert f"Solved by {solver}" in seen["plan"]
    assert sorted(seen["algorithms"]) == sorted(ALGORITHMS)

    program = qgis_process()
    environment = clean_environment(QGIS_CUSTOM_CONFIG_PATH=str(home), **values)
    study = home / "imported.gpkg"
    run(
        program,
        "run",
        "depotplanner:importtables",
        "--",
        f"FOLDER={DISTRICT2}",
        f"OUTPUT={study}",
        env=environment,
    )
    printed = run(program, "--json", "run", "depotplanner:solve", "--", f"STUDY={study}", env=environment)
    results = json.loads(printed[printed.index("{") :])["results"]
    assert (results["STATUS"], results["TOTAL_COST"]) == ("optimal", pytest.approx(1734.175, abs=0.002))
    assert f"({solver})" in printed


def test_pip_gives_an_engine_that_runs_the_documented_example_without_qgis(tmp_path):
    source, python = clone(tmp_path / "source"), tmp_path / "venv" / "bin" / "python"
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.S).group(1)
    options = {"env": clean_environment(), "cwd": tmp_path}
    run(sys.executable, "-m", "venv", tmp_path / "venv", **options)
    run(python, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, source, **options)
    wheel = next(tmp_path.glob("*.whl"))
    modules = {
        f"depot_planner/{path.relative_to(source).as_posix()}" for path in source.glob("engine/**/*.py")
    }
    assert modules <= set(zipfile.ZipFile(wheel).namelist())
    for requirement in (wheel, f"git+{source.as_uri()}"):
        run(python, "-m", "pip", "install", requirement, **options)
        no_qgis = "import importlib.util\nassert not importlib.util.find_spec('qgis')\n"
        assert "1734.175" in run(python, "-c", no_qgis + example, **options).replace(",", "")
        run(python, "-m", "pip", "uninstall", "--yes", "depot-planner", **options)


def test_the_demo_with_no_display_prints_the_summary_and_writes_the_study_and_a_map(tmp_path):
    environment = clean_environment(DISPLAY="", WAYLAND_DISPLAY="", XDG_CACHE_HOME=str(tmp_path / "cache"))
    printed = run(ROOT / "scripts" / "demo", tmp_path / "out", env=environment)
    assert "$1,734,000 a year" in printed and "Putnam 71% / Pomfret 29%" in printed
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["District 2.gpkg", "District 2.png"]
