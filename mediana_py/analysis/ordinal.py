"""The Wald test of the proportional odds model, fitted to the table of counts."""

import math

import numpy as np

from mediana_py.analysis.groups import IN_FIRST, IN_SECOND, Group, Levels, normal_p, tally, tally_space
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.jit import helper, kernel
from mediana_py.support.notices import Notice, notify

_SEPARATED = Notice(
    "OrdinalLogisticRegTest: in <count> analyses the arms did not overlap, so the estimate is infinite and the Wald "
    "test gives its limit, p = 0.5. R gives whatever value its optimiser stops at. WilcoxTest has no such gap.",
    "ordinal-separation",
)

# Columns of the work table, after the three that `tally` fills. There is one cut between each pair of levels.
_CUT, _SCORE, _DIAGONAL, _NEXT, _BORDER, _COLUMNS = 3, 4, 5, 6, 7, 8


@helper
def _derivatives(table: Buffer, cuts: int, effect: float) -> tuple[float, float]:
    """Fill in the cuts' score and tridiagonal information. Gives the effect's score and information."""
    score = information = 0.0
    for k in range(cuts):
        table[k, _SCORE] = table[k, _DIAGONAL] = table[k, _NEXT] = table[k, _BORDER] = 0.0
    for arm in range(2):
        below, here = 0.0, 1.0 / (1.0 + math.exp(arm * effect - table[0, _CUT]))
        for k in range(cuts):
            above = 1.0 / (1.0 + math.exp(arm * effect - table[k + 1, _CUT])) if k + 1 < cuts else 1.0
            under, over = table[k, IN_FIRST + arm] / (here - below), table[k + 1, IN_FIRST + arm] / (above - here)
            density = here * (1.0 - here)
            gradient = density * (under - over)
            own = density * density * (under / (here - below) + over / (above - here)) - gradient * (1.0 - 2.0 * here)
            shared = -density * above * (1.0 - above) * over / (above - here)
            table[k, _SCORE] += gradient
            table[k, _DIAGONAL] += own
            table[k, _NEXT] += shared
            if arm:
                score -= gradient
                information += own + 2.0 * shared
                table[k, _BORDER] -= own + shared
                if k + 1 < cuts:
                    table[k + 1, _BORDER] -= shared
            below, here = here, above
    return score, information


@helper
def _newton_step(table: Buffer, cuts: int, effect: float) -> tuple[float, float]:
    """Leaves the cuts' steps in the score column. Gives the effect's step, and its information given the cuts."""
    score, information = _derivatives(table, cuts, effect)
    for k in range(cuts):
        if k:
            factor = table[k - 1, _NEXT] / table[k - 1, _DIAGONAL]
            table[k, _DIAGONAL] -= factor * table[k - 1, _NEXT]
            table[k, _SCORE] -= factor * table[k - 1, _SCORE]
            table[k, _BORDER] -= factor * table[k - 1, _BORDER]
        score -= table[k, _BORDER] * table[k, _SCORE] / table[k, _DIAGONAL]
        information -= table[k, _BORDER] ** 2 / table[k, _DIAGONAL]
    step, later = score / information, 0.0
    for k in range(cuts - 1, -1, -1):
        later = (table[k, _SCORE] - table[k, _BORDER] * step - table[k, _NEXT] * later) / table[k, _DIAGONAL]
        table[k, _SCORE] = later
    return step, information


@helper
def _wald_statistic(table: Buffer, levels: int) -> float:
    m = n = 0.0
    a_ever_higher = b_ever_higher = False
    for k in range(levels):
        a_ever_higher |= table[k, IN_FIRST] > 0.0 and n > 0.0
        b_ever_higher |= table[k, IN_SECOND] > 0.0 and m > 0.0
        m, n = m + table[k, IN_FIRST], n + table[k, IN_SECOND]
        table[k, _CUT] = m + n
    if levels < 2 or m == 0.0 or n == 0.0:
        return np.nan
    if not (a_ever_higher and b_ever_higher):
        return np.inf
    for k in range(levels - 1):
        table[k, _CUT] = math.log(table[k, _CUT] / (m + n - table[k, _CUT]))
    effect = 0.0
    for _ in range(200):
        step, information = _newton_step(table, levels - 1, effect)
        largest, share = abs(step), 1.0
        for k in range(levels - 1):
            largest = max(largest, abs(table[k, _SCORE]))
            closing = table[k - 1, _SCORE] - table[k, _SCORE] if k else 0.0
            if closing > 0.0:  # the cuts must stay in order
                share = min(share, 0.7 * (table[k, _CUT] - table[k - 1, _CUT]) / closing)
        if largest < 1e-10:
            return effect * math.sqrt(information)
        share = min(share, 1.5 / largest)
        effect += share * step
        for k in range(levels - 1):
            table[k, _CUT] += share * table[k, _SCORE]
    return np.nan


@kernel
def _fit(a: Levels, b: Levels, table: Buffer, z: Buffer) -> None:
    for trial in range(len(a.values)):
        z[trial] = _wald_statistic(table, tally(a, b, trial, table))


def proportional_odds_test(control: Group, treated: Group, larger: bool) -> Floats:
    a, b = control.levels, treated.levels
    z = np.empty(len(a.values))
    _fit(a, b, tally_space(a, b, _COLUMNS), z)
    notify(_SEPARATED, np.count_nonzero(np.isinf(z)))
    return normal_p(np.where(np.isinf(z), 0.0, z), larger)
