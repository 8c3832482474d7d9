module Riplab
  # Vagrant prints its own kind of error without a backtrace.
  class Error < Vagrant::Errors::VagrantError
    error_message("%{text}")
  end
end
