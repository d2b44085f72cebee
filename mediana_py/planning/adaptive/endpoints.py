"""One stage's new patients, as summary statistics. Arrays are `[arm, trial]`, the control first.

Outcomes are turned so that more is better. Every arm is drawn, present or not, and the patients that resizing adds are
drawn last, so that designs which share a seed share their patients.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mediana_py.planning.arguments import spreads
from mediana_py.sequential.combination import per_arm, require_doses
from mediana_py.sequential.stopping import LARGEST_Z
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats, Ints
from mediana_py.support.checks import InputError
from mediana_py.support.methods import Rule, checked_arguments
from mediana_py.support.student import student_upper_tail

OWNER = "AdaptiveMultiArm"


class Stage(NamedTuple):
    errors: Floats  # each arm's observed mean less its true one
    z: Floats  # [dose, trial], NaN for an absent dose


def _z_of_t(t: Floats, df: Floats, present: Flags) -> Floats:
    """The z with the same p-value."""
    from scipy.special import ndtri

    z, t = np.full(t.shape, math.nan), t[present]
    tail = student_upper_tail(np.abs(t), np.broadcast_to(df, z.shape)[present])
    z[present] = np.copysign(np.minimum(-ndtri(tail), LARGEST_Z), t)
    return z


@dataclass(frozen=True)
class Normal:
    means: Floats
    sd: Floats
    known_sd: bool

    @property
    def null_variances(self) -> Floats:
        return (self.sd / self.sd[0]) ** 2

    @property
    def test(self) -> str:
        return "z tests" if self.known_sd else "Welch's tests" if np.ptp(self.sd) else "t tests"

    def stage(self, random: np.random.Generator, planned: Ints, sizes: Ints, present: Flags) -> Stage:
        variances = self.sd[:, None] ** 2 / sizes
        errors = np.sqrt(variances) * random.standard_normal((len(sizes), present.shape[1]))
        gaps = (self.means[1:] - self.means[0])[:, None] + errors[1:] - errors[0]
        if self.known_sd:
            return Stage(errors, np.where(present, gaps / np.sqrt(variances[1:] + variances[0]), math.nan))
        squares, df = np.array([random.chisquare(size - 1, present.shape[1]) for size in planned[:, 0]]), sizes - 1.0
        if (added := sizes - planned).any():
            squares += random.gamma(added / 2, 2, squares.shape)
        if np.ptp(self.sd):
            variances = variances * squares / df
            variance, parts = variances[1:] + variances[0], variances**2 / df
            return Stage(errors, _z_of_t(gaps / np.sqrt(variance), variance**2 / (parts[1:] + parts[0]), present))
        pooled_df = df[0] + (df[1:] * present).sum(axis=0)
        ratio = (squares[0] + (squares[1:] * present).sum(axis=0)) / pooled_df
        return Stage(errors, _z_of_t(gaps / np.sqrt(ratio * (variances[1:] + variances[0])), pooled_df, present))


@dataclass(frozen=True)
class Binary:
    means: Floats
    test = "tests of two proportions"

    @property
    def sd(self) -> Floats:
        return np.sqrt(self.means * (1 - self.means))

    @property
    def null_variances(self) -> Floats:
        return np.ones(len(self.means))

    def stage(self, random: np.random.Generator, planned: Ints, sizes: Ints, present: Flags) -> Stage:
        """Each dose is pooled with the control for its variance. If all or none of them respond, z is 0."""
        counts = np.array([random.binomial(n, p, present.shape[1]) for n, p in zip(planned[:, 0], self.means)])
        if (added := sizes - planned).any():
            counts += random.binomial(added, self.means[:, None], counts.shape)
        rates, pooled = counts / sizes, (counts[1:] + counts[0]) / (sizes[1:] + sizes[0])
        error = np.sqrt(pooled * (1 - pooled) * (1 / sizes[1:] + 1 / sizes[0]))
        z = (rates[1:] - rates[0]) / np.where(error > 0, error, 1.0)
        return Stage(rates - self.means[:, None], np.where(present, z, math.nan))


Endpoint = Normal | Binary


@dataclass(frozen=True)
class Surrogate:
    """An early endpoint: a linear function of the patient's primary outcome, plus normal noise."""

    means: Floats
    sd: Floats
    corr: float

    def errors(self, random: np.random.Generator, primary: Endpoint, errors: Floats, sizes: Ints) -> Floats:
        """Its arms' observed means less the true ones, given the primary endpoint's."""
        varies = primary.sd > 0
        corr, standard = (self.corr * varies)[:, None], errors / np.where(varies, primary.sd, 1.0)[:, None]
        noise = np.sqrt((1 - corr**2) / sizes) * random.standard_normal(errors.shape)
        return self.sd[:, None] * (corr * standard + noise)


def checked_endpoint(means: Any, sd: Any, props: Any, known_sd: Any, larger: bool) -> Endpoint:
    known_sd = checks.flag(f"{OWNER}: known_sd", known_sd)
    if props is not None:
        if means is not None or sd is not None or known_sd:
            raise InputError(f"{OWNER}: props gives a binary endpoint, so means, sd and known_sd must be left out.")
        rates = np.array(checks.each(checks.probability)(f"{OWNER}: props", props))
        require_doses(f"{OWNER}: props", len(rates) - 1)
        return Binary(rates if larger else 1 - rates)
    if means is None or sd is None:
        raise InputError(f"{OWNER}: give means and sd for a normal endpoint, or props for a binary one.")
    centres = np.array(checks.each(checks.finite)(f"{OWNER}: means", means))
    require_doses(f"{OWNER}: means", len(centres) - 1)
    return Normal(centres if larger else -centres, spreads(f"{OWNER}: sd", sd, len(centres)), known_sd)


def checked_surrogate(surrogate: Any, arms: int, larger: bool) -> Surrogate | None:
    if surrogate is None:
        return None
    rules = {
        "means": Rule(partial(per_arm, arms=arms, check=checks.finite)),
        "sd": Rule(partial(spreads, arms=arms)),
        "corr": Rule(checks.number_where("a correlation, from -1 to 1", lambda x: abs(x) <= 1)),
        "larger": Rule(checks.flag, larger),
    }
    par = checked_arguments(f"{OWNER}: surrogate", rules, surrogate)
    means = par["means"] if par["larger"] else -par["means"]
    return Surrogate(means, par["sd"], par["corr"] if par["larger"] == larger else -par["corr"])
