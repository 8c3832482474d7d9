# `vagrant up` makes a VM, reproduces the thesis in it, and leaves the report in results/.
#
#   RIPLAB_BOX       default bento/debian-12 (VirtualBox, VMware, Parallels; amd64 and arm64).
#                    For libvirt or QEMU, use cloud-image/debian-12.
#   RIPLAB_BOX_URL   where to fetch that box, if not from Vagrant's registry
Vagrant.configure("2") do |config|
  config.vm.box = ENV.fetch("RIPLAB_BOX", "bento/debian-12")
  config.vm.box_url = ENV["RIPLAB_BOX_URL"] if ENV["RIPLAB_BOX_URL"]
  config.vm.box_check_update = false
  config.vm.hostname = "riplab"
  config.vm.synced_folder ".", "/vagrant"

  %w[virtualbox parallels libvirt vmware_desktop].each do |name|
    config.vm.provider name do |vm|
      vm.cpus = 2
      vm.memory = 2048
    end
  end

  config.vm.provision "setup", type: "shell",
    inline: "sh /vagrant/provision/machine.sh vagrant"
  config.vm.provision "thesis", type: "shell", privileged: false,
    inline: ". /etc/profile.d/riplab.sh && cd /vagrant && sh lab thesis"
end
