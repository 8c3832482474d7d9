"""Ctrl-C, placed exactly where a test under load hits only now and then."""

import signal
import subprocess

import pytest

from riplab.running.workers import cores
from support import RIPLAB, with_python_path

RUN = ("run", "ring:3", "--backend", "sim")
PRELUDE = """\
import os, signal, sys, threading
def press(*_):
    signal.raise_signal(signal.SIGINT)
"""
# The first class that the plots' libraries make with eval() or exec(), as a named tuple is made.
WHILE_ANALYSING = """\
def watch(frame, event, _):
    if frame.f_code.co_filename == "<string>" and frame.f_code.co_name == "<module>":
        sys.setprofile(None)
        press()
sys.addaudithook(
    lambda event, about: event == "import" and about[0] == "matplotlib" and sys.setprofile(watch)
)
"""
WHILE_STARTING = """\
sys.addaudithook(lambda event, about: event == "import" and about[0] == "typer" and press())
"""
WHILE_A_WORKER_STARTS = """\
if "--multiprocessing-fork" in sys.argv:
    os.killpg(0, signal.SIGINT)  # as a terminal does
"""
WHILE_PYTHON_SHUTS_DOWN = """\
class Last:
    def __del__(self, kill=os.kill, pid=os.getpid(), write=os.write):
        write(2, b"pressed")
        kill(pid, 2)
sys.last = Last()
"""
IN_A_SCRIPT = {
    "eval": "eval('press()')",
    "finalizer": "type('Doomed', (), {'__del__': press})()",
    "import that swallows it": "import swallowing",
    "import that never ends": "import endless",
    "change into another error": "try: press()\nexcept BaseException: raise RuntimeError",
    "termination": "eval('signal.raise_signal(signal.SIGTERM)')",
}


def run(folder, arguments, planted=""):
    (folder / "sitecustomize.py").write_text(PRELUDE + planted)
    return subprocess.run(
        [*RIPLAB, *arguments],
        cwd=folder,
        env=with_python_path(folder),
        start_new_session=True,
        capture_output=True,
        text=True,
        timeout=60,
    )


def assert_interrupted(done):
    assert (done.returncode, done.stdout) == (128 + signal.SIGINT, ""), done.stderr
    assert "Traceback" not in done.stderr
    assert "Error" not in done.stderr
    assert "Warning" not in done.stderr


def test_while_analysing(tmp_path):
    done = run(tmp_path, RUN, WHILE_ANALYSING)
    assert_interrupted(done)
    assert "What was captured is kept" in done.stderr


def test_while_starting(tmp_path):
    assert_interrupted(run(tmp_path, RUN, WHILE_STARTING))


@pytest.mark.skipif(cores() < 2, reason="needs two cores, or there are no workers")
def test_while_a_worker_starts(tmp_path):
    arguments = ("run", "count-to-infinity", "--backend", "sim")
    assert_interrupted(run(tmp_path, arguments, WHILE_A_WORKER_STARTS))


def test_once_the_work_is_done_its_status_stands(tmp_path):
    done = run(tmp_path, ["--version"], WHILE_PYTHON_SHUTS_DOWN)
    assert (done.returncode, done.stderr) == (0, "pressed")


@pytest.mark.parametrize("place", IN_A_SCRIPT)
def test_it_is_never_lost(tmp_path, place):
    wait = "threading.Event().wait()\n"
    (tmp_path / "swallowing.py").write_text(f"{PRELUDE}try: press()\nexcept BaseException: pass")
    (tmp_path / "endless.py").write_text(f"{PRELUDE}press()\n{wait}")
    (tmp_path / "script.py").write_text(f"{PRELUDE}{IN_A_SCRIPT[place]}\n{wait}")
    done = run(tmp_path, ["run", "script.py"])
    assert (done.returncode, "Traceback" in done.stderr) == (128 + signal.SIGINT, False)
