"""The Mininet backend: real namespaces, sockets and kernel routes.

    riplab                `remote`, the only module here that the user's process imports
      sandbox             enters private user, network, mount and PID namespaces
        lab (PID 1)       `server`: the Mininet object, the bridges and the driver
          recorder        the capture and the kernel's route events
          wire            loss and delay, where a port needs them
          routers, pings  one process each, in a node's network namespace

When PID 1 ends, for whatever reason, the kernel ends the rest and removes the namespaces.
"""
