"""Seeded scenarios that between them use every setting and event that the simulator can run.

No two prefixes here share an address, so an address names a route even in RIPv1.
"""

from ipaddress import IPv4Network
from random import Random

SUMMARIES = ["10.1.0.0/16", "10.2.0.0/16", "10.0.0.0/8", "192.168.0.0/16"]
FAMILIES = ["distance-table", "path-vector", "link-state"]
_PREFIXES = ["192.168.{}.0/24", "10.1.{}.0/24", "10.2.{}.0/24", "172.16.{}.0/24", "10.1.{}.0/28"]
_ALGORITHMS = ["md5", "sha1", "sha256", "sha384", "sha512"]


def scenario(seed):
    """A scenario file's contents."""
    return _Writer(Random(seed)).document


class _Writer:
    def __init__(self, random):
        self.random, self.pick = random, random.choice
        self.protocol = self.pick(["rip"] * 10 + ["text", *FAMILIES])
        self.is_stepped = self.protocol == "rip" and self.chance(0.06)
        self.routers = [f"r{n}" for n in range(1, random.randint(2, 6) + 1)]
        self.networks, self.hosts, self.stopped, self.repairs = {}, [], set(), []
        self.wire()
        self.document = {
            "defaults": self.defaults(),
            "routers": {name: self.own_settings(name) for name in self.routers},
            "hosts": self.hosts,
            "networks": self.networks,
            "limit": 6000,
        }
        if self.protocol == "path-vector" and self.chance(0.5):
            self.add_relations()
        self.document["events"] = self.steps() if self.is_stepped else self.events()

    def chance(self, share):
        return self.random.random() < share

    def some(self, share, choices):
        return {key: self.pick(values) for key, values in choices.items() if self.chance(share)}

    def wire(self):
        routers, is_text = self.routers, self.protocol == "text"
        shared = [[name, self.pick(routers[:n])] for n, name in enumerate(routers) if n]
        for _ in range(self.random.randint(0, len(routers) // 2 + 1)):
            members = self.random.sample(routers, min(len(routers), self.pick([2, 2, 3])))
            if not is_text or all(len({*members} & {*each}) < 2 for each in shared):
                shared.append(members)
        stubs = [[name] for name in routers if self.chance(0.5)]
        for stub in stubs[: 0 if is_text else 2]:
            self.hosts.append(f"h{len(self.hosts) + 1}")
            stub.append(self.hosts[-1])
        forms = self.pick([_PREFIXES[:1], _PREFIXES[1:3], _PREFIXES])
        is_rough = not self.is_stepped and self.chance(0.3)
        for number, members in enumerate(shared + stubs, 1):
            prefix = IPv4Network(self.pick(forms).format(number))
            self.networks[f"n{number}"] = {
                "prefix": str(prefix),
                "members": {name: str(prefix[n]) for n, name in enumerate(members, 1)},
                **self.some(0.25 * (not is_text), {"cost": [2, 3, 5], "static_arp": [True]}),
                **self.some(0.3 * is_rough, {"delay": [0.2, 3, 10], "loss": [0.02, 0.1]}),
            }

    def networks_of(self, router):
        return [name for name, network in self.networks.items() if router in network["members"]]

    def neighbours(self, router, network):
        members = self.networks[network]["members"]
        return [each for each in members if each in self.routers and each != router]

    def timing(self):
        if self.protocol == "rip":
            return {"jitter": [0, 2], "phase": [2.5, 7.25], "update": [10, 20, 45]}
        return {"jitter": [0, 1], "phase": [2.5, 4.25], "update": [5, 8]}

    def changeable(self):
        """What `set` may change too."""
        own = {
            "rip": {
                "split_horizon": ["none", "simple", "poison"],
                "triggered_updates": [False, False, True],
                "hold_down": [20, 60, 180],
                "hold_down_accepts": ["feasible", "level"],
                "hold_down_forwards": [True],
                "timeout": [120, 240],
                "garbage": [0, 40, 200],
                "paths": [2, 4],
            },
            "text": {
                "split_horizon": ["none", "simple"],
                "triggered_updates": [False, True],
                "keepalive": ["receiver"],
                "timeout": [35],
            },
            "distance-table": {"split_horizon": ["simple", "poison"], "pace": [0, 2]},
            "path-vector": {"pace": [0, 2], "timeout": [60]},
            "link-state": {"pace": [0, 2], "paths": [1, 2], "max_age": [600]},
        }
        return own[self.protocol] if self.is_stepped else own[self.protocol] | self.timing()

    def defaults(self):
        chosen = {"protocol": self.protocol, **self.some(0.3, self.changeable())}
        if self.protocol in ("rip", "text", "distance-table"):
            chosen |= self.some(0.2, {"infinity": [8, 10, 32]})
        if self.protocol == "text":
            chosen |= self.some(0.5, {"port": [7000]})
            if "port" in chosen:
                chosen["formats"] = {"join": "*{address}", "route": "#{address}-{metric}"}
        if self.protocol == "rip":
            self.has_keys = self.chance(0.2)
            chosen |= self.secrets() if self.has_keys else self.some(0.15, {"version": [1]})
        return chosen

    def secrets(self):
        if self.chance(0.4):
            return {"password": "one"}
        until = self.pick([100.5, 400.5, 900.5])
        first = {"id": 1, "key": "one", "algorithm": self.pick(_ALGORITHMS), "until": until}
        return {"keys": [first, {"id": 2, "key": "two", "from": until - 60}]}

    def own_settings(self, router):
        chosen = self.some(0.08, self.changeable())
        if self.protocol != "text" and not self.is_stepped and self.chance(0.08):
            chosen["kind"] = self.pick(["software-router", "l3-switch"])
            chosen |= self.some(0.7, {"arp_timeout": [40]})
            if chosen["kind"] == "l3-switch":
                table = {"index_bits": [4], "invalidate": [False], "offload": [False]}
                chosen |= self.some(0.7, table)
        if self.protocol == "rip" and not self.is_stepped:
            chosen |= self.some(0.02, {"max_routes": [6], "infinity": [7, 20]})
            chosen |= self.policy(router) if self.chance(0.3) else {}
            if self.has_keys and self.chance(0.15):
                chosen["interfaces"] = {self.pick(self.networks_of(router)): self.secrets()}
        return chosen

    def policy(self, router):
        network = self.pick(self.networks_of(router))
        others, prefixes = self.neighbours(router, network), [*self.networks, "default", *SUMMARIES]
        filters = [{kind: self.random.sample(prefixes, 2)} for kind in ("deny", "deny", "allow")]
        link = {
            "send": ["v2-broadcast", "none", *["v1"] * (not self.has_keys)],
            "receive": ["v1", "v2", "none"],
            "summarise": [[each] for each in SUMMARIES],
            "import": filters,
            "export": filters,
            **({"neighbours": [[each] for each in others]} if others else {}),
        }
        kind = self.pick(["passive", "static", "static", *link, "summarise", "neighbours"])
        if kind == "static" and others:
            route = {
                "to": self.pick(["default", "198.51.100.0/24", self.pick(list(self.networks))]),
                "via": self.networks[network]["members"][self.pick(others)],
            }
            terms = {"metric": [3], "tag": [7], "split_horizon": [False], "third_party": [True]}
            return {"static": [route | self.some(0.3, terms)]}
        if kind not in link:
            return {"passive": [network]}
        chosen = {kind: self.pick(link[kind])}
        return {"interfaces": {network: chosen}} if self.chance(0.7) else chosen

    def add_relations(self):
        """A lower number is never a customer, so that there is a stable answer."""
        for name, settings in self.document["routers"].items():
            for network in self.networks_of(name):
                for other in (each for each in self.neighbours(name, network) if each > name):
                    kind = "peers" if (int(name[1]) + int(other[1])) % 3 == 0 else "customers"
                    if kind == "customers" and int(other[1]) % 2:
                        listed = self.document["routers"][other].setdefault("providers", [])
                        listed += [name] * (name not in listed)
                    elif other not in settings.setdefault(kind, []):
                        settings[kind].append(other)

    def events(self):
        events = []
        for _ in range(self.random.randint(1, 4)):
            if self.chance(0.12) and (running := self.running()):
                router = self.pick(running)
                link = f"{router}/{self.pick(self.networks_of(router))}"
                counts = {"updates": self.pick([1, 2, 7]), "skip": self.pick([0, 0, 1])}
                events.append({"lose": {"from": link, **counts}})
            after = self.some(0.3, {"after": [0, 0.7, 4.3, 21.1, 64.9, 150.3, 333.7]})
            events.append(self.change() | after)
            if self.chance(0.25):
                events += self.traffic()
        return self.joined(events) if self.random.random() < 0.5 else events

    def joined(self, events):
        """The first two failures in a row come at the same moment."""
        for at in range(len(events) - 1):
            pair = events[at : at + 2]
            if all(each.keys() <= {"down", "cut", "stop"} for each in pair):
                return [*events[:at], {"together": pair}, *events[at + 2 :]]
        return events

    def steps(self):
        events = []
        for _ in range(self.random.randint(4, 14)):
            speakers = self.random.sample(self.routers, self.random.randint(1, len(self.routers)))
            events.append({"speak": speakers})
            if self.chance(0.2):
                network = self.pick(list(self.networks))
                events.append(
                    self.pick([{"down": network}, {"cost": {"network": network, "to": 4}}])
                )
        return [*events, {"rounds": self.pick([2, "until-stable"])}]

    def running(self):
        return [each for each in self.routers if each not in self.stopped]

    def change(self):
        if self.repairs and self.chance(0.4):
            repair = self.repairs.pop(self.random.randrange(len(self.repairs)))
            self.stopped.discard(repair.get("start"))
            return repair
        router = self.pick(self.routers)
        network = self.pick(self.networks_of(router))
        link = self.pick([network, f"{router}/{network}"])
        kind = self.pick(["down", "down", "cut", "cut", "stop", "cost", "set", "set"])
        if kind == "stop" and router not in self.stopped:
            self.stopped.add(router)
            self.repairs.append({"start": router})
            return {"stop": router}
        if kind == "cost" and self.protocol != "text":
            return {"cost": {"network": network, "to": self.pick([1, 2, 6])}}
        if kind == "set" and self.protocol == "rip" and self.chance(0.5):
            return {"set": {"router": router, **self.policy(router)}}
        if kind == "set":
            key, values = self.pick(list(self.changeable().items()))
            return {"set": {key: self.pick(values), **self.some(0.6, {"router": [router]})}}
        kind = "cut" if kind == "cut" else "down"
        self.repairs.append({{"cut": "mend", "down": "up"}[kind]: link})
        return {kind: link}

    def traffic(self):
        source, to = self.random.sample(self.routers + self.hosts, 2)
        if source in self.stopped:
            return []
        if self.protocol == "text":
            return [{"chat": {"from": source, "to": to, "text": "hello"}}]
        if not self.hosts:
            return []
        source = self.pick(self.hosts)
        to = self.pick([each for each in self.routers + self.hosts if each != source])
        choices = [
            {"ping": {"from": source, "to": to, **self.some(0.3, {"every": [20]})}},
            {"trace": {"from": source, "to": to}},
            {"poll": {"from": source, "to": [to]}},
            {"flows": {"from": source, "to": to, "count": 3}},
            *[{"query": {"from": source}}] * (self.protocol == "rip"),
        ]
        return [self.pick(choices)]
