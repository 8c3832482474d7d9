"""Ctrl-C while a class is being graded."""

import pytest

from riplab.cli import grade
from riplab.grading import classes


def test_it_says_why_it_has_not_ended_yet(tmp_path, monkeypatch, capsys):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(classes, "as_completed", interrupted)
    monkeypatch.setattr(classes, "_grade", lambda *_: None)
    (tmp_path / "class" / "ana").mkdir(parents=True)
    (tmp_path / "class" / "ana" / "router.py").touch()
    with pytest.raises(KeyboardInterrupt):
        grade._grade_class(
            exam=None,
            each=tmp_path / "class",
            command=["true"],
            out=tmp_path / "out",
            jobs=1,
            as_json=False,
        )
    assert "Ctrl-C again" in capsys.readouterr().err
