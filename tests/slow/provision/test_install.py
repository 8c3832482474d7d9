import subprocess
import sys
import sysconfig
import zipfile

from support import ROOT, only_result


def test_the_wheel_runs_an_experiment_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    # -S leaves out the link to the checkout, so the wheel's files must do.
    path = {"PYTHONPATH": f"{tmp_path / 'site'}:{sysconfig.get_path('purelib')}"}
    run = ["run", "hold-down", "--variant", "hold-60", "--backend", "sim"]
    subprocess.run([sys.executable, "-S", "-m", "riplab", *run], cwd=tmp_path, env=path, check=True)
    assert only_result(tmp_path / "results")["passed"]
