"""Power and summaries.

A power is a share of trials, so a block is reduced to whole counts at once. Counts add up exactly, whatever the
blocks, and a million trials take no more memory than a thousand.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats, Ints
from mediana_py.support.methods import Method, MethodTable, Rule

MOST_LEFT_OUT = 0.05  # the share of trials that a summary may leave out, where its statistic is undefined


@dataclass(frozen=True)
class Power(Method):
    """`function(rejected, statistics, **cutoffs)` marks successes: `[result, ...]` from `[test, ...]`.

    `per_test` marks each test; with `weights`, the tests' shares are then added up into one result.
    """

    tests: int = 1
    statistics: int = 0
    per_test: bool = False
    weights: Callable[[int, dict[str, Any]], Sequence[float]] | None = None


@dataclass(frozen=True)
class Summary(Method):
    """`function(values)` gives the summary of each column of `[trial, statistic]`, and its standard error.

    `by_rank` says that the size of the largest values does not matter to it.
    """

    by_rank: bool = False

    def over_trials(self, values: Floats, not_reached: Sequence[bool]) -> tuple[Floats, Floats]:
        """`not_reached` marks the statistics that are undefined where they lie beyond follow-up."""
        with np.errstate(all="ignore"):
            results, errors = self.function(values)
            for column in np.flatnonzero(np.isnan(results)).tolist():
                results[column], errors[column] = self._despite_undefined(values[:, column], not_reached[column])
        return results, errors

    def _despite_undefined(self, values: Floats, not_reached: bool) -> tuple[float, float]:
        """A value that was not reached is a large one, so leaving it out would bias the rest downward."""
        undefined = np.isnan(values)
        if not_reached and self.by_rank and undefined.mean() < 0.5:
            return self.function(np.where(undefined, np.inf, values))
        if not not_reached and undefined.mean() <= MOST_LEFT_OUT:
            return self.function(values[~undefined])
        return np.nan, np.nan


def _mean(values: Floats) -> tuple[Floats, Floats]:
    return values.mean(axis=0), values.std(axis=0) / math.sqrt(len(values))


def _median(values: Floats) -> tuple[Floats, Floats]:
    return np.median(values, axis=0), np.full(values.shape[1:], np.nan)


def _each(rejected: Flags, statistics: Floats) -> Flags:
    return rejected


def _any(rejected: Flags, statistics: Floats) -> Flags:
    return np.logical_or.reduce(rejected)[None]


def _all(rejected: Flags, statistics: Floats) -> Flags:
    return np.logical_and.reduce(rejected)[None]


# In the subgroup criteria the tests are the overall population and the subgroup, and the statistics are the effect
# outside the subgroup (influence) and the ratio of effects (interaction).
def _influence(rejected: Flags, statistics: Floats, cutoff: float) -> Flags:
    return rejected[:1] & (~rejected[1] | (statistics[0] >= cutoff))


def _enhanced(rejected: Flags, statistics: Floats, cutoff_influence: float, cutoff_interaction: float) -> Flags:
    return rejected[:1] & rejected[1] & (statistics[0] >= cutoff_influence) & (statistics[1] >= cutoff_interaction)


def _broad(rejected: Flags, statistics: Floats, cutoff_influence: float, cutoff_interaction: float) -> Flags:
    return rejected[:1] & (~rejected[1] | ((statistics[0] >= cutoff_influence) & (statistics[1] < cutoff_interaction)))


def _restricted(rejected: Flags, statistics: Floats, cutoff_influence: float) -> Flags:
    return rejected[1:2] & (~rejected[0] | (statistics[0] < cutoff_influence))


def _rules(**own: Rule) -> dict[str, Rule]:
    return {"alpha": Rule(checks.level), **own, "look": Rule(checks.as_given, None)}


def _cutoffs(*names: str) -> dict[str, Rule]:
    return _rules(**{name: Rule(checks.number_where("a number", lambda x: not np.isnan(x))) for name in names})


_ALPHA = _rules()
_WEIGHTED = _rules(weight=Rule(checks.each(checks.non_negative)))
_BOTH = _cutoffs("cutoff_influence", "cutoff_interaction")

CRITERIA: MethodTable[Method] = MethodTable(
    "criterion method",
    Power("MarginalPower", "Marginal power", _each, _ALPHA, per_test=True),
    Power("WeightedPower", "Weighted power", _each, _WEIGHTED, per_test=True, weights=lambda _, par: par["weight"]),
    Power("DisjunctivePower", "Disjunctive power", _any, _ALPHA),
    Power("ConjunctivePower", "Conjunctive power", _all, _ALPHA),
    Power("ExpectedRejPower", "Expected rejections", _each, _ALPHA, per_test=True, weights=lambda m, _: [1.0] * m),
    Power("InfluencePower", "Influence condition", _influence, _cutoffs("cutoff"), tests=2, statistics=1),
    Power("InteractionPower", "Interaction condition", _enhanced, _BOTH, tests=2, statistics=2),
    Power("BroadClaimPower", "Broad claim", _broad, _BOTH, tests=2, statistics=2),
    Power("RestrictedClaimPower", "Restricted claim", _restricted, _cutoffs("cutoff_influence"), tests=2, statistics=1),
    Power("EnhancedClaimPower", "Enhanced claim", _enhanced, _BOTH, tests=2, statistics=2),
    Summary("MeanSumm", "Mean", _mean),
    Summary("MedianSumm", "Median", _median, by_rank=True),
)


def count_successes(marks: Flags, together: bool) -> Ints:
    """Counts over the last axis; with `together`, of each pair of marks, which a weighted sum's error needs."""
    return np.count_nonzero(marks[:, None] & marks if together else marks, axis=-1)


def share_with_error(counts: Ints, n: int, weights: Floats | None = None) -> tuple[Floats, Floats]:
    """`[result, scenario]` estimates and their Monte Carlo standard errors."""
    if weights is None:
        share = counts / n
        return share, np.sqrt(share * (1 - share) / n)
    mean = (weights[:, None] * np.diagonal(counts).T).sum(axis=0, keepdims=True) / n
    square = np.einsum("i,j,ijs->s", weights, weights, counts) / n
    return mean, np.sqrt(np.maximum(square - mean**2, 0.0) / n)
