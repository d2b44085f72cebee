"""Every procedure's familywise error, and every interval's joint coverage, for doses against a control."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from mediana_py import AdjustCIs, AdjustPvalues
from mediana_py.multiplicity.catalogue import PROCEDURES
from mediana_py.multiplicity.intervals import INTERVALS, limits_of_trials
from mediana_py.multiplicity.procedure import Hypotheses
from mediana_py.support.arrays import Floats
from mediana_py.support.notices import collecting
from r_compat.validation.level_checks import LevelCheck, Rate

_ALPHA = 0.025
_TRIALS = 20_000
_SIZES = (10, 25, 100)
# In standard errors. 0 is a true null; 3 is often found, and 12 always, which is hardest on a stepwise test.
_EFFECTS = ((0, 0, 0, 0), (3, 0, 3, 0), (12, 12, 0, 0), (12, 12, 12, 0), (0, 0))
_JUST_BELOW = 1e-9  # a limit of 0 misses such a true null, as a rejection should
_WEIGHTED = ("BonferroniAdj", "SidakAdj", "HolmAdj", "HochbergAdj", "HommelAdj", "FallbackAdj")

Parameters = dict[str, Any]


class _Design(NamedTuple):
    n: int
    effects: tuple[int, ...]

    def described(self, variant: str) -> str:
        return f"{self.n} an arm, effects {list(self.effects)} standard errors" + (f", {variant}" if variant else "")


_DESIGNS = [_Design(n, effects) for n in _SIZES for effects in _EFFECTS]


@lru_cache(maxsize=1)
def _trials(design: _Design) -> tuple[Floats, Floats, Floats]:
    """With an sd of 1: the true differences, their `[trial, dose]` estimates, and the `[trial, arm]` variances."""
    random, arms = np.random.default_rng([design.n, *design.effects]), len(design.effects) + 1
    truth = np.array(design.effects) * math.sqrt(2 / design.n) - _JUST_BELOW
    means = random.standard_normal((_TRIALS, arms)) / math.sqrt(design.n)
    return truth, truth + means[:, 1:] - means[:, :1], random.chisquare(design.n - 1, means.shape) / (design.n - 1)


@lru_cache(maxsize=len(_DESIGNS))
def _p_values(design: _Design) -> Floats:
    """From Student's test of each dose and the control, which rejects a little more often than Welch's."""
    from scipy.special import stdtr

    _, estimates, variances = _trials(design)
    return stdtr(2 * (design.n - 1), -estimates / np.sqrt((variances[:, 1:] + variances[:, :1]) / design.n))


def _falling_weights(m: int) -> Parameters:
    return {"weight": np.arange(m, 0, -1) * 2 / (m * (m + 1))}


def _procedure_variants(name: str, n: int, m: int) -> dict[str, Parameters]:
    corr, half = (1 + np.eye(m)) / 2, m // 2
    graph = _falling_weights(m) | {"transition": (1 - np.eye(m)) / (m - 1)}
    if name in _WEIGHTED:
        return {"": {}, "unequal weights": _falling_weights(m)}
    if name.endswith("GatekeepingAdj"):
        gates: Parameters = {"family": [range(1, half + 1), range(half + 1, m + 1)], "gamma": [0.8, 1]}
        if name == "MixtureGatekeepingAdj":
            gates |= {"serial": np.eye(m, k=1 - m), "parallel": np.eye(m, k=-half)}
        return {proc: gates | {"proc": [proc] * 2} for proc in ("HolmAdj", "HochbergAdj", "HommelAdj")}
    dunnett: dict[str, Parameters] = {"": {"n": n}, "infinite df": {"df": math.inf}}
    others: dict[str, dict[str, Parameters]] = {
        "FixedSeqAdj": {"": {}},
        "ChainAdj": {"": graph},
        "GraphAdj": {"Simes": graph | {"test": "Simes"}, "parametric": graph | {"test": "Parametric", "corr": corr}},
        "DunnettAdj": dunnett,
        "StepDownDunnettAdj": dunnett,
        "NormalParamAdj": {"": {"corr": corr}},
    }
    return others[name]


def _familywise_error(name: str, design: _Design, variant: str, par: Parameters) -> Rate:
    adjusted = AdjustPvalues(_p_values(design), name, par)
    errors = (adjusted[:, np.array(design.effects) == 0] <= _ALPHA).any(axis=1)
    return Rate(int(errors.sum()), _TRIALS, _ALPHA, design.described(variant))


def _procedure_designs(name: str) -> Iterator[Callable[[], Rate]]:
    for design in _DESIGNS:
        for variant, par in _procedure_variants(name, design.n, len(design.effects)).items():
            yield partial(_familywise_error, name, design, variant, par)


def _misses(name: str, design: _Design, pooled: bool, with_df: bool) -> Rate:
    truth, estimates, variances = _trials(design)
    method, m = INTERVALS.methods[name], len(truth)
    used = variances.mean(axis=1, keepdims=True) if pooled else (variances[:, 1:] + variances[:, :1]) / 2
    sd = np.broadcast_to(np.sqrt(used), estimates.shape)
    par: Parameters = {"n": design.n, "covprob": 1 - _ALPHA}
    par |= {"df": (m + 1 if pooled else 2) * (design.n - 1)} if with_df else {}
    defaults = {key: rule.default for key, rule in method.rules.items() if key not in ("sd", *par)}
    with collecting():
        limits = limits_of_trials(method, Hypotheses(name, m), estimates, sd, **par, **defaults)
    missed = (limits.lower > truth).any(axis=1)
    if name == "StepDownDunnettAdj":  # these limits warn, each time, that they promise nothing once all are rejected
        missed &= ~limits.doubted
    # A warning excuses the design only if every trial gets it, so it is asked of a trial that raises no doubt itself.
    for trial in np.flatnonzero(~np.broadcast_to(limits.doubted, missed.shape))[:1]:
        AdjustCIs(estimates[trial], name, par | {"sd": sd[trial]})
    variant = ("sd pooled" if pooled else "sd of each pair") + (", with df" if with_df else "")
    return Rate(int(missed.sum()), _TRIALS, _ALPHA, design.described(variant))


def _interval_designs(name: str) -> Iterator[Callable[[], Rate]]:
    variants = [(False, False), (True, False)] + [(False, True)] * ("df" in INTERVALS.methods[name].rules)
    for design in (_Design(n, effects) for n in _SIZES for effects in (_EFFECTS[0], (12, 3, 0), (3, 3))):
        for pooled, with_df in variants:
            yield partial(_misses, name, design, pooled, with_df)


CHECKS: list[LevelCheck] = [
    *(LevelCheck("Procedure", one.name, list(_procedure_designs(one.name))) for one in PROCEDURES),
    *(LevelCheck("Interval", one.name, list(_interval_designs(one.name))) for one in INTERVALS),
]
