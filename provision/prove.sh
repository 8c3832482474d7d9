#!/bin/sh
# prove.sh FOLDER [root] [thesis] [boot]
# Proves what can be proved of the VM without a hypervisor, in a new FOLDER of about 8 GB. As root,
# with Debian's vagrant, debootstrap and qemu-system-x86. With no step named, it takes all three:
#   root     vagrant validate; a minimal Debian 12, provisioned twice
#   thesis   the thesis in that root, as an ordinary user
#   boot     that root under QEMU's software emulation, running count-to-infinity as that user
set -eu
mkdir -p "${1:?usage: prove.sh FOLDER [STEP...]}"
work=$(CDPATH='' cd -- "$1" && pwd)
checkout=$(CDPATH='' cd -- "$(dirname -- "$0")/.." && pwd)
root="$work/root"
shift

# A chroot may not make user namespaces, so the root is pivoted to. Nothing outlives the call.
inside() {
    unshare --mount --pid --fork sh -ec '
        mount --bind "$0" "$0" && cd "$0"
        mount -t proc proc proc && mount --rbind /dev dev && mount --rbind /sys sys
        pivot_root . mnt && umount --lazy /mnt && cd /
        exec env PATH=/usr/sbin:/usr/bin:/sbin:/bin sh -ec "$1"' "$root" "$1"
}

as_user='runuser -u vagrant -- env HOME=/home/vagrant sh -c'

step_root() {
    (cd "$checkout" && VAGRANT_DOTFILE_PATH="$work/vagrant" vagrant validate --ignore-provider)
    debootstrap --variant=minbase bookworm "$root" >"$work/debootstrap.log"
    # It reaches the package servers as this machine does.
    mkdir -p "$root/usr/local/share/ca-certificates"
    cp -r /usr/local/share/ca-certificates/. "$root/usr/local/share/ca-certificates"
    cp /etc/hosts /etc/resolv.conf "$root/etc"
    printf '#!/bin/sh\nexit 101\n' >"$root/usr/sbin/policy-rc.d" # start no services
    chmod +x "$root/usr/sbin/policy-rc.d"
    git clone --quiet "$checkout" "$root/vagrant"
    inside 'useradd --create-home vagrant && chown -R vagrant /vagrant'
    inside 'sh /vagrant/provision/machine.sh vagrant'
    inside 'sh /vagrant/provision/machine.sh vagrant'
}

step_thesis() {
    inside "$as_user '. /etc/profile.d/riplab.sh && cd /vagrant && sh lab thesis --backend mininet'"
}

step_boot() {
    inside 'DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        linux-image-cloud-amd64 >/dev/null'
    cat >"$root/guest" <<GUEST
#!/bin/sh
export PATH=/usr/sbin:/usr/bin:/sbin:/bin
mkdir -p /dev/shm && mount -t tmpfs shm /dev/shm
uname -r
{
    $as_user '. /etc/profile.d/riplab.sh && cd /vagrant && sh lab run count-to-infinity --backend mininet'
    echo "riplab exited with \$?"
} 2>&1 | cat # not a terminal, so the log has plain lines
echo o >/proc/sysrq-trigger
sleep 60
GUEST
    chmod +x "$root/guest"
    rm -f "$work/disk"
    mke2fs -q -t ext4 -d "$root" "$work/disk" 4G
    qemu-system-x86_64 -accel tcg -cpu max -smp 2 -m 2048 -nographic -nic none -no-reboot \
        -drive "file=$work/disk,format=raw,if=virtio" \
        -kernel "$root/vmlinuz" -initrd "$root/initrd.img" \
        -append 'root=/dev/vda rw console=ttyS0 quiet panic=1 init=/guest' </dev/null | tee "$work/boot.log"
    grep -q 'riplab exited with 0' "$work/boot.log"
}

[ $# -gt 0 ] || set -- root thesis boot
for step; do
    "step_$step"
done
