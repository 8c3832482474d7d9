"""Our tests of significance against SciPy's."""

from random import Random

import pytest
from scipy import stats

from riplab.studies.significance import mean_grew, share_grew


@pytest.mark.parametrize("runs", [2, 3, 5, 20, 200, 2000])
@pytest.mark.parametrize("shift", [-1, 0, 0.1, 1, 5])
def test_means(runs, shift):
    random = Random(f"{runs} {shift}")
    before = [random.gauss(10, 1) for _ in range(runs)]
    after = [random.gauss(10 + shift, 2) for _ in range(runs + 3)]
    welch = stats.ttest_ind(after, before, equal_var=False, alternative="greater")
    student = stats.ttest_rel(after[:runs], before, alternative="greater")
    assert mean_grew(before, after, paired=False).p_value == pytest.approx(welch.pvalue, rel=1e-6)
    paired = mean_grew(before, after[:runs], paired=True)
    assert paired.p_value == pytest.approx(student.pvalue, rel=1e-6)


@pytest.mark.parametrize("runs", [2, 5, 40, 2000])
@pytest.mark.parametrize(("old", "new"), [(0, 0.1), (0.3, 0.3), (0.05, 1), (0.6, 0.5), (0.5, 0.6)])
def test_shares(runs, old, new):
    random = Random(f"{runs} {old} {new}")
    before, after = ([random.random() < share for _ in range(runs)] for share in (old, new))
    table = [[sum(side), runs - sum(side)] for side in (after, before)]
    fisher = stats.fisher_exact(table, alternative="greater")
    assert share_grew(before, after, paired=False).p_value == pytest.approx(fisher.pvalue, rel=1e-6)
    changed = [b for a, b in zip(before, after, strict=True) if a != b]
    mcnemar = stats.binom.sf(sum(changed) - 1, len(changed), 0.5)
    assert share_grew(before, after, paired=True).p_value == pytest.approx(mcnemar, rel=1e-6)
