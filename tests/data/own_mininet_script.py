"""Stock Mininet with two of our routers: h1 - r1 - r2 - h2."""

import time

from mininet.net import Mininet

from riplab import RipRouter

Mininet.inited = True  # or it would raise the host's sysctls
net = Mininet(controller=None)
h1 = net.addHost("h1", ip="10.0.1.2/24", defaultRoute="via 10.0.1.1")
h2 = net.addHost("h2", ip="10.0.2.2/24", defaultRoute="via 10.0.2.1")
both = {"cls": RipRouter, "protocol": ["rip", "ripng"], "speed": 10}
r1 = net.addHost("r1", ip="10.0.1.1/24", split_horizon="simple", **both)
r2 = net.addHost("r2", ip="10.0.2.1/24", passive=["r2-eth0"], **both)
net.addLink(h1, r1)
net.addLink(h2, r2)
net.addLink(r1, r2, params1={"ip": "10.0.9.1/30"}, params2={"ip": "10.0.9.2/30"})
net.start()
for number, (host, router) in enumerate([(h1, r1), (h2, r2)], 1):
    router.cmd(f"ip address add 2001:db8:{number}::1/64 dev {router}-eth0")
    host.cmd(f"ip address add 2001:db8:{number}::2/64 dev {host}-eth0 nodad")
    host.cmd(f"ip route add default via 2001:db8:{number}::1")
deadline = time.monotonic() + 60
for version, target in ((4, "10.0.2.2"), (6, "2001:db8:2::2")):
    while time.monotonic() < deadline:
        if all(each.cmd(f"ip -{version} route show proto rip") for each in (r1, r2)):
            break
        time.sleep(0.05)
    print(h1.cmd(f"ping -c1 -W5 {target}"))
net.stop()
