"""Quoting and wildcards on Windows."""

from riplab.cli.windows import expanded
from riplab.shell_words import command_line
from riplab.user_shell import Shell


def test_powershell_is_given_its_own_quotes():
    """From about_Quoting_Rules and about_Operators: '' for a quote, and & before a quoted name."""
    words = [r"C:\My Python\python.exe", "run", "it's $5.yaml", r"results\a"]
    expected = r"& 'C:\My Python\python.exe' run 'it''s $5.yaml' results\a"
    assert command_line(words, Shell.POWERSHELL) == expected


def test_on_windows_wildcards_are_expanded_but_a_real_name_is_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a1.cap", "a[1].cap"):
        (tmp_path / name).touch()
    assert expanded(["*.cap"]) == ["a1.cap", "a[1].cap"]
    assert expanded(["a[1].cap", "stop $HOME", ""]) == ["a[1].cap", "stop $HOME", ""]
    assert expanded(["new", "a[12].cap"]) == ["new", "a[12].cap"]
    assert expanded(["analyze", "a[12].cap"]) == ["analyze", "a1.cap"]
