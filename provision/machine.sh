#!/bin/sh
# machine.sh USER
# Prepares a Debian 12 or Ubuntu 24.04 machine, virtual or not, for USER to run the lab from this
# checkout. Run it as root. Running it again changes nothing.
set -eu
user=${1:?usage: machine.sh USER}
checkout=$(CDPATH='' cd -- "$(dirname -- "$0")/.." && pwd)
home=$(getent passwd "$user" | cut -d: -f6)
[ -n "$home" ] || { echo "machine.sh: there is no user $user" >&2; exit 2; }

sh "$checkout/provision/packages.sh" --for-tests ca-certificates python3 python3-venv </dev/null

# A synced folder is slow and may lack symbolic links, so the environment lives outside it.
venv="$home/.cache/riplab/venv"
echo "[ \"\$(id -un)\" != '$user' ] || export RIPLAB_VENV='$venv'" >/etc/profile.d/riplab.sh

lab() { runuser -u "$user" -- env HOME="$home" RIPLAB_VENV="$venv" sh "$checkout/lab" "$@"; }
cd "$checkout"
lab --version
# If this machine forbids user namespaces, the doctor names the setting that allows them.
lab doctor
