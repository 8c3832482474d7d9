"""Runs as `python provision/vm`, from any folder."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).resolve().parents[2])
    from provision.vm.cli import main

    sys.exit(main())
