"""The MMRM's restricted likelihood and its derivatives, for one trial with any pattern of missing visits.

The derivatives are those of Jennrich and Schluchter (1986) and Harville (1977), summed over patterns of visits. The
covariance is held as `factor @ factor.T`, and everything is whitened by that factor: a pattern's precision is then an
orthogonal projection, so that highly correlated visits cost few digits. A step is a lower triangular matrix, which
takes the factor to `factor @ (identity + step)`.

In subscripts, g is a pattern, i to l are visits before or after whitening, and a and b are columns of the design.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from mediana_py.support.arrays import Flags, Floats, Ints

_TINY = 1e-30


class Patterns(NamedTuple):
    """Patients, grouped by the visits that they have. Rows are not patients, but have the same sums of products."""

    order: Ints  # [g, i]: the visits, with those that are seen first
    seen: Flags  # [g, i], in that order
    patients: Floats  # [g]
    x: Floats  # [g, row, a]: the design
    y: Floats  # [g, row, i]: the visits, in that order, 0 where missing
    xx: Floats  # [g, a, b]


class Fit(NamedTuple):
    """Generalised least squares at one covariance. What follows the deviance is whitened."""

    factor: Floats
    deviance: float
    precision: Floats  # [g, i, j]
    coefficients: Floats  # [i, a]
    coefficient_covariance: Floats  # [(i, a), (j, b)]
    residuals: Floats  # [g, row, i]
    squares: Floats  # [g, i, j]: the residuals' sums of products, plus what fitting the coefficients took from them
    gradient: Floats  # [i, j]: of the deviance, by the covariance


class Derivatives(NamedTuple):
    """By the entries of a step."""

    gradient: Floats  # of the deviance
    hessian: Floats
    scale: Floats  # a positive stand-in for the Hessian's diagonal
    of_normal: Floats  # [entry, (i, a), (j, b)]: of the coefficients' precision, with the sign reversed


@cache
def step_entries(visits: int) -> tuple[Ints, ...]:
    """Rows and columns."""
    return np.tril_indices(visits)


def _transposed(matrices: Floats) -> Floats:
    return matrices.swapaxes(1, 2)


def group_patterns(design: Floats, outcomes: Floats, seen: Flags) -> Patterns:
    """Each argument has a row for each patient. `outcomes` is 0 where it is not seen."""
    codes = seen @ 2 ** np.arange(seen.shape[1])
    by_pattern = np.argsort(codes, kind="stable")
    _, starts, counts = np.unique(codes[by_pattern], return_index=True, return_counts=True)
    rows, seen = np.hstack([design, outcomes])[by_pattern], seen[by_pattern[starts]]
    height = min(counts.max(), rows.shape[1])
    packed = np.zeros((len(counts), height, rows.shape[1]))
    for pattern, start, count in zip(packed, starts, counts):
        part = rows[start : start + count]
        pattern[:count] = part if count <= height else np.linalg.qr(part, mode="r")
    x, y = packed[..., : design.shape[1]], packed[..., design.shape[1] :]
    order = np.argsort(~seen, axis=1, kind="stable")
    seen = np.sort(seen, axis=1)[:, ::-1]
    return Patterns(
        order, seen, counts.astype(float), x, np.take_along_axis(y, order[:, None], axis=2), _transposed(x) @ x
    )


def _summed(first: Floats, second: Floats) -> Floats:
    """Outer products, summed over patterns."""
    flat = first.reshape(len(first), -1).T @ second.reshape(len(second), -1)
    return flat.reshape(first.shape[1:] + second.shape[1:])


def least_squares(data: Patterns, factor: Floats) -> Fit:
    """The fit at the covariance `factor @ factor.T`."""
    visits, width = len(factor), data.x.shape[2]
    # Each pattern's Cholesky factor comes from a QR decomposition, since forming the covariance would halve the digits.
    basis, root = np.linalg.qr(_transposed(factor[data.order]))
    root = np.where(data.seen[:, None], root, np.eye(visits))
    basis = basis * data.seen[:, None]
    precision, whitened = basis @ _transposed(basis), data.y @ np.linalg.inv(root) @ _transposed(basis)
    normal = _summed(precision, data.xx).transpose(0, 2, 1, 3).reshape(visits * width, -1)
    normal_root = np.linalg.cholesky(normal)
    inverse_root = np.linalg.inv(normal_root.T)
    inverse = inverse_root @ inverse_root.T
    coefficients = (inverse @ (_transposed(whitened) @ data.x).sum(axis=0).ravel()).reshape(visits, width)
    residuals = whitened - data.x @ (coefficients.T @ precision)
    by_columns = inverse.reshape(visits, width, visits, width).transpose(1, 3, 0, 2).reshape(width**2, -1)
    fitted = (data.xx.reshape(-1, width**2) @ by_columns).reshape(precision.shape)
    squares = _transposed(residuals) @ residuals + precision @ fitted @ precision
    gradient = (data.patients[:, None, None] * precision - squares).sum(axis=0)
    # The last term takes the whitening out of the normal matrix's determinant.
    deviance = data.patients @ np.log(root.diagonal(axis1=1, axis2=2) ** 2).sum(axis=1) + np.vdot(residuals, residuals)
    deviance += 2 * np.log(normal_root.diagonal()).sum() - 2 * width * np.linalg.slogdet(factor)[1]
    return Fit(factor, float(deviance), precision, coefficients, inverse, residuals, squares, gradient)


def derivatives(data: Patterns, fit: Fit) -> Derivatives:
    """To first order, a step's entry (k, l) adds to the whitened covariance at (k, l) and at (l, k)."""
    precision, inverse = fit.precision, fit.coefficient_covariance
    rows, columns = step_entries(len(fit.factor))

    def by_entry(array: Floats) -> Floats:
        """From `[k, l, ...]` to `[entry, ...]`."""
        return array[rows, columns] + array[columns, rows]

    # [k, i, l, j, a, b] becomes [k, l, i, a, j, b].
    of_normal = _summed(precision, precision[..., None, None] * data.xx[:, None, None]).transpose(0, 2, 1, 4, 3, 5)
    of_normal = by_entry(of_normal).reshape(len(rows), *inverse.shape)
    shrinkage = of_normal @ inverse
    scores = by_entry(_summed(precision, _transposed(fit.residuals) @ data.x).swapaxes(1, 2)).reshape(len(rows), -1)
    traces = _summed(2 * fit.squares - data.patients[:, None, None] * precision, precision).swapaxes(1, 2)
    hessian = by_entry(by_entry(traces).transpose(1, 2, 0)) - 2 * scores @ inverse @ scores.T
    hessian -= shrinkage.reshape(len(rows), -1) @ _transposed(shrinkage).reshape(len(rows), -1).T
    # To second order, the step also adds its own square.
    curvature = 2 * fit.gradient[rows[:, None], rows] * (columns[:, None] == columns)
    shares = precision.diagonal(axis1=1, axis2=2)
    information = 2 * data.patients @ (shares[:, rows] * shares[:, columns] + precision[:, rows, columns] ** 2)
    scale = np.maximum(information + abs(curvature.diagonal()), _TINY)
    return Derivatives(by_entry(fit.gradient), hessian + curvature, scale, of_normal)
