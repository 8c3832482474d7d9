#!/bin/sh
# machine.sh [--no-tests] USER
# Prepares a Debian or Ubuntu machine, virtual or not, for USER to run the lab from this checkout.
# Run it as root. Running it again changes nothing.
# --no-tests leaves out what only the tests need, such as a browser; ./lab test adds that later.
set -eu
packages=--for-tests
if [ "${1:-}" = --no-tests ]; then
    shift
    packages="bird2 busybox dnsmasq-base iproute2 iputils-ping libfaketime nftables"
    export PIP_COMPILE=0 # most modules are never imported, and under emulation they take minutes
fi
user=${1:?usage: machine.sh [--no-tests] USER}
checkout=$(CDPATH='' cd -- "$(dirname -- "$0")/.." && pwd)
home=$(getent passwd "$user" | cut -d: -f6)
[ -n "$home" ] || { echo "machine.sh: there is no user $user" >&2; exit 2; }

# shellcheck disable=SC2086 # one word for each package
sh "$checkout/provision/packages.sh" $packages ca-certificates python3 python3-venv </dev/null

# A synced folder is slow and may lack symbolic links, so the environment lives outside it.
venv="$home/.cache/riplab/venv"
echo "[ \"\$(id -un)\" != '$user' ] || export RIPLAB_VENV='$venv'" >/etc/profile.d/riplab.sh

lab() { runuser -u "$user" -- env HOME="$home" RIPLAB_VENV="$venv" sh "$checkout/lab" "$@"; }
cd "$checkout"
lab --version
# If this machine forbids user namespaces, the doctor names the setting that allows them.
lab doctor
