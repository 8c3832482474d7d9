#!/bin/sh
# prove-windows.sh FOLDER [root] [python] [try]
# Tries the latest commit as a Windows user would, under wine, in a FOLDER of about 4 GB. As root,
# with debootstrap, micromamba and pip. With no step named, it takes all three:
#   root     a minimal Debian 13 with wine
#   python   conda-forge's CPython for Windows, and the wheels that riplab needs there
#   try      in a new copy of that Python: the README's two commands, then windows_session.py
set -eu
mkdir -p "${1:?usage: prove-windows.sh FOLDER [STEP...]}"
work=$(CDPATH='' cd -- "$1" && pwd)
checkout=$(CDPATH='' cd -- "$(dirname -- "$0")/.." && pwd)
root="$work/root"
drive="$root/wine/drive_c"
version=3.12
shift

# Wine opens the real device for a name such as aux or com1, so the root keeps the few that
# debootstrap gave it, and never sees this machine's /dev. Nothing outlives the call.
# NumPy needs Microsoft's own C library, which conda-forge's Python brings along.
inside() {
    # shellcheck disable=SC2086
    unshare --mount --pid --fork --kill-child ${2:-} sh -ec '
        mount -t proc proc "$0/proc"
        exec chroot "$0" env -i PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/root LANG=C.UTF-8 \
            WINEPREFIX=/wine WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml=;ucrtbase=n,b" sh -ec "$1"' \
        "$root" "$1"
}

step_root() {
    debootstrap --variant=minbase trixie "$root" >"$work/debootstrap.log"
    cp /etc/hosts /etc/resolv.conf "$root/etc"
    inside 'DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        wine wine64 iproute2 >/dev/null'
}

step_python() {
    rm -rf "$work/python" "$work/wheels"
    micromamba create -y -q -p "$work/python" --platform win-64 -c conda-forge "python=$version"
    # pip judges markers by this machine, so those for Linux are left out, and Windows's added.
    python3 - "$checkout/pyproject.toml" >"$work/requirements.txt" <<'PYTHON'
import pathlib, sys, tomllib
project = tomllib.loads(pathlib.Path(sys.argv[1]).read_text())
wanted = project["project"]["dependencies"] + project["build-system"]["requires"]
print(*(each for each in wanted if "'linux'" not in each), "colorama", "tzdata", sep="\n")
PYTHON
    python3 -m pip download --quiet --dest "$work/wheels" --requirement "$work/requirements.txt" \
        --platform win_amd64 --python-version "$version" --only-binary :all:
}

step_try() {
    [ -d "$drive" ] || inside 'wine wineboot --init && wineserver --wait' --net
    rm -rf "$drive/Python" "$drive/wheels" "$drive/My labs"
    cp -r "$work/python" "$drive/Python"
    rm -rf "$drive/Python/lib" # micromamba's pip for Linux, which would hide Lib
    cp -r "$work/wheels" "$drive/wheels"
    git clone --quiet "$checkout" "$drive/My labs/riplab"
    git -C "$drive/My labs/riplab" log -1 --format='Trying %h: %s'
    # There is no network but loopback. Scripts is not on PATH, as after many an installation.
    inside 'ip link set lo up && cd "/wine/drive_c/My labs/riplab"
        export WINEPATH="C:\\Python;C:\\Python\\Library\\bin"
        export PIP_NO_INDEX=1 PIP_FIND_LINKS="C:\\wheels"
        wine python -m ensurepip >/dev/null
        wine python provision/windows_session.py' --net </dev/null 2>&1 | tee "$work/try.log"
    grep -q '^All [0-9]* checks hold' "$work/try.log"
}

[ $# -gt 0 ] || set -- root python try
for step; do
    "step_$step"
done
