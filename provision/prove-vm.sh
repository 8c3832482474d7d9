#!/bin/sh
# prove-vm.sh FOLDER [image] [vm] [vagrant]
# Proves the VM under software emulation, in a FOLDER of about 10 GB. As root, on amd64; docs/vm.md
# lists the packages. With no step named, it takes all three:
#   image     FOLDER/images/debian.qcow2, made like Debian's cloud image; kept if it is there
#   vm        ./lab vm --image, with that image on a local web server
#   vagrant   vagrant up on libvirt, in a network namespace of its own
# The last two run in a fresh clone of the newest commit.
set -eu
mkdir -p "${1:?usage: prove-vm.sh FOLDER [STEP...]}"
work=$(CDPATH='' cd -- "$1" && pwd)
checkout=$(CDPATH='' cd -- "$(dirname -- "$0")/.." && pwd)
image="$work/images/debian.qcow2"
shift

step_image() {
    [ ! -e "$image" ] || return 0
    root="$work/root" disk="$work/disk.raw"
    rm -rf "$root" "$disk"
    # Its mounts end with the namespace.
    unshare --mount debootstrap --variant=minbase trixie "$root" >"$work/image.log"
    # It trusts the package servers that this machine does.
    mkdir -p "$root/usr/local/share/ca-certificates"
    cp -r /usr/local/share/ca-certificates/. "$root/usr/local/share/ca-certificates"
    printf '#!/bin/sh\nexit 101\n' >"$root/usr/sbin/policy-rc.d" # start no services
    chmod +x "$root/usr/sbin/policy-rc.d"
    echo 'LABEL=root / ext4 rw,x-systemd.growfs 0 1' >"$root/etc/fstab"
    unshare --mount --pid --fork --mount-proc="$root/proc" chroot "$root" sh -ec '
        export DEBIAN_FRONTEND=noninteractive
        add="apt-get install -y -qq --no-install-recommends -o Dpkg::Options::=--force-unsafe-io"
        $add ca-certificates cloud-guest-utils cloud-init dbus e2fsprogs grub-pc-bin iproute2 \
            libpam-systemd linux-image-amd64 netplan.io openssh-server sudo systemd-sysv udev zstd
        $add systemd-resolved # last, since it takes over resolv.conf
        systemctl enable systemd-networkd
        printf "%s\n" "linux /vmlinuz root=LABEL=root ro console=ttyS0" "initrd /initrd.img" boot >/tmp/grub.cfg
        grub-mkimage -O i386-pc -p "(hd0,msdos1)/" -c /tmp/grub.cfg -o /boot/core.img \
            biosdisk part_msdos ext2 linux boot
        apt-get clean
        rm -rf /var/lib/apt/lists/* /etc/ssh/ssh_host_* /usr/sbin/policy-rc.d
        : >/etc/machine-id' >>"$work/image.log" 2>&1
    # Without a seed it must not go looking for a cloud's metadata server.
    echo 'datasource_list: [NoCloud, None]' >"$root/etc/cloud/cloud.cfg.d/90-datasource.cfg"

    truncate -s 3G "$disk"
    echo 'start=2048, bootable' | sfdisk --quiet "$disk"
    mke2fs -q -t ext4 -L root -E offset=1048576 -d "$root" "$disk" 3071M
    dd if="$root/usr/lib/grub/i386-pc/boot.img" of="$disk" bs=440 count=1 conv=notrunc status=none
    dd if="$root/boot/core.img" of="$disk" bs=512 seek=1 conv=notrunc status=none
    mkdir -p "$work/images"
    qemu-img convert -O qcow2 "$disk" "$image.part"
    mv "$image.part" "$image"
    (cd "$work/images" && sha512sum debian.qcow2 >SHA512SUMS)
    rm -rf "$root" "$disk"
}

[ $# -gt 0 ] || set -- image vm vagrant
for step; do
    "step_$step"
done
