"""MMRM without iteration, for trials in which patients drop out but skip no visit.

The restricted likelihood then factors into a regression for each visit on the design and the earlier visits (Tang
2017). Its maximum has the least-squares slopes, and each residual sum of squares over the patients less the design's
rank. The regressions are independent, so the observed information has a block for each.
"""

import numpy as np

from mediana_py.support.arrays import Buffer, Flags, Floats
from mediana_py.support.jit import helper, kernel

# A patient's row is the design, then the visits.
INTERCEPT, BASELINE, TREATMENT, DESIGN = 0, 1, 2, 3
ALIASED = 1e-12  # a column that keeps less than this share of its sum of squares adds nothing to those before it


@helper
def _sum_products(records: Buffer, controls: int, products: Buffer, origin: Buffer, row: Buffer) -> bool:
    """Fill `products[j]` from the patients seen at visit j. False if a later visit follows a skipped one of these.

    Values are taken about the first of their column, so that a large mean costs no digits.
    """
    visits, (columns, patients) = len(products), records.shape
    for j in range(visits):
        for a in range(DESIGN + visits):
            for b in range(a + 1):
                products[j, a, b] = 0.0
    for column in range(visits + 1):
        for patient in range(patients):
            origin[column] = records[column, patient]
            if not np.isnan(origin[column] + records[0, patient]):
                break
    for patient in range(patients):
        row[INTERCEPT], row[BASELINE], row[TREATMENT] = 1.0, records[0, patient] - origin[0], patient >= controls
        if np.isnan(records[0, patient]):
            continue
        seen = 0
        while seen < visits and not np.isnan(records[seen + 1, patient]):
            row[DESIGN + seen] = records[seen + 1, patient] - origin[seen + 1]
            seen += 1
        for column in range(seen + 2, columns if seen < visits else 0):
            if not np.isnan(records[column, patient]):
                return False
        if seen:
            leavers = products[seen - 1]
            for a in range(np.uint64(DESIGN + seen)):  # unsigned indices need no check for wrapping
                for b in range(a + np.uint64(1)):
                    leavers[a, b] += row[a] * row[b]
    for j in range(visits - 2, -1, -1):
        for a in range(DESIGN + j + 1):
            for b in range(a + 1):
                products[j, a, b] += products[j + 1, a, b]
    return True


@helper
def _factor(matrix: Buffer, size: int) -> int:
    """L D L' in place, with D on the diagonal. Gives the design's rank, or 0 if the regression cannot be fitted."""
    rank = DESIGN
    for a in range(size):
        whole = matrix[a, a]
        for b in range(a + 1):
            rest = matrix[a, b]
            for k in range(b):
                rest -= matrix[a, k] * matrix[b, k] * matrix[k, k]
            matrix[a, b] = rest if b == a else rest / matrix[b, b] if matrix[b, b] else 0.0
        if not matrix[a, a] > ALIASED * whole:
            if a != BASELINE or not np.isfinite(whole):
                return 0
            matrix[a, a], rank = 0.0, rank - 1
    return rank


@helper
def _regress(factor: Buffer, j: int, slopes: Buffer) -> None:
    """Visit j's coefficients of the treatment and the earlier visits, at their places in a row."""
    for a in range(DESIGN + j - 1, BASELINE, -1):
        slopes[a] = factor[DESIGN + j, a]
        for b in range(a + 1, DESIGN + j):
            slopes[a] -= factor[b, a] * slopes[b]


@helper
def _effect(factors: Buffer, slopes: Buffer, work: Buffer) -> tuple[float, float, float]:
    """The last visit's effect is a weighted sum of the regressions' own effects, which are independent."""
    visits, weight, covariance, solved, residual_df = len(factors), work[0], work[1], work[2], work[3]
    for j in range(visits):
        rank = _factor(factors[j], DESIGN + j + 1)
        residual_df[j] = factors[j, INTERCEPT, INTERCEPT] - rank
        if rank == 0 or residual_df[j] <= j:
            return np.nan, np.nan, np.nan
        _regress(factors[j], j, slopes[j])
    for j in range(visits - 1, -1, -1):
        weight[j] = j == visits - 1
        for later in range(j + 1, visits):
            weight[j] += weight[later] * slopes[later, DESIGN + j]
    estimate = variance_of_variance = 0.0
    for j in range(visits):
        factor = factors[j]
        residual_variance = factor[DESIGN + j, DESIGN + j] / residual_df[j]
        own_variance = residual_variance / factor[TREATMENT, TREATMENT]
        estimate += weight[j] * slopes[j, TREATMENT]
        # By the delta method, the variance is uncertain through this residual variance and through these slopes.
        variance_of_variance += 2 * (weight[j] ** 2 * own_variance) ** 2 / residual_df[j]
        covariance[j] = weight[j] * own_variance  # of visit j's effect with the last visit's
        for k in range(j):
            covariance[j] += slopes[j, DESIGN + k] * covariance[k]
            solved[k] = 2 * weight[j] * covariance[k]
            for i in range(k):
                solved[k] -= factor[DESIGN + k, DESIGN + i] * solved[i]
            variance_of_variance += residual_variance / factor[DESIGN + k, DESIGN + k] * solved[k] ** 2
    variance = covariance[visits - 1]
    return estimate, variance, 2 * variance**2 / variance_of_variance


@kernel
def _sequential_regressions(
    records: Buffer, controls: int, products: Buffer, slopes: Buffer, work: Buffer, out: Buffer, skipped: Buffer
) -> None:
    for trial in range(len(skipped)):
        skipped[trial] = not _sum_products(records[:, :, trial], controls, products, work[0], work[1])
        if not skipped[trial]:
            out[0, trial], out[1, trial], out[2, trial] = _effect(products, slopes, work)


def fit_dropout(records: Floats, controls: int, visit: int) -> tuple[Floats, Flags]:
    """Rows of estimate, variance and degrees of freedom; and the trials left unfitted because of a skipped visit.

    `records` is `[baseline then visits, patient, trial]`, and `visit` counts from 1. Later visits say nothing about it
    unless they follow a gap, so they are not fitted.
    """
    trials, width = records.shape[2], DESIGN + visit
    out, skipped = np.full((3, trials), np.nan), np.empty(trials, dtype=bool)
    space = np.empty((visit, width, width)), np.empty((visit, width)), np.empty((4, width))
    _sequential_regressions(records, controls, *space, out, skipped)
    return out, skipped
