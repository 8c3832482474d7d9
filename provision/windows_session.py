"""What a Windows user does, typed into cmd.exe. Run it in a clone: prove-windows.sh does."""

import json
import os
import re
import subprocess
import sys
import tarfile
from pathlib import Path

CLONE = Path.cwd()
HOME = CLONE.parent / "work"
_CREATE_NO_WINDOW = 0x08000000
checks: list[bool] = []


def check(what: str, holds: object, shown: object = "") -> None:
    checks.append(bool(holds))
    print(f"ok    {what}" if holds else f"FAIL  {what}\n{shown!a}", flush=True)


def paste(line: str, folder: Path = HOME, **variables: str) -> subprocess.CompletedProcess[bytes]:
    """With /s, cmd.exe drops the outer quotes and reads the rest as a typed line."""
    command = f'cmd /d /s /c "{line}"'
    return subprocess.run(command, cwd=folder, env=os.environ | variables, capture_output=True)


def printed(line: str, before: str, **variables: str) -> str:
    """The command that follows `before`, in output that was redirected to a file."""
    paste(f"{line} >printed.txt 2>&1", HOME, **variables)
    text = (HOME / "printed.txt").read_text("utf-8")
    found = re.search(f"{before}(.*)", text)
    print(f"      {(found[1] if found else text)!a}")
    return found[1] if found else "exit 9"


def names_run(done: subprocess.CompletedProcess[bytes]) -> list[str]:
    return [run["name"] for run in json.loads(done.stdout)["runs"]] if done.stdout else []


def install_and_run_the_thesis() -> None:
    block = re.search(r"```bat\n(.*?)```", (CLONE / "README.md").read_text("utf-8"), re.S)
    assert block
    for line in block[1].splitlines():
        done = paste(line, CLONE)
        check(line, done.returncode == 0, done)
    report = re.search(rb"Report: +(.*?)\s*$", done.stdout, re.M)
    check("the report is where it says", report and (CLONE / report[1].decode()).is_file(), done)


def paste_words() -> None:
    from riplab.shell_words import command_line

    words = ["a b", "it's", 'say "a & b"', "%OS%", "100%", "a^b", "!OS!", "(a)|<b>", "a b\\", ""]
    echo = [sys.executable, "-c", "import json, sys; print(json.dumps(sys.argv[1:]))"]
    for word in words:
        done = paste(command_line([*echo, word, "end"]))
        check(f"the word {word!a}", done.stdout.strip() == json.dumps([word, "end"]).encode(), done)


def paste_commands() -> None:
    (HOME / "lab1.yaml").write_text("what a wildcard would find")
    names = {"it's a & b": "", "Łódź 東京": "", "lab[1]": "", "$OS": "", "%OS%": '^%"OS"^%.yaml'}
    for name, typed in names.items():
        typed = typed or f'"{name}.yaml"'
        line = printed(f"python -m riplab new {typed}", "run it with: ")
        done = paste(f"{line} --json")
        check(f"new {name!a}", done.returncode == 0 and names_run(done) == [name], done)
    explore = 'python -m riplab explore triangle --budget 20 --out "my worst"'
    done = paste(printed(explore, "either backend: ") + " --json")
    check("explore", names_run(done) == ["worst"], done)
    done = paste(printed("python -m riplab run", "Try '").partition("' for help")[0])
    check("the help after a mistake", done.returncode == 0 and b"--seed" in done.stdout, done)
    (HOME / "test_a b.py").write_text(
        "def test_it(lab):\n    lab.start('ring:3').settle()\n    assert False\n"
    )
    test = 'python -m pytest "test_a b.py"'
    done = paste(printed(test, "To repeat: "))
    check("the plugin's pytest command", b"1 failed" in done.stdout, done)
    done = paste(printed(test, "Without pytest: "))
    check("the plugin's riplab command", done.returncode == 0, done)


def start_it_in_other_ways() -> None:
    scripts = Path(sys.prefix, "Scripts")
    path = f"{scripts};{os.environ['PATH']}"
    line = printed("riplab new path.yaml", "run it with: ", PATH=path)
    check("riplab on PATH", line == "riplab run path.yaml", line)
    check("and its command runs", paste(line, PATH=path).returncode == 0)
    paste('python -m venv --system-site-packages --without-pip "my venv"')
    line = printed(r'"my venv\Scripts\python" -m riplab new venv.yaml', "run it with: ")
    done = paste(line)
    check("a virtual environment, not activated", "my venv" in line and not done.returncode, done)


def use_legacy_code_pages() -> None:
    scenario = {"routers": ["São", "東京"], "networks": {"a": ["São", "東京"]}}
    (HOME / "pages.json").write_text(json.dumps(scenario | {"events": [{"stop": "São"}]}))
    run = 'python -m riplab run pages.json --event "stop 東京"'
    for page in ("cp437", "cp1252", "cp932"):
        done = paste(run, PYTHONIOENCODING=page)
        expected = [f"stop {n}".encode(page, "backslashreplace") for n in scenario["routers"]]
        check(f"output in {page}", all(each in done.stdout for each in expected), done)
    done = paste(f"{run} >NUL 2>NUL")
    check("output to NUL", done.returncode == 0, done)
    for number in (850, 65001):
        # A console of its own, since the code page belongs to one.
        done = subprocess.run(
            f"cmd /d /c chcp {number} >NUL & {run}",
            cwd=HOME,
            capture_output=True,
            creationflags=_CREATE_NO_WINDOW,
        )
        event = "stop São".encode(f"cp{number}")
        check(f"a pipe after chcp {number}", not done.returncode and event in done.stdout, done)


def use_awkward_names() -> None:
    names = ["aux", "NUL", "nul", "con.txt", "com1", "r.", "r", "R", "a:b?", "x" * 60]
    (HOME / "names.json").write_text(json.dumps({"routers": names, "networks": {"prn": names}}))
    done = paste('python -m riplab run names.json --event "down prn" --out names')
    logs = [each for each in HOME.glob("names/*/logs/*") if each.stat().st_size]
    check("a log for each router", not done.returncode and len(logs) == len(names), (done, logs))
    with tarfile.open(CLONE / "tests/data/format-1/names.tar.gz") as archive:
        for member in archive:
            if contents := archive.extractfile(member):
                path = Path(f"\\\\?\\{HOME}", "stored", member.name)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(contents.read())
    done = paste(r"python -m riplab analyze stored\names")
    page = (HOME / "stored/names/replay.html").read_bytes() if not done.returncode else b""
    is_whole = b'"unlogged":[]' in page and b"layer 3 table of aux" in done.stdout
    check("a stored run with aux.jsonl opens whole", is_whole, done)


def use_the_other_commands() -> None:
    for arguments, status in {
        "list": 0,
        "sweep ring:3 --seeds 40 --out sweep": 0,
        "compare sweep sweep": 0,
        r"analyze names\names\*.pcapng --out survey": 0,
        "doctor": 3,
        "shell triangle": 3,
        "grade -- python router.py": 3,
        "run ring:3 --backend mininet": 3,
        'run "what?.yaml"': 2,
        'run ring:3 --out "what?"': 2,
    }.items():
        done = paste(f"python -m riplab {arguments}")
        check(arguments, done.returncode == status and b"Traceback" not in done.stderr, done)


if __name__ == "__main__":
    HOME.mkdir()
    install_and_run_the_thesis()
    paste_words()
    paste_commands()
    start_it_in_other_ways()
    use_legacy_code_pages()
    use_awkward_names()
    use_the_other_commands()
    print(f"All {len(checks)} checks hold" if all(checks) else f"{checks.count(False)} checks fail")
    sys.exit(not all(checks))
