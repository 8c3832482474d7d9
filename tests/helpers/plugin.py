"""pytest, run in a project of the user's own."""

import subprocess
import sys


def run_pytest(folder, source, *options):
    (folder / "test_mine.py").write_text(source)
    (folder / "router.py").write_text("raise SystemExit('the student\\'s own router')")
    command = [sys.executable, "-m", "pytest", "--basetemp", folder / "runs", *options]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
