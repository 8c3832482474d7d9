require "rubygems/package"
require "tempfile"
require_relative "error"

module Riplab
  # Runs the thesis, and sees that its results reach the host, whether it passed or not.
  class Thesis < Vagrant.plugin("2", :provisioner)
    EMULATED_SPEED = 2 # as in provision/vm/thesis.py

    def provision
      out = Time.now.strftime("results/thesis-%Y%m%d-%H%M%S")
      speed = " --speed #{EMULATED_SPEED}" if ENV["RIPLAB_ACCEL"] == "tcg"
      command = ". /etc/profile.d/riplab.sh && cd /vagrant && sh lab thesis --out #{out}#{speed}"
      status = machine.communicate.execute(command, error_check: false) do |_, text|
        machine.ui.info(text.force_encoding("UTF-8").scrub, prefix: false, new_line: false)
      end
      bring_back(out)
      raise Error, text: "The thesis ended with status #{status}; see above." unless status.zero?
    end

    private

    def bring_back(out)
      folder = machine.env.root_path.join(out)
      # A shared folder has brought them already.
      return if folder.exist? || !machine.communicate.test("test -d /vagrant/#{out}")

      packed = "/var/tmp/riplab-results.tgz"
      machine.communicate.execute("cd /vagrant/#{out} && tar --format=ustar -czf #{packed} *")
      Tempfile.create("riplab") do |file|
        machine.communicate.download(packed, file.path)
        folder.mkpath
        # This refuses a name or a link that leads out of the folder.
        Gem::Package.new("").extract_tar_gz(file.binmode, folder.realpath.to_s)
      end
    end
  end

  class Plugin < Vagrant.plugin("2")
    name "riplab"
    provisioner(:riplab_thesis) { Thesis }
  end
end
