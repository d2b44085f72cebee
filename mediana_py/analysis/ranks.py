"""The Wilcoxon rank-sum test."""

from functools import cache

import numpy as np

from mediana_py.analysis.groups import IN_FIRST, IN_SECOND, Group, Levels, normal_p, tally, tally_space
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import kernel

_EXACT_BELOW = 50


@kernel
def _rank_sums(a: Levels, b: Levels, table: Buffer, out: Buffer) -> None:
    """Per trial: pairs in which `b` is greater, both sizes, and the sum of t^3 - t over ties."""
    for trial in range(len(a.values)):
        wins = m = n = ties = 0.0
        for level in range(tally(a, b, trial, table)):
            in_a, in_b = table[level, IN_FIRST], table[level, IN_SECOND]
            wins += in_b * (m + 0.5 * in_a)
            m, n, ties = m + in_a, n + in_b, ties + (in_a + in_b) ** 3 - (in_a + in_b)
        for field, total in enumerate((wins, m, n, ties)):
            out[field, trial] = total


@cache
def _arrangements(m: int, n: int) -> Floats:
    """How many orderings of the two samples give each number of wins."""
    if m > n:
        return _arrangements(n, m)
    if m == 0:
        return np.ones(1)
    counts = np.zeros(m * n + 1)
    counts[n:] = _arrangements(m - 1, n)
    counts[: m * (n - 1) + 1] += _arrangements(m, n - 1)
    return counts


def wilcoxon_test(control: Group, treated: Group, larger: bool) -> Floats:
    """Exact for fewer than 50 patients an arm and no ties; otherwise normal, with a continuity correction."""
    a, b = (group.levels for group in ((control, treated) if larger else (treated, control)))
    sums = np.empty((4, len(a.values)))
    _rank_sums(a, b, tally_space(a, b), sums)
    wins, m, n, ties = sums
    p = normal_p((wins - m * n / 2 - 0.5) / np.sqrt(m * n / 12 * (m + n + 1 - ties / ((m + n) * (m + n - 1)))), True)
    exact = (np.maximum(m, n) < _EXACT_BELOW) & (ties == 0)
    for sizes in np.unique((m * _EXACT_BELOW + n)[exact]):
        trials = exact & (m * _EXACT_BELOW + n == sizes)
        at_most = _arrangements(*divmod(int(sizes), _EXACT_BELOW)).cumsum()
        p[trials] = at_most[(m * n - wins)[trials].astype(int)] / at_most[-1]
    return np.where(m * n > 0, p, np.nan)
