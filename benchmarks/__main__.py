"""Measures everything, and writes the figures into docs/performance.md.

python -m benchmarks [NAME...]        as root, with nothing else running
"""

import re
import subprocess
import sys
from pathlib import Path

PAGE = Path(__file__).parent.parent / "docs" / "performance.md"


def main() -> int:
    known = re.findall(r"<!-- benchmarks\.(\w+) -->", PAGE.read_text("utf-8"))
    if strangers := set(sys.argv[1:]) - set(known):
        sys.exit(f"there is no benchmark {strangers.pop()}; choose from {', '.join(known)}")
    failed = False
    for name in sys.argv[1:] or known:
        done = subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], stdout=subprocess.PIPE)
        table = done.stdout.decode()
        print(f"{name}{' FAILED' if done.returncode else ''}\n{table}", flush=True)
        failed |= bool(done.returncode)
        if not done.returncode:
            before, mark, after = PAGE.read_text("utf-8").partition(f"<!-- benchmarks.{name} -->\n")
            PAGE.write_text(before + mark + table + re.sub(r"\A(\|.*\n)*", "", after), "utf-8")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
