"""Loops and black holes, found by walking a packet from every router to every destination."""

from ipaddress import IPv4Network


class Cables:
    """The scenario file's networks, and what its events have done to them."""

    def __init__(self, document):
        self.networks, self.routers = document["networks"], list(document["routers"])
        self.down, self.cut, self.stopped = set(), set(), set()
        self.owner = {
            address: node
            for network in self.networks.values()
            for node, address in network["members"].items()
        }
        self.is_text = document["defaults"]["protocol"] == "text"
        self.destinations = {IPv4Network(n["prefix"]): name for name, n in self.networks.items()}
        if self.is_text:  # a router is known by its first address
            firsts = {node: address for address, node in reversed(self.owner.items())}
            self.destinations = {IPv4Network(firsts[name]): name for name in self.routers}

    def apply(self, event):
        for harm, repair, harmed in (("down", "up", self.down), ("cut", "mend", self.cut)):
            if link := event.get(harm) or event.get(repair):
                node, _, network = link.rpartition("/")
                nodes = [node] if node else self.networks[network]["members"]
                change = harmed.update if harm in event else harmed.difference_update
                change((each, network) for each in nodes)
        if "stop" in event:
            self.stopped.add(event["stop"])
        self.stopped.discard(event.get("start"))

    def works(self, node, network):
        is_member = node in self.networks[network]["members"]
        return (
            is_member and (node, network) not in self.down | self.cut and node not in self.stopped
        )

    def lead_to(self, prefix):
        """The routers from which working cables lead there."""
        name = self.destinations[prefix]
        found = [name] if self.is_text else [r for r in self.routers if self.works(r, name)]
        for router in found:
            for network in (each for each in self.networks if self.works(router, each)):
                found += [r for r in self.routers if self.works(r, network) and r not in found]
        return set(found) - {name}

    def live_hops(self, router, route):
        return [hop for hop in route.hops if (router, hop[0]) not in self.down]

    def fates(self, tables, prefix, path):
        """What can become of a packet that has come along `path`."""
        router, name = path[-1], self.destinations[prefix]
        if router in path[:-1]:
            return {"loop"}
        if router == name:
            return {"delivered"}
        is_member = not self.is_text and router in self.networks[name]["members"]
        if is_member and (router, name) not in self.down:
            return {"delivered" if self.works(router, name) else "dropped"}
        table = tables.get(router, {})
        for route in sorted(filter(prefix.subnet_of, table), key=lambda each: -each.prefixlen):
            fates = set()
            for network, address in self.live_hops(router, table[route]):
                onward = self.owner[address]
                crosses = self.works(router, network) and self.works(onward, network)
                fates |= self.fates(tables, prefix, [*path, onward]) if crosses else {"dropped"}
            if fates:
                return fates
        return {"dropped"}

    def troubles(self, tables, should_reach):
        """Which of "loop" and "blackhole" there are at one moment."""
        found = set()
        for prefix in self.destinations:
            for router in self.routers:
                fates = self.fates(tables, prefix, [router])
                found |= fates & {"loop"}
                if "dropped" in fates and router in should_reach[prefix]:
                    found.add("blackhole")
        return found
