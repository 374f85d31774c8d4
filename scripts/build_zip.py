"""Build the ZIP for "Install from ZIP" and the official QGIS plugin repository, and check it by their rules."""

from __future__ import annotations

import argparse
import configparser
import io
import json
import re
import subprocess  # nosec B404
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = "depot_planner"
FILES = ("__init__.py", "plugin.py", "LICENSE", "README.md", "requirements.txt")
FOLDERS = ("engine", "layers", "ui", "docs", "sample")
SUFFIXES = {".py", ".md", ".svg", ".png", ".csv", ".geojson"}
LARGEST_BYTES = 25_000_000
ADDRESSES = {
    "email": r"[^@\s]+@[^@\s]+",
    "repository": r"https?://\S+",
    "tracker": r"https?://\S+",
    "homepage": r"https?://\S+",
}
REQUIRED = (
    "name",
    "description",
    "version",
    "qgisMinimumVersion",
    "author",
    "email",
    "about",
    "tracker",
    "repository",
)


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/package", description=__doc__)
    parser.add_argument(
        "--output", type=Path, default=ROOT / "dist", help="folder for the ZIP (default: dist)"
    )
    parser.add_argument("--author", help="shown in the plugin manager")
    parser.add_argument("--email", help="the maintainer's address; the plugin repository requires it")
    parser.add_argument("--repository", help="URL of the source code; the plugin repository requires it")
    parser.add_argument("--tracker", help="URL for bug reports; the plugin repository requires it")
    parser.add_argument("--homepage", help="URL of the manual (default: the repository)")
    arguments = parser.parse_args()
    arguments.homepage = arguments.homepage or arguments.repository
    if "/" in (arguments.author or ""):
        parser.error("--author: the plugin repository allows no slash in it")
    for name, pattern in ADDRESSES.items():
        value = getattr(arguments, name)
        if value and not re.fullmatch(pattern, value):
            parser.error(f"--{name}: {value!r} is not such an address")
    return arguments


def read_metadata(arguments: argparse.Namespace) -> configparser.ConfigParser:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.optionxform = str  # type: ignore[method-assign, assignment]
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    for name in ("author", *ADDRESSES):
        if value := getattr(arguments, name):
            # QGIS reads this file with interpolation on.
            metadata["general"][name] = value.replace("%", "%%")
    return metadata


def plugin_files() -> Iterator[Path]:
    yield from (ROOT / name for name in FILES)
    for folder in FOLDERS:
        yield from sorted(path for path in (ROOT / folder).rglob("*") if path.suffix in SUFFIXES)


def write_zip(path: Path, metadata: configparser.ConfigParser) -> None:
    text = io.StringIO()
    metadata.write(text, space_around_delimiters=False)
    contents = {file.relative_to(ROOT).as_posix(): file.read_bytes() for file in plugin_files()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in (contents | {"metadata.txt": text.getvalue().encode()}).items():
            entry = zipfile.ZipInfo(f"{PACKAGE}/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)


def find_faults(path: Path) -> Iterator[str]:
    if path.stat().st_size > LARGEST_BYTES:
        yield "The ZIP is larger than 25 MB."
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(path) as archive:
        archive.extractall(folder)  # nosec B202

        def run(*command: str) -> subprocess.CompletedProcess[str]:
            return subprocess.run(
                [sys.executable, "-m", *command], cwd=folder, capture_output=True, text=True
            )  # nosec

        bandit = run("bandit", "--quiet", "--recursive", PACKAGE)
        if bandit.returncode:
            yield f"Bandit:\n{bandit.stdout or bandit.stderr}"
        secrets = run("detect_secrets", "scan", "--all-files", "--no-verify", PACKAGE)
        if secrets.returncode or json.loads(secrets.stdout)["results"]:
            yield f"detect-secrets:\n{secrets.stderr or json.loads(secrets.stdout)['results']}"


def main() -> int:
    arguments = read_arguments()
    metadata = read_metadata(arguments)
    arguments.output.mkdir(parents=True, exist_ok=True)
    path = arguments.output / f"{PACKAGE}-{metadata['general']['version']}.zip"
    write_zip(path, metadata)
    if faults := list(find_faults(path)):
        path.unlink()
        print(*faults, sep="\n", file=sys.stderr)
        return 1
    print(path)
    if missing := [f"--{name}" for name in REQUIRED if name not in metadata["general"]]:
        print(
            f"It installs in QGIS. To upload it, build it again with {', '.join(missing)}.", file=sys.stderr
        )
    return 0


if __name__ == "__main__":
    sys.exit(main())
