from helpers.sweeps import rows_of
from support import invoke, needs_namespaces


def test_a_sweep_on_mininet(tmp_path):
    needs_namespaces()
    quick = ("--set", "update=10", "--set", "jitter=0", "--backend", "mininet")
    assert invoke("sweep", "chain:2", "--seeds", 3, *quick, "--out", tmp_path).returncode == 0
    assert [(row["seed"], row["converged"]) for row in rows_of(tmp_path)] == [
        (s, "true") for s in "012"
    ]
