"""riplab grade refuses bad arguments before it starts anything."""

import pytest

from support import invoke


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "name the router after --"),
        (("--", "./absent"), "there is no program './absent'"),
        (("--rules", "RSS-9", "--", "true"), "did you mean 'RS-9'"),
        (("--each", ".", "--", "true"), "holds no submission"),
    ],
)
def test_bad_input_starts_nothing(tmp_path, arguments, cause):
    done = invoke("grade", *arguments, cwd=tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert cause in done.stderr
