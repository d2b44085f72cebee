"""Tests of a difference in means."""

import numpy as np

from mediana_py.analysis.groups import Group
from mediana_py.support.arrays import Floats
from mediana_py.support.student import student_upper_tail

_CONSTANT = 10 * np.finfo(float).eps  # R's t.test gives up below this relative standard error


def t_test(control: Group, treated: Group, larger: bool, var_equal: bool, margin: float = 0.0) -> Floats:
    a, b = control.moments, treated.moments
    if var_equal:
        df = a.n + b.n - 2
        variance = (a.squares + b.squares) / df * (1 / a.n + 1 / b.n)
    else:
        first, second = a.squares / ((a.n - 1) * a.n), b.squares / ((b.n - 1) * b.n)
        variance = first + second
        df = variance * variance / (first * first / (a.n - 1) + second * second / (b.n - 1))
    error, mean_a, mean_b = np.sqrt(variance), a.mean, b.mean
    error[error <= _CONSTANT * np.maximum(np.abs(mean_a), np.abs(mean_b))] = np.nan
    return student_upper_tail(((mean_b - mean_a if larger else mean_a - mean_b) + margin) / error, df)


def ancova(*groups: Group, larger: bool) -> Floats:
    """The treatment's t test in a linear model. Groups come in pairs: the outcome, then each covariate."""
    counts, means, products = [], [], 0.0
    for arm in (groups[0::2], groups[1::2]):
        values = np.ascontiguousarray(np.transpose([group.outcome for group in arm], (2, 0, 1)))
        complete = ~np.isnan(values).any(axis=1, keepdims=True)
        counts.append(complete.sum(axis=(1, 2)))
        means.append(np.where(complete, values, 0.0).sum(axis=2) / counts[-1][:, None])
        centred = np.where(complete, values - means[-1][..., None], 0.0)
        products = products + np.einsum("tip,tjp->tij", centred, centred)
    # Adding the between-arm term gives total sums of products, with the treatment as one more column.
    share = counts[0] * counts[1] / (counts[0] + counts[1])
    gap = np.column_stack([means[1] - means[0], np.ones(len(share))])
    total = np.pad(products, ((0, 0), (0, 1), (0, 1))) + share[:, None, None] * gap[:, :, None] * gap[:, None, :]
    scale, df = np.diagonal(total, axis1=1, axis2=2).copy(), counts[0] + counts[1] - 2.0
    for k in range(1, len(groups) // 2):
        usable = total[:, k, k] > 1e-12 * scale[:, k]  # a covariate that adds nothing is dropped, as by lm
        pivot = np.where(usable, total[:, k, k], np.inf)
        total = total - total[:, :, k, None] * total[:, None, k, :] / pivot[:, None, None]
        df -= usable
    effect = total[:, 0, -1] / total[:, -1, -1]
    residual = total[:, 0, 0] - effect * total[:, 0, -1]
    defined = (df > 0) & (residual > 1e-13 * scale[:, 0]) & (total[:, -1, -1] > 1e-12 * scale[:, -1])
    t = np.where(defined, effect / np.sqrt(residual / df / total[:, -1, -1]), np.nan)
    return student_upper_tail(t if larger else -t, df)
