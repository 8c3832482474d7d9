require "digest"
require "fileutils"
require_relative "error"

module Riplab
  # A box for libvirt, packed from the cloud image that `./lab vm` boots.
  module LocalBox
    CHECKOUT = File.expand_path("../..", __dir__)
    FILE = File.join(CHECKOUT, ".vagrant", "riplab.box")

    def self.use(config)
      image = ENV.fetch("RIPLAB_IMAGE", "")
      config.vm.box = "riplab-#{image.empty? ? "debian-13" : Digest::SHA256.hexdigest(image)[0, 8]}"
      config.vm.box_url = FILE
      config.trigger.before :up do |trigger|
        trigger.ruby { |_, machine| pack(machine) unless machine.id || machine.box }
      end
      config.trigger.after :up do |trigger|
        trigger.ruby { FileUtils.rm_f(FILE) } # Vagrant keeps its own copy
      end
    end

    def self.pack(machine)
      unless machine.provider_name == :libvirt
        raise Error, text: "No box can be packed for #{machine.provider_name}, only for libvirt. " \
          "Run `./lab vm`, which needs only QEMU. Or set RIPLAB_BOX_URL to the URL or path of a " \
          "Debian box, or RIPLAB_BOX to one that `vagrant box list` shows."
      end
      # The keys that every box starts with. Vagrant replaces them at the first boot.
      keys = Vagrant.source_root.join("keys", "vagrant.pub").to_s
      command = ["sh", File.join(CHECKOUT, "lab"), "vm", "--box", FILE, "--authorized-keys", keys]
      FileUtils.mkdir_p(File.dirname(FILE))
      packed = Vagrant::Util::Env.with_original_env { system(*command) }
      raise Error, text: "The box could not be packed; see above." unless packed
    end
  end
end
