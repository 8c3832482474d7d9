"""riplab explore, with its answer read."""

import json

from support import riplab


def explore(folder, *arguments):
    done = riplab("explore", *arguments, "--out", folder, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
