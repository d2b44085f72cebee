"""The search for the maximum of the MMRM's restricted likelihood.

Steps of the EM algorithm, which are cheap and safe, come near it. Newton's method ends the search, with Marquardt's
damping. Both move a square root of the covariance, so every step gives a valid covariance, and a maximum at a singular
one, which small trials can have, is found too. Each visit's variance must be near 1.
"""

from collections.abc import Iterable
from contextlib import suppress
from enum import Enum, auto

import numpy as np
from numpy.linalg import LinAlgError

from mediana_py.analysis.mmrm_dropout import ALIASED
from mediana_py.analysis.mmrm_likelihood import Derivatives, Fit, Patterns, derivatives, least_squares, step_entries
from mediana_py.support.arrays import Floats

_STEPS = 200
# Even the least damping is not 0, because the likelihood is flat in the covariance of visits that no patient shares.
_DAMPINGS = (1e-11, 1e-8, 1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 100.0, 1e4)
_SLIGHT, _HEAVY = 1e-4, 0.03  # dampings
_CLOSE = 1e-8  # Newton's method promises to gain less deviance than this, so one more step ends it
_CLOSE_TO_SINGULAR = 1e-6  # the same on the way to a singular covariance, where rounding would swamp the Hessian
_SHRINK = 0.3  # one step leaves at least this share of an axis, so that the others settle before it vanishes
_SHORTEST = ALIASED**0.5  # an axis of this length has vanished
_PATIENCE = 8  # steps
_LEVEL = 1e-3  # a gradient that rounding can explain


class End(Enum):
    """The kind of covariance at which a search ends."""

    REGULAR = auto()
    SINGULAR = auto()


def _solved(slopes: Derivatives, damping: float, vector: Floats) -> Floats:
    """Raises LinAlgError unless the damped Hessian is positive definite."""
    root = np.sqrt(slopes.scale)
    matrix = slopes.hessian / root / root[:, None]
    matrix.flat[:: len(root) + 1] += damping
    np.linalg.cholesky(matrix)
    return np.linalg.solve(matrix, vector / root) / root


def inverse_hessian_times(slopes: Derivatives, vector: Floats) -> Floats:
    """With the least damping that gives an inverse."""
    for damping in _DAMPINGS:
        with suppress(LinAlgError):
            return _solved(slopes, damping, vector)
    raise LinAlgError("the fit is not a maximum")


def _changed(data: Patterns, fit: Fit, change: Floats) -> Fit:
    """The new factor's columns are the covariance's principal axes, longest first, so a vanishing one stays apart."""
    axes, lengths, _ = np.linalg.svd(fit.factor @ change)
    return least_squares(data, axes * np.maximum(lengths, _SHORTEST))


def _approached(data: Patterns, factor: Floats) -> Fit:
    """EM steps, while each gains a unit of deviance for each visit."""
    fit, visits = least_squares(data, factor), len(factor)
    for _ in range(_STEPS):
        change = np.linalg.cholesky(np.eye(visits) - fit.gradient / data.patients.sum())
        before, fit = fit.deviance, _changed(data, fit, change)
        if not before - fit.deviance > visits:
            break
    return fit


def _newton_step(data: Patterns, fit: Fit, least_damping: float) -> tuple[Fit, float, End | None]:
    """The least damped step that loses no likelihood: its fit, its damping, and the end if it is the last step."""
    slopes, visits = derivatives(data, fit), len(fit.factor)
    for damping in _DAMPINGS:
        if damping < least_damping:
            continue
        with suppress(LinAlgError):
            step, change = -_solved(slopes, damping, slopes.gradient), np.eye(visits)
            change[step_entries(visits)] += step
            shrinks = change.diagonal().min() < _SHRINK
            end, close = (End.SINGULAR, _CLOSE_TO_SINGULAR) if shrinks else (End.REGULAR, _CLOSE)
            if shrinks:
                np.fill_diagonal(change, np.maximum(change.diagonal(), _SHRINK))
            found = _changed(data, fit, change)
            if found.deviance < fit.deviance + _CLOSE:
                return found, damping, end if damping <= _SLIGHT and -step @ slopes.gradient < close else None
    return fit, _DAMPINGS[-1], None


def _unbounded(fit: Fit) -> bool:
    """Whether an axis has vanished with the likelihood still rising, as when some patients' visits fit exactly."""
    vanished = (fit.factor**2).sum(axis=0) < 2 * _SHORTEST**2
    return bool((fit.gradient.diagonal()[vanished] > 0.5).any())


def _local_maximum(data: Patterns, start: Floats) -> tuple[Fit, End]:
    fit, damping, deviances = _approached(data, start), 0.0, []
    for _ in range(_STEPS):
        if _unbounded(fit):
            break
        deviances.append(fit.deviance)
        # A heavy damping is eased by degrees, and a light one at once.
        fit, damping, end = _newton_step(data, fit, damping / 11 if damping >= _HEAVY else 0.0)
        if end:
            # A slow search is taken for a singular one, since rounding can disguise its last step.
            return fit, end if len(deviances) <= _PATIENCE else End.SINGULAR
        if len(deviances) >= _PATIENCE and deviances[-_PATIENCE] - fit.deviance < _CLOSE_TO_SINGULAR:
            if abs(fit.gradient).max() < _LEVEL:
                return fit, End.SINGULAR
            break
    raise LinAlgError("no convergence")


def maximum(data: Patterns, starts: Iterable[Floats]) -> Fit:
    """The highest maximum reached from these factors. Raises LinAlgError if there is none.

    If the first leads to a regular covariance, the others are not tried.
    """
    best = None
    for tried, start in enumerate(starts):
        with suppress(LinAlgError):
            found, end = _local_maximum(data, start)
            if end is End.REGULAR and not tried:
                return found
            if best is None or found.deviance < best.deviance - _CLOSE_TO_SINGULAR:
                best = found
    if best is None:
        raise LinAlgError("the likelihood has no maximum")
    return best
