"""The kernel shares flows as the weights say, in both versions of IP."""

from helpers.flows import through_every_change
from support import needs_namespaces, run_together, tshark


def test_flows_follow_the_weights_and_tshark_counts_the_same(tmp_path):
    needs_namespaces()
    quick = {"update": 10, "jitter": 1}
    labs = {each: through_every_change(protocol=each, **quick) for each in ("rip", "ripng")}
    for result in run_together(labs, tmp_path).values():
        assert result.failures() == []
    loads = [e for flows in result["flows"] for e in flows["loads"] if e["network"] == "ab"]
    only = 'udp.dstport == 9 && frame.interface_name == "ab"'
    seen = tshark(result.folder / "capture.pcapng", "frame.number", only=only)
    assert len(seen) == sum(each["flows"] for each in loads)
