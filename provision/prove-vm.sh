#!/bin/sh
# prove-vm.sh FOLDER [image] [vm] [vagrant]
# Proves the VM under software emulation, in a FOLDER of about 10 GB. As root, on amd64, with
# Debian's debootstrap, dnsmasq-base, fdisk, libvirt-daemon, nftables, qemu-system-x86, qemu-utils,
# rsync, slirp4netns, vagrant and vagrant-libvirt. With no step named, it takes all three:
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

fresh_clone() {
    rm -rf "$work/clone"
    git clone --quiet "$checkout" "$work/clone"
    cd "$work/clone"
}

has_passing_report() {
    grep -q 'findings confirmed' results/thesis-*/index.html
    ! grep -q 'claims failed' results/thesis-*/index.html
}

step_vm() {
    fresh_clone
    python3 -u -m http.server --bind 127.0.0.1 --directory "$work/images" 0 >"$work/web.log" 2>&1 &
    server=$!
    trap 'kill "$server"' EXIT
    until port=$(grep -om1 'port [0-9]*' "$work/web.log"); do sleep 0.1; done
    XDG_CACHE_HOME="$work/cache" ./lab vm --accel tcg --image "http://127.0.0.1:${port#* }/debian.qcow2"
    has_passing_report
}

# libvirtd and its bridge live in namespaces that end with this step. slirp4netns lets the guest
# reach the package servers through ordinary sockets, so the host's network is not touched.
step_vagrant() {
    fresh_clone
    rm -rf "$work/libvirt" "$work/vagrant"
    mkdir -p "$work/libvirt/etc" "$work/libvirt/lib" "$work/vagrant"
    printf '%s\n' 'user = "root"' 'group = "root"' 'security_driver = "none"' 'namespaces = []' \
        'cgroup_controllers = []' 'stdio_handler = "file"' >"$work/libvirt/etc/qemu.conf"
    echo 'auth_unix_rw = "none"' >"$work/libvirt/etc/libvirtd.conf"
    # An open network adds no firewall rules, for which a small kernel may lack the modules.
    echo 'Vagrant.configure("2") { |config|
        config.vm.provider("libvirt") { |vm| vm.management_network_mode = "open" } }' \
        >"$work/vagrant/Vagrantfile"
    echo 'nameserver 10.0.2.3' >"$work/libvirt/resolv.conf"
    # libvirtd looks these up, though it is told to use root.
    { cat /etc/passwd && echo 'libvirt-qemu:x:64055:64055::/:/bin/false'; } >"$work/libvirt/passwd"
    { cat /etc/group && printf '%s\n' libvirt-qemu:x:64055: kvm:x:64056:; } >"$work/libvirt/group"
    export VAGRANT_HOME="$work/vagrant" RIPLAB_IMAGE="$image" RIPLAB_ACCEL=tcg
    unshare --mount --net --pid --fork --kill-child --mount-proc sh -ec '
        mkdir -p /etc/libvirt /var/lib/libvirt
        mount --bind "$0/etc" /etc/libvirt && mount --bind "$0/lib" /var/lib/libvirt
        for each in resolv.conf passwd group; do mount --bind "$0/$each" "/etc/$each"; done
        for each in /run /var/log /var/cache; do mount -t tmpfs scratch "$each"; done
        mkdir /var/log/libvirt
        mount -t sysfs sysfs /sys
        touch "$0/entered"
        until ip route | grep -q default; do sleep 0.1; done
        nft "add table ip uplink
            add chain ip uplink out { type nat hook postrouting priority 100; }
            add rule ip uplink out oifname tap0 masquerade"
        echo 1 >/proc/sys/net/ipv4/ip_forward # of this namespace
        libvirtd --daemon
        vagrant up --provider libvirt
        vagrant reload
        vagrant ssh -c "ls /vagrant/results/thesis-*/index.html"
        vagrant destroy --force' "$work/libvirt" &
    inside=$!
    until [ -e "$work/libvirt/entered" ]; do kill -0 "$inside" && sleep 0.1; done
    slirp4netns --configure --disable-host-loopback "$inside" tap0 >"$work/slirp.log" 2>&1 &
    uplink=$!
    status=0
    wait "$inside" || status=$?
    kill "$uplink"
    [ "$status" = 0 ] && has_passing_report
}

[ $# -gt 0 ] || set -- image vm vagrant
for step; do
    "step_$step"
done
