"""The kernel's settings in a node. It would inherit the host's, so all that matter are set."""

from riplab.model.topology import Topology


def _on_every_device(family: str, **values: int) -> dict[str, int]:
    scopes = ("all", "default")
    return {
        f"{family}/conf/{scope}/{name}": each for scope in scopes for name, each in values.items()
    }


NO_IPV6 = _on_every_device("ipv6", disable_ipv6=1)
# Duplicate address detection runs on the wall clock, and would hold up each link that comes up.
_LINK_LOCAL_IPV6 = _on_every_device("ipv6", disable_ipv6=0, accept_dad=0, router_solicitations=0)
_ROUTED_IPV6 = {
    **_on_every_device(
        "ipv6",
        addr_gen_mode=1,  # none: the lab gives each its link-local address
        accept_ra=0,
        accept_redirects=0,
        keep_addr_on_down=1,
        ignore_routes_with_linkdown=1,
    ),
    **_LINK_LOCAL_IPV6,
    "ipv6/icmp/ratelimit": 0,
}
_IPV4 = {
    "ipv4/icmp_ratemask": 0,  # the rate limit runs on the wall clock
    "ipv4/icmp_echo_ignore_all": 0,
    **_on_every_device("ipv4", rp_filter=0, send_redirects=0, accept_redirects=0),
}


def sysctls_of(node: str, topology: Topology) -> dict[str, int]:
    # Where routes lead to routers, sending to an unplugged neighbour is no error, as on a LAN.
    is_ip = not topology.routes_to_routers
    forwards = is_ip and node in topology.routers and node not in topology.frame_nodes
    own = _IPV4 | _on_every_device("ipv4", ignore_routes_with_linkdown=int(is_ip))
    own["ipv4/ip_forward"] = int(forwards)
    if any(node in each.link_local for each in topology.networks_of.get(node, ())):
        return own | _ROUTED_IPV6 | _on_every_device("ipv6", forwarding=int(forwards))
    return own | (_LINK_LOCAL_IPV6 if forwards and topology.descriptor.needs_ipv6 else NO_IPV6)
