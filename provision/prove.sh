#!/bin/sh
# prove.sh FOLDER [SYSTEM...] [STEP...]
# Runs this checkout's last commit in minimal Debian systems, each made once in FOLDER (1.5 GB).
# As root, with Debian's debootstrap. Where no system or no step is named, it takes them all.
#
# Systems:  debian12         Python 3.11, FRR 8, BIRD 2
#           debian13         Python 3.13, FRR 10, BIRD 3
#           debian13-bird2   the same with BIRD 2
# Steps:    packages   packages.sh, asked for the other BIRD, removes nothing
#           root       the thesis as root, with FRR and BIRD
#           user       the thesis as an ordinary user, with BIRD
#           peers      the tests of FRR and BIRD, and the experiment `protocols`
set -eu
mkdir -p "${1:?usage: prove.sh FOLDER [SYSTEM...] [STEP...]}"
work=$(CDPATH='' cd -- "$1" && pwd)
checkout=$(CDPATH='' cd -- "$(dirname -- "$0")/.." && pwd)
shift

systems='' steps=''
for word; do
    case $word in
    debian12 | debian13 | debian13-bird2) systems="$systems $word" ;;
    packages | root | user | peers) steps="$steps $word" ;;
    *) echo "prove.sh: there is no system or step $word" >&2 && exit 2 ;;
    esac
done

# A chroot may not make user namespaces, so the root is pivoted to. Nothing outlives the call.
inside() {
    unshare --mount --pid --fork --kill-child sh -ec '
        mount --bind "$0" "$0" && cd "$0"
        mount -t proc proc proc && mount --rbind /dev dev && mount --rbind /sys sys
        pivot_root . mnt && umount --lazy /mnt && cd /
        exec env -i PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/root LANG=C.UTF-8 \
            PIP_CERT=/etc/ssl/certs/ca-certificates.crt RIPLAB_VENV=/home/student/venv \
            sh -ec "$1"' "$root" "$1" </dev/null
}

as_user() { inside "runuser -u student -- env HOME=/home/student sh -ec 'cd /riplab && $1'"; }

make_root() {
    [ -e "$root/etc/debian_version" ] && [ ! -e "$root/debootstrap" ] ||
        debootstrap --variant=minbase "$suite" "$root" >"$root.log"
    # It reaches the package servers as this machine does.
    mkdir -p "$root/usr/local/share/ca-certificates"
    cp -r /usr/local/share/ca-certificates/. "$root/usr/local/share/ca-certificates"
    cp /etc/hosts /etc/resolv.conf "$root/etc"
    printf '#!/bin/sh\nexit 101\n' >"$root/usr/sbin/policy-rc.d" # start no services
    chmod +x "$root/usr/sbin/policy-rc.d"
    rm -rf "$root/riplab"
    git clone --quiet --no-hardlinks "$checkout" "$root/riplab"
    inside "id student >/dev/null 2>&1 || useradd --create-home student
        chown -R student /riplab
        chmod 755 /home/student # the tests use its environment from user namespaces
        sh /riplab/provision/packages.sh ca-certificates python3 python3-venv frr $bird \
            libfaketime libnftables1"
    as_user 'sh lab --version'
    inside 'cd /riplab && sh lab doctor'
}

step_packages() {
    before=$(inside 'dpkg-query -W')
    inside 'sh /riplab/provision/packages.sh bird2'
    if [ -n "$rival" ] && inside "sh /riplab/provision/packages.sh $rival"; then return 1; fi
    [ "$(inside 'dpkg-query -W')" = "$before" ]
}

# A daemon that cannot start is only left out, so a pass alone would not show that it ran.
has_run() {
    for daemon; do
        [ -s "$root$out/interop/silent-$daemon/result.json" ] ||
            { echo "prove.sh: $daemon was left out" >&2 && return 1; }
    done
}

step_root() {
    out=/tmp/as-root
    inside "rm -rf $out && cd /riplab && sh lab thesis --backend mininet --out $out"
    has_run frr bird
}

step_user() {
    out=/tmp/as-user
    as_user "rm -rf $out && sh lab thesis --backend mininet --out $out"
    has_run bird
}

step_peers() {
    inside 'sh /riplab/provision/packages.sh tshark'
    as_user '$RIPLAB_VENV/bin/pip install --quiet hypothesis'
    inside 'cd /riplab && CI=true $RIPLAB_VENV/bin/python -m pytest -q \
            tests/*/backends/test_external_router*.py tests/lab/grading -k "external or daemon"
        rm -rf /tmp/protocols && sh lab run protocols --backend mininet --out /tmp/protocols'
}

for system in ${systems:-debian12 debian13 debian13-bird2}; do
    root="$work/$system"
    case $system in
    debian12) suite=bookworm bird=bird2 rival=bird ;;
    debian13) suite=trixie bird=bird3 rival= ;;
    debian13-bird2) suite=trixie bird=bird2 rival=bird3 ;;
    esac
    echo "== $system"
    make_root
    for step in ${steps:-packages root user peers}; do
        echo "== $system: $step"
        started=$(date +%s)
        "step_$step"
        echo "== $system: $step passed in $(($(date +%s) - started)) s"
    done
done
