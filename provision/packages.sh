#!/bin/sh
# packages.sh [--for-tests] [PACKAGE...]
# Installs those of the Debian packages that are missing. It says so first, and asks on a terminal.
set -eu

if [ "${1:-}" = --for-tests ]; then
    shift
    set -- "$@" bird2 chromium frr git iproute2 iputils-ping libfaketime mininet nftables traceroute tshark util-linux
fi

say() { printf 'lab: %s\n' "$*" >&2; }

if ! command -v apt-get >/dev/null; then
    say "this is not Debian or Ubuntu; if they are missing, install the equivalents of: $*"
    exit 1
fi

missing=
for package; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0

say "about to install these system packages:$missing"
if [ -t 0 ] && [ -z "${CI:-}" ]; then
    printf 'lab: go on? [y/N] ' >&2
    read -r answer
    case $answer in [yY]*) ;; *) exit 1 ;; esac
fi

as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    elif [ -t 0 ]; then
        sudo "$@"
    else
        sudo -n "$@"
    fi
}

# Debian starts a routing daemon as it installs it. A masked service does not start, and those that
# were installed before are left as they are.
services=
if [ -d /run/systemd/system ]; then
    case "$missing " in *" frr "*) services="frr" ;; esac
    case "$missing " in *" bird2 "*) services="$services bird" ;; esac
fi
for service in $services; do
    say "the $service service will be installed stopped and disabled"
    as_root systemctl --quiet mask --runtime "$service" || exit 1
done

status=0
# shellcheck disable=SC2086 # one word for each package
if ! { as_root apt-get update -qq &&
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing; } >/dev/null; then
    say "could not install them. As root, run: apt-get install$missing"
    status=1
fi

for service in $services; do
    as_root systemctl --quiet unmask --runtime "$service"
    as_root systemctl --quiet disable --now "$service" 2>/dev/null || true
done
exit $status
