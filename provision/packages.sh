#!/bin/sh
# packages.sh [--for-tests] [PACKAGE...]
# Installs those of the Debian packages that are missing. It says so first, and asks on a terminal.
# It never removes one: a package that would displace another is left out, and the status is 1.
set -eu

if [ "${1:-}" = --for-tests ]; then
    shift
    set -- "$@" bird2 busybox chromium dnsmasq-base frr git iproute2 iputils-ping libfaketime \
        mininet net-tools nftables qemu-system-x86 qemu-utils traceroute tshark util-linux
    # Node.js often comes from elsewhere, and Debian's would be a second one.
    command -v npm >/dev/null || set -- "$@" nodejs npm
fi

say() { printf 'lab: %s\n' "$*" >&2; }

if ! command -v apt-get >/dev/null; then
    say "this is not Debian or Ubuntu; if they are missing, install the equivalents of: $*"
    exit 1
fi

is_installed() { dpkg-query -W -f '${Status}' "$1" 2>/dev/null | grep -q 'ok installed'; }

missing=
for package; do
    # The two of each pair conflict, and the lab runs either.
    if [ "$package" = bird2 ] && is_installed bird3; then continue; fi
    if [ "$package" = busybox ] && is_installed busybox-static; then continue; fi
    is_installed "$package" || missing="$missing $package"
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

give_up() {
    say "could not install them. As root, run: apt-get install --no-remove$missing"
    exit 1
}

# obstacle PACKAGE...: prints why apt cannot simply add them, if it cannot.
obstacle() {
    if plan=$(LC_ALL=C apt-get install --simulate --no-install-recommends "$@" 2>&1); then
        printf '%s\n' "$plan" |
            awk '/^(Remv|Purg) / { gone = gone " " $2 } END { if (gone) print "it would remove" gone }'
    else
        echo "apt says: $(printf '%s\n' "$plan" | sed -n 's/^E: //p' | head -n 1)"
    fi
}

as_root apt-get update -qq >/dev/null || give_up

status=0
# shellcheck disable=SC2086 # one word for each package
if [ -n "$(obstacle $missing)" ]; then
    possible=
    for package in $missing; do
        why=$(obstacle $possible "$package")
        if [ -z "$why" ]; then
            possible="$possible $package"
        else
            say "$package is left out, because $why"
            status=1
        fi
    done
    missing=$possible
    [ -n "$missing" ] || exit 1
fi

# Debian starts a routing daemon as it installs it. A masked service does not start, and those that
# were installed before are left as they are.
services=
if [ -d /run/systemd/system ]; then
    case "$missing " in *" frr "*) services="frr" ;; esac
    case "$missing " in *" bird2 "* | *" bird3 "*) services="$services bird" ;; esac
fi
for service in $services; do
    say "the $service service will be installed stopped and disabled"
    as_root systemctl --quiet mask --runtime "$service" || exit 1
done

installed=true
# A machine that has just booted is often busy with its own upgrades, so wait for the lock.
# shellcheck disable=SC2086
as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-remove \
    --no-install-recommends -o DPkg::Lock::Timeout=600 $missing >/dev/null || installed=false

for service in $services; do
    as_root systemctl --quiet unmask --runtime "$service"
    as_root systemctl --quiet disable --now "$service" 2>/dev/null || true
done
$installed || give_up
exit $status
