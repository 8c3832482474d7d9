module Riplab
  # Vagrant prints its own kind of error without a backtrace.
  class Error < Vagrant::Errors::VagrantError
    def error_message
      extra_data[:text]
    end
  end
end
