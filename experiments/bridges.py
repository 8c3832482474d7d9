"""Loops at layer 2, and three ways to live with them (Rogoski and Giozza's paper).

Segments have delays of a second or so, which fixes the order of events on both backends.
"""

from typing import Any

from riplab import Experiment, Scenario

experiment = Experiment("Bridges", source="Rogoski and Giozza")

LAN: dict[str, Any] = {"prefix": "192.168.1.0/24", "static_arp": True}
EVERYONE = "192.168.1.255"


def looped(**settings: object) -> Scenario:
    """h1 is on a and h2 on c. b1 and b2 join them by way of b; b3 and b4 do so directly."""
    lab = Scenario().host("h1").host("h2")
    for bridge in ("b1", "b2", "b3", "b4"):
        lab.switch(bridge, kind="transparent", **settings)
    segments = {"a": ["h1", "b1", "b3", "b4"], "b": ["b1", "b2"], "c": ["h2", "b2", "b3", "b4"]}
    delay = 0 if settings.get("spanning_tree", True) else 1
    return lab.network("lan", segments=segments, delay=delay, **LAN)


@experiment.variant("storm")
def storm() -> Scenario:
    """With no spanning tree, one broadcast multiplies until each bridge's guard stops it."""
    lab = looped(spanning_tree=False).ping("h1", EVERYONE).ping("h1", "h2", after=40)
    lab.expect("one broadcast becomes hundreds", "copies", nth=1, at_least=400)
    lab.expect("four bridges relay it 200 times at most", "copies", nth=1, at_most=1 + 4 * 200)
    return lab.expect("and so it ends", "lasts_s", nth=1, at_most=30)


@experiment.variant("spanning-tree")
def spanning_tree() -> Scenario:
    """The same network forms a tree. Then b2, which carries the pings, is cut off silently."""
    lab = looped().ping("h1", EVERYONE).ping("h1", "h2", every=1).cut("b2/b").ping("h1", EVERYONE)
    # b1 is the root. The others are equally near to it, so c goes to the lowest that is left.
    for phase, bridge in enumerate(("b2", "b3")):
        tree = {"a": "b1, 0 from b1", "b": "b1, 0 from b1", "c": f"{bridge}, 19 from b1"}
        lab.expect("each segment's designated bridge", "tree", phase=phase, equals=tree)
        lab.expect("a broadcast is on each segment once", "copies", phase=phase, equals=3)
    claim = "it heals within max age and twice the forward delay"
    return lab.expect(claim, "outage_s", at_least=2 * 15, at_most=20 + 2 * 15)


def rings() -> Scenario:
    """Four rings in a square, with a bridge across it from 2 to 4. Three pairs of stations."""
    lab, members = Scenario(), {n: list[str]() for n in (1, 2, 3, 4)}
    for one, other in ((1, 2), (2, 3), (3, 4), (1, 4), (2, 4)):
        name = f"b{one}{other}"
        lab.switch(name, kind="source-routing", largest_frame=516 if name == "b23" else 1500)
        members[one].append(name)
        members[other].append(name)
    for n, strategy in enumerate(("all-routes", "single-then-all", "single-route"), 1):
        lab.host(f"from{n}", kind="station", discovery=strategy).host(f"to{n}", kind="station")
        members[1].append(f"from{n}")
        members[3].append(f"to{n}")
    delays = {1: 0, 2: 3, 3: 0, 4: 1}
    segments = {f"ring{n}": {"members": members[n], "ring": n, "delay": delays[n]} for n in members}
    return lab.network("lan", segments=segments, **LAN)


@experiment.variant("source-routing")
def source_routing() -> Scenario:
    """Each of the three strategies finds a route from ring 1 to ring 3. Ring 2 is slow, and its
    bridge to ring 3 takes only small frames.
    """
    lab = rings()
    # From either end, an all-routes explorer makes 11 frames: one for each path without a loop.
    # Four reach the far ring, two over 3 rings and two over 4. The spanning tree has 4 rings.
    costs = [
        ("all routes, and an answer along each", 11 + 3 + 3 + 4 + 4, "rings 1-4-3", 1500),
        ("a single route, and an answer by all", 4 + 11, "rings 1-4-3", 1500),
        ("a single route, and an answer along it", 4 + 3, "rings 1-2-3", 516),
    ]
    for n, (strategy, frames, route, largest) in enumerate(costs, 1):
        lab.ping(f"from{n}", f"to{n}").expect(f"{strategy}: frames", "frames", nth=n, equals=frames)
        found = {f"to{n}": f"{route}, frames up to {largest}"}
        lab.expect("the route found", "entries", node=f"from{n}", name="routes", equals=found)
    lab.ping("from1", "to1")
    return lab.expect("a known route costs 3 frames each way", "frames", nth=4, equals=6)


def papers_example() -> Scenario:
    #          / PH1 - ring1 - ring3 - PH3 \
    # e1 - T1             |                  T2 - e4
    #          \ PH2 - ring2 - ring4 - PH4 /
    lab = Scenario().host("e1").host("e4")
    for name in ("PH1", "PH2", "PH3", "PH4"):
        lab.switch(name, kind="hybrid", hold=12)
    for name in ("T1", "T2", "S13", "S24", "S12"):
        lab.switch(name, kind="transparent" if name[0] == "T" else "source-routing")
    segments = {
        "home": ["e1", "T1"],
        "to1": ["T1", "PH1"],
        "to2": {"members": ["T1", "PH2"], "delay": 3},  # so PH2 and PH4 are a second behind
        "ring1": ["PH1", "S13", "S12"],
        "ring2": ["PH2", "S24", "S12"],
        "ring3": ["S13", "PH3"],
        "ring4": ["S24", "PH4"],
        "to3": ["PH3", "T2"],
        "to4": ["PH4", "T2"],
        "away": ["T2", "e4"],
    }
    return lab.network("lan", segments=segments, delay=2, **LAN)


@experiment.variant("hybrid")
def hybrid() -> Scenario:
    """The paper's example (4.6): e1 sends to e4, whom nobody knows, across source-routed rings."""
    lab = papers_example().ping("e1", "e4").ping("e1", "e4")
    search = {n: f"BR PH{n}, request" for n in (1, 2, 3, 4)}
    carried = {
        "to1": "request, RC PH1, reply",
        "ring3": f"{search[1]}, {search[2]}, RB PH3, reply, RRB PH1",
        "ring4": f"{search[2]}, {search[1]}, RB PH3",
        # Linux answers both copies, and T2 sends both answers to PH4, whose copy came last.
        "to4": f"{search[4]}, {search[3]}, reply, reply, RR PH4, RRR PH3",
        "to3": f"{search[3]}, {search[4]}, RR PH4, RRR PH3",
    }
    for segment, frames in carried.items():
        claim, listed = f"the frames on {segment}", frames.split(", ")
        lab.expect(claim, "frames_on", name=segment, nth=1, equals=listed)
    entries = {
        ("PH1", "bdl"): ["e1: seeking, on to1", "e1: on to1", "e4: on ring1, rings 1-3"],
        ("PH2", "bdl"): ["e1: seeking, on to2", "e1: given up, on to2"],
        ("PH3", "lte"): ["e4: PH1 on ring3", "e4: PH1 on ring3, PH4 on to3"],
        ("PH4", "lte"): ["e4: PH2 on ring4", "e4: PH2 on ring4, PH3 on to4"],
        ("PH3", "bdl"): [
            "e1: seeking, on ring3, rings 3-1",
            "e1: on ring3, rings 3-1",
            "e4: on to3",
        ],
        ("PH4", "bdl"): ["e1: seeking, on ring4, rings 4-2", "e1: given up, on ring4, rings 4-2"],
    }
    partner = {"e1": "e4", "e4": "e1"}
    for (node, table), history in entries.items():
        keyed = [f"{each[:2]} for {partner[each[:2]]}{each[2:]}" for each in history]
        lab.expect(f"{node}'s {table.upper()}", "history", node=node, name=table, equals=keyed)
    lab.expect("the first ping is answered", "ping", nth=1, equals="answered")
    route = ["home", "to1", "ring1", "ring3", "to3", "away"]
    lab.expect("the next crosses PH1 and PH3 alone", "segments_reached", nth=2, equals=route)
    return lab.expect(
        "once each way, with no control frame", "frames", nth=2, equals=2 * len(route)
    )


@experiment.variant("hybrid-overhead")
def hybrid_overhead() -> Scenario:
    """What section 4.7 could only guess at. Each network is a chain of segments, by turns Ethernet
    and ring, with two hybrid bridges between each and the next.
    """
    lab, hold, delay = Scenario(), 2, 0.5
    for nth, hops in enumerate((1, 2, 4, 6)):
        members: list[list[str]] = [[f"a{hops}"], *([] for _ in range(hops - 1)), [f"z{hops}"]]
        for hop, side in ((hop, side) for hop in range(hops) for side in "xy"):
            lab.switch(name := f"PH{hops}{side}{hop}", kind="hybrid", hold=hold)
            members[hop].append(name)
            members[hop + 1].append(name)
        segments = {
            f"s{hops}-{n}": {"members": each} | ({"ring": n} if n % 2 and n < hops else {})
            for n, each in enumerate(members)
        }
        lab.host(f"a{hops}").host(f"z{hops}")
        lab.network(f"net{hops}", segments=segments, delay=delay, static_arp=True)
        lab.ping(f"a{hops}", f"z{hops}").ping(f"a{hops}", f"z{hops}")
        first, later = {"nth": 2 * nth + 1}, {"nth": 2 * nth + 2}
        # At each hop up to two BR, an RR and an RRR, and an RB and an RRB; at the first, one RC.
        bounds = {"at_least": 3 * hops - 1, "at_most": 6 * hops - 1}
        lab.expect(f"{hops} hops: control frames", "control_frames", **first, **bounds)
        waits = hops * (hold + delay)
        # Each hold starts when the last has ended, so on Mininet their lateness adds up.
        once = {"at_least": waits - 0.1, "at_most": waits + max(1, hops * hold / 2)}
        lab.expect("each hop holds the first frame once", "first_frame_s", **first, **once)
        lab.expect("a later ping costs no more than itself", "frames", **later, equals=2 * hops + 2)
    return lab
