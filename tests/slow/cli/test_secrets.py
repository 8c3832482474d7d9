"""A key or password is never printed or stored."""

from support import riplab


def test_keys_are_in_no_output(tmp_path):
    done = riplab(
        "run", "ring:3", "--set", "keys={key: hunter2}", "--backend", "sim", "--json", cwd=tmp_path
    )
    stored = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert (done.returncode, b"hunter2" in stored + (done.stdout + done.stderr).encode()) == (
        0,
        False,
    )
    refused = riplab(
        "run", "ring:3", "--set", "password=hunter2", "--set", "version=1", cwd=tmp_path
    )
    assert (refused.returncode, "hunter2" in refused.stderr) == (2, False)
