"""The command line on a machine that allows no namespaces."""

from support import only_result, riplab, without_namespaces


def test_without_namespaces_the_simulator_steps_in_unless_mininet_was_named(tmp_path):
    options = {"before": without_namespaces(), "cwd": tmp_path}
    refused = riplab("run", "ring:3", "--backend", "mininet", "--out", "out", **options)
    assert (refused.returncode, "user.max_net_namespaces" in refused.stderr) == (3, True)
    assert riplab("doctor", **options).returncode == 3
    done = riplab("run", "ring:3", "--out", "out", **options)
    assert (done.returncode, only_result(tmp_path)["backend"]) == (0, "sim")
    assert "Using the simulator, because" in done.stderr
