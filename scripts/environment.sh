# Sourced by the other scripts: installs what is missing on Debian or Ubuntu.
# shellcheck shell=bash

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
CACHE=${ISOGAL_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/isogal}
VENV=$CACHE/venv
# QGIS's bindings are built for this one, whichever python3 comes first on PATH.
SYSTEM_PYTHON=/usr/bin/python3
unset PYTHONHOME
export QT_QPA_PLATFORM=offscreen

fail() {
    echo "$*" >&2
    exit 1
}

as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        fail "This step needs root, and there is no sudo. As root, run: $*"
    fi
}

is_installed() {
    [ "$(dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null | head -n 1)" = installed ]
}

apt_refresh() {
    # One unreachable third-party source must not stop the install.
    as_root apt-get -qq update || echo "Some package lists could not be refreshed." >&2
}

apt_install() {
    command -v apt-get >/dev/null || fail "Automatic set-up needs Debian or Ubuntu: see docs/development.md."
    local package missing=()
    for package in "$@"; do
        is_installed "$package" || missing+=("$package")
    done
    [ ${#missing[@]} = 0 ] && return
    echo "Installing ${missing[*]}"
    apt_refresh
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get -qq -o DPkg::Lock::Timeout=300 install --no-install-recommends "${missing[@]}"
}

install_qgis() {
    # Without OpenBLAS, numpy gets the reference BLAS, which is many times slower.
    apt_install qgis python3-qgis qgis-providers gdal-bin fonts-dejavu-core libopenblas0-pthread \
        python3-gdal python3-numpy python3-scipy python3-shapely python3-pyproj
}

install_browser() {
    # Ubuntu has Chromium only as a snap, which cannot be installed in a container.
    if grep -qi '^ID.*ubuntu' /etc/os-release; then
        command -v chromium >/dev/null || echo "No chromium on PATH: the browser tests will skip."
    else
        apt_install chromium
    fi
}

install_postgis() {
    # The tests start a server of their own, so a first install is told to make no system cluster.
    if ! is_installed postgresql-common; then
        as_root mkdir -p /etc/postgresql-common/createcluster.d
        echo "create_main_cluster = false" |
            as_root tee /etc/postgresql-common/createcluster.d/isogal.conf >/dev/null
    fi
    apt_install postgresql postgresql-postgis
}

system_pins() {
    "$SYSTEM_PYTHON" -I -c '
from importlib.metadata import version
for name in "numpy", "scipy", "shapely", "pyproj":
    print(f"{name}=={version(name)}")'
}

dependency_groups() {
    sed -n '/^\[dependency-groups/,/^$/p' "$ROOT/pyproject.toml"
}

# Install a dependency group of pyproject.toml beside the system's QGIS. The libraries that QGIS
# was built against stay as they are.
pip_install_group() {
    apt_install python3-venv ca-certificates
    local wanted stamp=$VENV/$1.installed
    wanted=$("$SYSTEM_PYTHON" --version && system_pins && dependency_groups)
    [ "$wanted" = "$(cat "$stamp" 2>/dev/null)" ] && return
    echo "Installing the $1 tools in $VENV"
    "$SYSTEM_PYTHON" -m venv --system-site-packages "$VENV"
    system_pins >"$VENV/pins.txt"
    "$VENV/bin/python" -m pip install --quiet 'pip>=25.1'
    (cd "$ROOT" && "$VENV/bin/python" -m pip install --quiet --constraint "$VENV/pins.txt" --group "$1")
    echo "$wanted" >"$stamp"
}
