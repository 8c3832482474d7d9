"""Stock Mininet with two of our routers: h1 - r1 - r2 - h2."""

import time

from mininet.net import Mininet

from riplab import RipRouter

Mininet.inited = True  # or it would raise the host's sysctls
net = Mininet(controller=None)
h1 = net.addHost("h1", ip="10.0.1.2/24", defaultRoute="via 10.0.1.1")
h2 = net.addHost("h2", ip="10.0.2.2/24", defaultRoute="via 10.0.2.1")
r1 = net.addHost("r1", cls=RipRouter, ip="10.0.1.1/24", speed=10, split_horizon="simple")
r2 = net.addHost("r2", cls=RipRouter, ip="10.0.2.1/24", speed=10, passive=["r2-eth0"])
net.addLink(h1, r1)
net.addLink(h2, r2)
net.addLink(r1, r2, params1={"ip": "10.0.9.1/30"}, params2={"ip": "10.0.9.2/30"})
net.start()
deadline = time.monotonic() + 60
while not all("proto rip" in r.cmd("ip route") for r in (r1, r2)) and time.monotonic() < deadline:
    time.sleep(0.05)
print(h1.cmd("ping -c1 -W1 10.0.2.2"))
net.stop()
