# Sourced by the other scripts. Installs what is missing, saying so first, and makes this checkout
# importable as depot_planner whatever its folder is called.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/depot-planner
RUN_PACKAGES=(qgis python3-qgis python3-pulp coinor-cbc python3-shapely python3-scipy fonts-dejavu-core)
TEST_PACKAGES=(python3-venv git xvfb xauth xdotool poppler-utils libegl1 routino)
# Some builds of PROJ fetch grids by default. For QGIS's own requests, see offline.ini.
export PROJ_NETWORK=OFF

install_packages() {
    local missing=() package sudo=()
    if ! command -v dpkg-query >/dev/null; then
        echo "Not a Debian system: these must be installed already: $*" >&2
        return
    fi
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "Installing with apt-get: ${missing[*]}" >&2
    ((EUID == 0)) || sudo=(sudo)
    "${sudo[@]}" apt-get update -qq >&2 || echo "Some package lists could not be updated; trying with the rest." >&2
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# The first python3 on PATH is often not the one that QGIS was built for.
find_qgis_python() {
    local candidate
    for candidate in /usr/bin/python3 $(type -ap python3); do
        if "$candidate" -c 'import importlib.util as u, sys; sys.exit(not u.find_spec("qgis"))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "No python3 here can import qgis. Install python3-qgis." >&2
    return 1
}

link_package() {
    PACKAGE_PARENT=$CACHE/checkouts/$(printf %s "$ROOT" | cksum | cut -d' ' -f1)
    mkdir -p "$PACKAGE_PARENT"
    [[ $(readlink "$PACKAGE_PARENT/depot_planner") == "$ROOT" ]] || ln -sfn "$ROOT" "$PACKAGE_PARENT/depot_planner"
    export PYTHONPATH=$PACKAGE_PARENT${PYTHONPATH:+:$PYTHONPATH}
}

# make_venv NAME [venv options]: an environment with scripts/requirements-NAME.txt installed. Prints its path.
# It is named after its contents and built under a lock, so no checkout changes one that another is using.
make_venv() {
    local python wanted=$ROOT/scripts/requirements-$1.txt venv
    python=$(find_qgis_python) || return
    venv=$CACHE/$1-$("$python" -c 'import sys; print("%d.%d" % sys.version_info[:2])')-$(cksum <"$wanted" | cut -d' ' -f1)
    mkdir -p "$CACHE"
    (
        flock 9
        [[ ! -e $venv/installed.txt ]] || exit 0
        echo "Installing with pip into $venv: $(xargs <"$wanted")"
        "$python" -m venv "${@:2}" "$venv" || exit
        # QGIS was built against the system's libraries, so pip may not replace those that the environment sees.
        "$venv/bin/python" -I -c '
import importlib.metadata, sys
for found in importlib.metadata.distributions(path=[p for p in sys.path if not p.startswith(sys.prefix)]):
    if found.metadata.get("Name", "").lower() in ("numpy", "scipy", "pulp", "shapely"):
        print(found.metadata["Name"], found.version, sep="==")
' >"$venv/keep.txt" || exit
        "$venv/bin/python" -m pip install --quiet -r "$wanted" -c "$venv/keep.txt" || exit
        cp "$wanted" "$venv/installed.txt"
    ) >&2 9>"$venv.lock" || return
    echo "$venv"
}

use_development_environment() {
    install_packages "${RUN_PACKAGES[@]}" "${TEST_PACKAGES[@]}"
    VENV=$(make_venv dev --system-site-packages)
    export PATH=$VENV/bin:$PATH
    link_package
}
