import subprocess
import sys

from support import DATA, needs, needs_namespaces


def test_our_router_in_a_stock_mininet_script():
    needs_namespaces()
    for program in ("mnexec", "ifconfig", "ping"):
        needs(program)
    sandbox = ["unshare", "-rnmpf", "--mount-proc", "--kill-child"]
    command = [*sandbox, sys.executable, DATA / "own_mininet_script.py"]
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=120, env={"PATH": "/usr/sbin:/usr/bin"}
    )
    assert (done.returncode, done.stdout.count("ttl=62")) == (0, 2), done.stdout + done.stderr
