# `vagrant up` makes a VM, reproduces the thesis in it, and brings the report back to results/.
# It needs no box registry. docs/vm.md has more.
#
#   RIPLAB_BOX       a box that Vagrant already has
#   RIPLAB_BOX_URL   the URL or path of a box
#   With neither, libvirt gets a box packed from the image of `./lab vm`, which RIPLAB_IMAGE names.
#   RIPLAB_ACCEL     tcg has libvirt emulate the machine, where KVM does not work
require_relative "provision/vagrant/local_box"
require_relative "provision/vagrant/thesis"

box, url = ENV.values_at("RIPLAB_BOX", "RIPLAB_BOX_URL").map { |text| text unless text == "" }
emulated = ENV["RIPLAB_ACCEL"] == "tcg"

Vagrant.configure("2") do |config|
  if box || url
    config.vm.box = box || "bento/debian-12" # a catalogue at that URL must name the same box
    config.vm.box_url = url if url
  else
    Riplab::LocalBox.use(config)
  end
  config.vm.box_check_update = false
  config.vm.boot_timeout = 900 if emulated
  config.vm.hostname = "riplab"
  # Where the folder is a copy made by rsync, a reload must not delete the guest's results.
  not_copied = %w[/.venv /.git/ /results/ __pycache__/ .*_cache/]
  config.vm.synced_folder ".", "/vagrant", rsync__exclude: not_copied

  %w[virtualbox parallels libvirt vmware_desktop].each do |name|
    config.vm.provider name do |vm|
      vm.cpus = 2
      vm.memory = 3072
    end
  end
  config.vm.provider "libvirt" do |vm, override|
    # Its first choice is NFS, which needs root and a server on the host.
    override.vm.synced_folder ".", "/vagrant", type: "rsync", rsync__exclude: not_copied
    if emulated
      vm.driver = "qemu"
      vm.cpu_mode = "maximum" # NumPy needs more than QEMU's default processor has
    end
  end

  config.vm.provision "setup", type: "shell",
    inline: "sh /vagrant/provision/machine.sh --no-tests vagrant"
  config.vm.provision "thesis", type: "riplab_thesis"
end
