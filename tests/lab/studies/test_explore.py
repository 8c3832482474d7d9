import re

import pytest

from support import invoke, needs_namespaces, only_result


@pytest.mark.parametrize("backend", ["sim", "mininet"])
def test_either_backend_replays_the_loop(explored_triangle, tmp_path, backend):
    if backend == "mininet":
        needs_namespaces()
    worst, said = explored_triangle
    found_s = float(re.match(r"Found a loop of ([\d.]+) s", said)[1])
    assert invoke("run", worst, "--backend", backend, "--out", tmp_path).returncode == 0
    assert only_result(tmp_path)["phases"][1]["loop_s"] == pytest.approx(found_s, abs=2)
