import os
import sqlite3
from contextlib import closing, contextmanager

import pytest
from hypothesis import HealthCheck, settings

from support import needs_namespaces, read_results, riplab, simulate_scenario

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_terminal_summary(terminalreporter):
    if skipped := terminalreporter.stats.get("skipped"):
        terminalreporter.section("tests that could not run here")
        for report in skipped:
            terminalreporter.line(
                f"{report.nodeid}: {report.longrepr[2].removeprefix('Skipped: ')}"
            )


@pytest.fixture
def simulate(tmp_path_factory):
    """Runs a Scenario in this process, and returns its result and folder."""
    return lambda scenario, seed=0: simulate_scenario(
        scenario, tmp_path_factory.mktemp("run"), seed
    )


@pytest.fixture(scope="session")
def thesis_on_mininet(tmp_path_factory):
    needs_namespaces()
    return _thesis(tmp_path_factory, "mininet")


@pytest.fixture(scope="session")
def thesis_on_sim(tmp_path_factory):
    return _thesis(tmp_path_factory, "sim")


@contextmanager
def _locked(path):
    """SQLite's lock works on every system, and ends with the process that holds it."""
    with closing(sqlite3.connect(path, timeout=3600)) as database:
        database.execute("BEGIN EXCLUSIVE")
        yield


def _thesis(tmp_path_factory, backend):
    """Made once, by whichever worker first needs it."""
    base = tmp_path_factory.getbasetemp()
    out = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / f"thesis-{backend}"
    with _locked(out.with_suffix(".lock")):
        if not out.exists():
            done = riplab("thesis", "--backend", backend, "--out", out)
            assert done.returncode == 0, done.stdout + done.stderr
            out.with_suffix(".txt").write_text(done.stderr + done.stdout)
    return read_results(out)
