"""MMRM by iteration, for one trial with any pattern of missing visits."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from numpy.linalg import LinAlgError

from mediana_py.analysis.mmrm_dropout import ALIASED, BASELINE
from mediana_py.analysis.mmrm_likelihood import Fit, Patterns, derivatives, group_patterns
from mediana_py.analysis.mmrm_search import inverse_hessian_times, maximum
from mediana_py.support.arrays import Flags, Floats

_SELDOM = 10  # patients who share two visits
_SCATTERED_STARTS = 4
_UNDEFINED = np.nan, np.nan, np.nan


def _starts(residuals: Floats, seen: Flags, width: int) -> Iterator[Floats]:
    """Square roots of covariances to search from. `width` is the design's.

    The first has the correlations of each pair of visits, made positive definite. Others follow only where the
    likelihood can have several maxima: too few patients have every visit, and some pair is seldom seen together.
    """
    visits, squares = seen.shape[1], (residuals**2).T @ seen
    variances, axes = np.linalg.eigh(residuals.T @ residuals / np.sqrt(np.maximum(squares * squares.T, ALIASED)))
    yield (axes * np.sqrt(np.maximum(variances, 0.05 - min(variances[0], 0))))[:, ::-1]
    if np.count_nonzero(seen.all(axis=1)) >= width + visits:
        return
    together = seen.T.astype(float) @ seen
    if together[together > 0].min() <= _SELDOM:
        yield np.eye(visits)
        for count in range(1, _SCATTERED_STARTS + 1):
            # Sines of squares are as scattered as random numbers, and the same in every trial.
            scattered = np.sin(count * np.arange(1.0, visits * (visits + 1) + 1) ** 2).reshape(visits, -1)
            yield np.linalg.cholesky(scattered @ scattered.T * 2 / visits + 0.01 * np.eye(visits))


def _effect(data: Patterns, fit: Fit, tested: int) -> tuple[float, float, float]:
    """The coefficient of the design's last column at the tested visit, its variance, and Satterthwaite's df."""
    contrast = np.zeros(fit.coefficients.shape)
    contrast[:, -1] = fit.factor[tested]
    covariances = fit.coefficient_covariance @ contrast.ravel()
    variance, slopes = covariances @ contrast.ravel(), derivatives(data, fit)
    gradient = slopes.of_normal @ covariances @ covariances
    df = variance**2 / (gradient @ inverse_hessian_times(slopes, gradient))
    return float(np.vdot(contrast, fit.coefficients)), float(variance), float(df)


def _products(design: Floats, seen: Flags) -> Floats:
    """For each visit, the design's sums of products over the patients who have it."""
    return (seen.T[:, None] * design.T) @ design


def _estimable(design: Floats, seen: Flags) -> Flags:
    """`[visit, column]`: the design's columns that add to those before them, as in lm."""
    products = _products(design, seen)
    floor = ALIASED * products.diagonal(axis1=1, axis2=2)
    kept = np.empty(floor.shape, dtype=bool)
    for a in range(design.shape[1]):
        column = products[:, a]
        kept[:, a] = column[:, a] > floor[:, a]
        pivot = np.where(kept[:, a], column[:, a], np.inf)
        products = products - (column / pivot[:, None])[:, :, None] * column[:, None]
    return kept


def _fitted(design: Floats, outcomes: Floats, estimable: Flags, tested: int) -> tuple[float, float, float]:
    """`outcomes` is `[patient, visit]`. Raises LinAlgError if the model cannot be fitted."""
    if np.isinf(outcomes).any():
        raise LinAlgError("an outcome is infinite")
    outcomes = outcomes - np.fmax.reduce(outcomes)
    # A made-up patient pins each coefficient that cannot be estimated. It is fitted exactly, and changes nothing else.
    if not estimable.all():
        visit, column = np.nonzero(~estimable)
        design = np.vstack([design, np.eye(design.shape[1])[column]])
        outcomes = np.vstack([outcomes, np.where(np.eye(len(estimable))[visit], 0.0, np.nan)])
    seen = ~np.isnan(outcomes)
    outcomes[~seen] = 0.0
    # The fit is to each visit's standardised residuals, so that neither units nor large means cost digits.
    start = np.linalg.solve(_products(design, seen), (outcomes.T @ design)[..., None])[..., 0]
    residuals = (outcomes - design @ start.T) * seen
    squares = (residuals**2).sum(axis=0)
    if not (squares > ALIASED * (outcomes**2).sum(axis=0)).all():
        raise LinAlgError("a visit has no variation")
    scale = np.sqrt(squares / (seen.sum(axis=0) - design.shape[1]))
    residuals /= scale
    anything = seen.any(axis=1)
    data = group_patterns(design[anything], residuals[anything], seen[anything])
    estimate, variance, df = _effect(data, maximum(data, _starts(residuals, seen, design.shape[1])), tested)
    return start[tested, -1] + scale[tested] * estimate, scale[tested] ** 2 * variance, df


def fit_skipped(records: Floats, controls: int, visit: int) -> tuple[float, float, float]:
    """Estimate, variance and degrees of freedom. `records` is `[baseline then visits, patient]`.

    A visit with no more patients than coefficients says nothing about the others, and is left out. So are those after
    the tested one, from the last, until the rest can be fitted.
    """
    patients = np.flatnonzero(~np.isnan(records[0]) & ~np.isnan(records[1:]).all(axis=0))
    baseline, outcomes = records[0, patients], records[1:, patients].T
    if not len(patients) or np.isinf(baseline).any():
        return _UNDEFINED
    design = np.column_stack([np.ones(len(patients)), baseline - baseline[0], patients >= controls])
    if not design[:, BASELINE].any():
        design = np.delete(design, BASELINE, axis=1)
    seen = ~np.isnan(outcomes)
    estimable = _estimable(design, seen)
    held = seen.sum(axis=0) > estimable.sum(axis=1)
    if not held[visit - 1] or not estimable[visit - 1, -1]:
        return _UNDEFINED
    outcomes, estimable, tested = outcomes[:, held], estimable[held], int(held[: visit - 1].sum())
    for visits in range(outcomes.shape[1], tested, -1):
        with suppress(LinAlgError):
            return _fitted(design, outcomes[:, :visits], estimable[:visits], tested)
    return _UNDEFINED
