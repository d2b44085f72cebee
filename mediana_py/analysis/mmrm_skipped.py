"""MMRM by iteration, for one trial with any pattern of missing visits.

Newton's method minimises the REML deviance over the entries of the covariance, with Fisher scoring where the observed
information is not positive definite. The derivatives are those of Jennrich and Schluchter (1986) and Harville (1977),
summed over patterns of visits. In subscripts, g is a pattern, i to l are visits, and a and b are columns of the design.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.linalg import LinAlgError

from mediana_py.analysis.mmrm_dropout import ALIASED, DESIGN, TREATMENT
from mediana_py.support.arrays import Flags, Floats

_STEPS = 100
_HALVINGS = 30
_CLOSE = 1e-8  # Newton's method promises to gain less deviance than this, so one more step ends it
_UNDEFINED = np.nan, np.nan, np.nan


class Patterns(NamedTuple):
    """Sums over the patients who share a pattern of visits. `x` is the design and `y` the visits, 0 where missing."""

    pairs: Flags  # [g, i, j]: both visits are seen
    patients: Floats
    xx: Floats
    yx: Floats
    yy: Floats
    estimable: Flags  # [i, a]


class Fit(NamedTuple):
    """Generalised least squares at one covariance."""

    covariance: Floats
    deviance: float
    precision: Floats  # [g, i, j], 0 for missing visits
    coefficients: Floats  # [i, a]
    coefficient_covariance: Floats  # [(i, a), (j, b)]
    rx: Floats  # as `yx` and `yy`, for the residuals
    rr: Floats


class Derivatives(NamedTuple):
    """By the covariance's free entries: of the deviance, and of the coefficients' covariance."""

    gradient: Floats
    observed: Floats
    expected: Floats
    of_variances: Floats  # [entry, i, a]


def _summed(first: Floats, second: Floats) -> Floats:
    """Outer products, summed over patterns."""
    flat = first.reshape(len(first), -1).T @ second.reshape(len(second), -1)
    return flat.reshape(first.shape[1:] + second.shape[1:])


def _log_determinant(matrices: Floats) -> Floats:
    """Raises LinAlgError unless they are positive definite."""
    return 2 * np.log(np.diagonal(np.linalg.cholesky(matrices), axis1=-2, axis2=-1)).sum(axis=-1)


def _least_squares(data: Patterns, covariance: Floats) -> Fit:
    size, kept = data.estimable.size, np.outer(data.estimable, data.estimable)
    # Padding with the identity inverts each pattern's part, and the estimable part, in place.
    padded = np.where(data.pairs, covariance, np.eye(len(covariance)))
    deviance = data.patients @ _log_determinant(padded)
    precision = np.linalg.inv(padded) * data.pairs
    normal = np.where(kept, _summed(precision, data.xx).transpose(0, 2, 1, 3).reshape(size, size), np.eye(size))
    inverse = np.linalg.inv(normal) * kept
    coefficients = (inverse @ (precision @ data.yx).sum(axis=0).ravel()).reshape(-1, DESIGN)
    rx = data.yx - coefficients @ data.xx
    rr = data.yy - coefficients @ data.yx.swapaxes(1, 2) - rx @ coefficients.T
    deviance += _log_determinant(normal) + (precision * rr).sum()
    return Fit(covariance, float(deviance), precision, coefficients, inverse, rx, rr)


def _derivatives(data: Patterns, fit: Fit, entries: Floats) -> Derivatives:
    """`entries[entry]` is the covariance's derivative by that entry."""
    precision, inverse, visits = fit.precision, fit.coefficient_covariance, len(fit.covariance)
    count, flat = len(entries), entries.reshape(len(entries), -1)

    def traces(middle: Floats) -> Floats:
        """The trace of middle x one entry x precision x another entry."""
        return flat @ _summed(middle, precision).transpose(1, 2, 0, 3).reshape(visits**2, -1) @ flat.T

    def sandwiched(sums: Floats) -> Floats:
        """For each entry, precision x entry x sums: `[entry, i, ...]`, where `sums` is `[g, k, ...]`."""
        return np.tensordot(entries, _summed(precision, sums), ([1, 2], [1, 2]))

    fitted = np.tensordot(data.xx, inverse.reshape(visits, DESIGN, visits, DESIGN), ([1, 2], [1, 3]))
    of_residuals, of_fitted = precision @ fit.rr @ precision, precision @ fitted @ precision
    of_patients = data.patients[:, None, None] * precision
    normal = sandwiched(precision[..., None, None] * data.xx[:, None, None]).transpose(0, 1, 3, 2, 4)
    shrinkage = inverse @ normal.reshape(count, *inverse.shape)
    scores = sandwiched(precision @ fit.rx).reshape(count, -1)
    expected = traces(of_patients - 2 * of_fitted) + np.tensordot(shrinkage, shrinkage, ([1, 2], [2, 1]))
    observed = 2 * (traces(of_residuals) - scores @ inverse @ scores.T) - expected
    gradient = flat @ (of_patients - of_residuals - of_fitted).sum(axis=0).ravel()
    return Derivatives(gradient, observed, expected, (shrinkage * inverse).sum(axis=2).reshape(count, visits, DESIGN))


def _solved(matrix: Floats, vector: Floats) -> Floats:
    """Raises LinAlgError unless the matrix is positive definite."""
    np.linalg.cholesky(matrix)
    return np.linalg.solve(matrix, vector)


def _improved(data: Patterns, fit: Fit, step: Floats) -> Fit:
    for halvings in range(_HALVINGS):
        with suppress(LinAlgError):
            if (found := _least_squares(data, fit.covariance + step / 2**halvings)).deviance < fit.deviance:
                return found
    raise LinAlgError("no step improves the likelihood")


def _maximum(data: Patterns) -> tuple[Fit, Derivatives]:
    """Raises LinAlgError if none is found. Two visits that no patient shares have no covariance to estimate."""
    together = data.pairs.max(axis=0)
    rows, columns = np.nonzero(np.tril(together))
    entries = np.zeros((len(rows), *together.shape))
    entries[np.arange(len(rows)), rows, columns] = entries[np.arange(len(rows)), columns, rows] = 1.0
    fit = _least_squares(data, np.eye(len(together)))
    for _ in range(_STEPS):
        slopes = _derivatives(data, fit, entries)
        try:
            step = -_solved(slopes.observed, slopes.gradient)
            gain = -float(step @ slopes.gradient)
        except LinAlgError:
            gain = np.inf
        if gain < _CLOSE:
            fit = _least_squares(data, fit.covariance + np.tensordot(step, entries, 1))
            if together.all():
                np.linalg.cholesky(fit.covariance)  # each pattern's part can be valid though the whole is not
            return fit, _derivatives(data, fit, entries)
        if gain > 1:  # far from the maximum, scoring takes the better steps
            step = -_solved(slopes.expected, slopes.gradient)
        fit = _improved(data, fit, np.tensordot(step, entries, 1))
    raise LinAlgError("no convergence")


def _estimable(design: Floats) -> Flags:
    """The columns that add to those before them, as in lm."""
    products = design.T @ design
    kept, floor = np.zeros(DESIGN, dtype=bool), ALIASED * products.diagonal()
    for a in range(DESIGN):
        if products[a, a] > floor[a]:
            kept[a], products = True, products - np.outer(products[a], products[a]) / products[a, a]
    return kept


def _fitted(design: Floats, outcomes: Floats, tested: int) -> tuple[float, float, float]:
    """`outcomes` is `[patient, visit]`. Raises LinAlgError if the model cannot be fitted."""
    seen, visits = ~np.isnan(outcomes), outcomes.shape[1]
    if np.isinf(outcomes).any():
        raise LinAlgError("an outcome is infinite")
    # The fit is to each visit's standardised residuals, so that neither units nor large means cost digits.
    estimable = np.array([_estimable(design[rows]) for rows in seen.T])
    residuals, start, scale = np.zeros(outcomes.shape), np.zeros((visits, DESIGN)), np.empty(visits)
    for i, (rows, kept) in enumerate(zip(seen.T, estimable)):
        x, y = design[rows], outcomes[rows, i] - outcomes[rows, i][0]
        start[i, kept] = np.linalg.solve(x[:, kept].T @ x[:, kept], y @ x[:, kept])
        rest = y - x @ start[i]
        if len(y) <= kept.sum() or not rest @ rest > ALIASED * (y @ y):
            raise LinAlgError("a visit has no variation")
        scale[i] = np.sqrt(rest @ rest / (len(y) - kept.sum()))
        residuals[rows, i] = rest / scale[i]
    if not estimable[tested, TREATMENT]:
        return _UNDEFINED
    fit, slopes = _maximum(_patterns(design, residuals, seen, estimable))
    variance = fit.coefficient_covariance.diagonal()[tested * DESIGN + TREATMENT]
    gradient = slopes.of_variances[:, tested, TREATMENT]
    df = variance**2 / (gradient @ _solved(slopes.observed, gradient))
    estimate = start[tested, TREATMENT] + scale[tested] * fit.coefficients[tested, TREATMENT]
    return estimate, scale[tested] ** 2 * variance, df


def _patterns(design: Floats, outcomes: Floats, seen: Flags, estimable: Flags) -> Patterns:
    _, first, which = np.unique(seen @ 2 ** np.arange(seen.shape[1]), return_index=True, return_inverse=True)
    rows = np.hstack([design, outcomes])
    sums = np.array([part.T @ part for part in (rows[which == pattern] for pattern in range(len(first)))])
    x, y = slice(DESIGN), slice(DESIGN, None)
    pairs = seen[first, :, None] & seen[first, None, :]
    return Patterns(pairs, sums[:, 0, 0], sums[:, x, x], sums[:, y, x], sums[:, y, y], estimable)


def fit_skipped(records: Floats, controls: int, visit: int) -> tuple[float, float, float]:
    """Estimate, variance and degrees of freedom. `records` is `[baseline then visits, patient]`.

    A visit that nobody has is left out. So are those after the tested one, from the last, until the rest can be fitted.
    """
    patients = np.flatnonzero(~np.isnan(records[0]) & ~np.isnan(records[1:]).all(axis=0))
    baseline, outcomes = records[0, patients], records[1:, patients].T
    held = np.count_nonzero(~np.isnan(outcomes), axis=0) > 0
    if not held[visit - 1] or np.isinf(baseline).any():
        return _UNDEFINED
    design = np.column_stack([np.ones(len(patients)), baseline - baseline[0], patients >= controls])
    outcomes, tested = outcomes[:, held], int(held[: visit - 1].sum())
    for visits in range(outcomes.shape[1], tested, -1):
        with suppress(LinAlgError):
            return _fitted(design, outcomes[:, :visits], tested)
    return _UNDEFINED
