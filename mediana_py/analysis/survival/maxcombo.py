"""The MaxCombo test: the largest of several Fleming-Harrington statistics."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mediana_py.analysis.groups import Group
from mediana_py.analysis.survival.logrank import Weight, weighted_scores
from mediana_py.analysis.survival.normal_maximum import maximum_exceeds
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError
from mediana_py.support.limits import MAX_COMBO_WEIGHTS

Pairs = Sequence[tuple[float, float]]

USUAL_WEIGHTS = [(0, 0), (0, 1), (1, 0), (1, 1)]


def _pair(item: Any) -> list[Any] | None:
    if isinstance(item, dict) and set(item) == {"rho", "gamma"}:
        return [item["rho"], item["gamma"]]
    return item if isinstance(item, list) and len(item) == 2 else None


def weight_pairs(name: str, value: Any) -> Pairs:
    """The distinct pairs of rho and gamma. One pair may stand alone."""
    given = checks.plain(value)
    alone = _pair(given) and (isinstance(given, dict) or not any(isinstance(one, list | dict) for one in given))
    pairs = [_pair(item) for item in ([given] if alone else checks.listed(given))]
    if not pairs or None in pairs:
        raise checks.refusal(name, "one or more pairs of rho and gamma, such as [(0, 0), (0, 1)]", value)
    distinct = dict.fromkeys(
        (checks.non_negative(f"{name}: rho", rho), checks.non_negative(f"{name}: gamma", gamma))
        for rho, gamma in filter(None, pairs)
    )
    if len(distinct) > MAX_COMBO_WEIGHTS:
        raise InputError(f"{name} has {len(distinct):,} different pairs, but the limit is {MAX_COMBO_WEIGHTS}.")
    return tuple(distinct)


def maxcombo_test(control: Group, treated: Group, weights: Pairs, stratified: bool, larger: bool) -> Floats:
    score, covariance = weighted_scores(control, treated, [Weight(*pair) for pair in weights], stratified)
    sd = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
    defined, p = (sd > 0).all(axis=1), np.full(len(score), np.nan)
    score, covariance, sd = score[defined], covariance[defined], sd[defined]
    z = (score if larger else -score) / sd
    p[defined] = maximum_exceeds(z.max(axis=1), covariance / sd[:, :, None] / sd[:, None, :])
    return p


def maxcombo_information(control: Group, treated: Group, weights: Pairs, stratified: bool, larger: bool) -> Floats:
    """The variance of the score that leans most on late events. Its looks are the least correlated, which is safe."""
    latest = max(range(len(weights)), key=lambda k: weights[k][1] - weights[k][0])
    return weighted_scores(control, treated, [Weight(*pair) for pair in weights], stratified)[1][:, latest, latest]
