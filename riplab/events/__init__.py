"""The events of every protocol. Each class says all about one: its words, checks and effect."""

from riplab.events.datagrams import RealProbe, Udp
from riplab.events.flows import Flows
from riplab.events.links import Cost, LinkChange, Lose
from riplab.events.routers import Announce, Power, Reconfigure, Rounds, Speak
from riplab.events.together import Together
from riplab.events.traffic import Echo, Echoes, Ping, Poll, Trace
from riplab.events.transfers import Fetch

__all__ = [
    "Announce", "Cost", "Echo", "Echoes", "Fetch", "Flows", "LinkChange", "Lose", "Ping", "Poll",
    "Power", "RealProbe", "Reconfigure", "Rounds", "Speak", "Together", "Trace", "Udp",
]  # fmt: skip
