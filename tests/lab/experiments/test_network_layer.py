"""The lecture's examples with real packets, as an ordinary user."""

import pytest

import scheduling
from support import AS_A_USER, needs_frr_and_bird, needs_namespaces, read_results


@pytest.fixture(scope="module")
def on_mininet(once):
    needs_namespaces()
    command = ("run", "network-layer", "--backend", "mininet")
    out, done = once(*command, before=AS_A_USER, turn=scheduling.alone)
    assert (out / "index.html").exists(), done.stderr
    return {variant: result for (_, variant), result in read_results(out).items()}


@pytest.mark.parametrize(
    ("variant", "picture"),
    [
        ("longest-prefix", "paths"),
        ("hierarchy", "paths"),
        ("traffic-engineering", "loads"),
        ("bgp-policy", "paths"),
    ],
)
def test_the_claims_hold_and_the_report_opens_with_the_picture(on_mininet, variant, picture):
    if variant == "bgp-policy":
        needs_frr_and_bird()
    result = on_mininet[variant]
    assert (result["backend"], result.failures()) == ("mininet", [])
    assert (result.folder / f"{picture}.svg").exists()
    page = (result.folder.parent / "index.html").read_text()
    assert f'class="lead" src="{variant}/{picture}.svg"' in page
