"""riplab's output, piped into a program that ends first."""

import json
import subprocess

from support import (
    RIPLAB,
)


def test_a_reader_that_hangs_up_is_no_error_to_report(tmp_path):
    command = [*RIPLAB, "run", "ring:3", "--backend", "sim", "--json", "--out", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        run.stdout.close()
        assert b"Error" not in run.stderr.read()
    assert json.loads(next(tmp_path.rglob("result.json")).read_bytes())["passed"]
