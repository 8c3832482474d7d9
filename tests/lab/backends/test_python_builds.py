"""Pythons that were built differently, and faults inside the lab's own processes."""

import pytest

from support import needs_namespaces, only_result, riplab, with_python_path

RUN = ("run", "chain:2", "--set", "update=5", "--set", "jitter=0", "--backend", "mininet")
IN_THE_LAB = "import sys\nif any(word.endswith('.sandbox') for word in sys.orig_argv):\n"


def run_on(folder, sitecustomize):
    needs_namespaces()
    (folder / "sitecustomize.py").write_text(sitecustomize)
    return riplab(*RUN, cwd=folder, env=with_python_path(folder))


def test_a_build_against_an_old_c_library(tmp_path):
    """conda-forge's and uv's lack the wrappers of newer system calls."""
    done = run_on(
        tmp_path,
        "import os, signal\n"
        "for name in ('pidfd_open', 'unshare', 'setns', 'memfd_create', 'eventfd', 'getrandom'):\n"
        "    vars(os).pop(name, None)\n"
        "vars(signal).pop('pidfd_send_signal', None)\n",
    )
    assert done.returncode == 0, done.stderr
    assert only_result(tmp_path)["backend"] == "mininet"


@pytest.mark.parametrize(
    ("planted", "status", "cause"),
    [
        ("sys.modules['_ctypes'] = None", 3, "built without a working ctypes"),
        ("import socket; del socket.AF_PACKET", 3, "built without socket.AF_PACKET"),
        ("import os; os.pipe = lambda: 1 / 0", 1, "ZeroDivisionError: division by zero"),
        ("import resource; del resource.setrlimit", 1, "has no attribute 'setrlimit'"),
        ("import os; os.abort()", 1, "killed by SIGABRT"),
    ],
)
def test_a_fault_is_one_line_with_its_cause(tmp_path, planted, status, cause):
    done = run_on(tmp_path, f"{IN_THE_LAB}    {planted}\n")
    said = done.stdout + done.stderr
    assert (done.returncode, "Traceback" in said) == (status, False), said
    assert sum(cause in line for line in said.splitlines()) == 1, said
