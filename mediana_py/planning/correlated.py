"""Power and error rates of any procedure, from correlated normal test statistics."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mediana_py.models.analysis import MultAdjProc
from mediana_py.models.argument_types import Load, Numbers
from mediana_py.multiplicity.procedure import membership
from mediana_py.planning import power_runs
from mediana_py.planning.power_runs import PowerResults, Procedures, Settings
from mediana_py.planning.verdict import Coverage, ErrorRateResults
from mediana_py.streams.stream import symmetric_root
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats, Ints
from mediana_py.support.checks import InputError, note_alpha
from mediana_py.support.labels import note_other_orders
from mediana_py.support.limits import MAX_GRAPH, MAX_PARTIAL_NULLS
from mediana_py.support.notices import announce, collecting, without_r_notices


def _correlation(owner: str, corr: Any, m: int | None) -> Floats:
    if np.ndim(checks.plain(corr)) == 0:
        if m is None:
            raise InputError(f"{owner}: corr is the single number {corr}, so give the number of hypotheses as m.")
        common = checks.finite(f"{owner}: corr", corr)
        corr = np.where(np.eye(m) == 1, 1.0, common)
    matrix = checks.correlation(f"{owner}: corr", corr)
    if m not in (None, len(matrix)):
        raise InputError(f"{owner}: corr is {len(matrix)} by {len(matrix)}, but there are {m} hypotheses.")
    return matrix


def _adjusters(owner: str, parts: Mapping[str, MultAdjProc], corr: Floats) -> list[Callable[[Floats, int], Floats]]:
    """The statistics are normal, and their correlation is known, unless a procedure is told otherwise."""

    def defaults(part: MultAdjProc) -> dict[str, Any]:
        parametric = part.proc != "GraphAdj" or "Parametric" in checks.flattened(part.par)
        return {"n": math.inf} | ({"corr": corr} if parametric else {})

    return [power_runs.adjuster(owner, part, len(corr), defaults(part)) for part in parts.values()]


def _shifts(power: Any, alpha: float) -> Floats:
    from scipy.special import ndtri

    return ndtri(power) - ndtri(alpha)


def _noise(settings: Settings, root: Floats, first: int, count: int) -> Floats:
    return settings.generator(first).standard_normal((count, len(root))) @ root


@dataclass(frozen=True)
class CorrelatedDesign:
    """Normal statistics with unit variance, whose means are `shift`. They give each test its `marginal_power`."""

    marginal_power: Floats
    shift: Floats
    corr: Floats
    parts: Mapping[str, MultAdjProc]
    settings: Settings

    @property
    def false_null(self) -> Flags:
        return self.shift > 1e-9

    @cached_property
    def _root(self) -> Floats:
        return symmetric_root(self.corr)

    def p_values(self, first: int, count: int) -> Floats:
        from scipy.special import ndtr

        return ndtr(-self.shift - _noise(self.settings, self._root, first, count))

    def with_power(self, marginal_power: Floats) -> "CorrelatedDesign":
        return replace(self, marginal_power=marginal_power, shift=_shifts(marginal_power, self.settings.alpha))

    def counts(self) -> Ints:
        """`[procedure, figure]`."""
        adjusters, alpha = _adjusters("ProcedurePower", self.parts, self.corr), self.settings.alpha

        def count(first: int, trials: int) -> Ints:
            p = self.p_values(first, trials)
            return np.array(
                [power_runs.power_counts(adjust(p, first) <= alpha, self.false_null) for adjust in adjusters]
            )

        return self.settings.total(count, [part.proc for part in self.parts.values()])


@dataclass(frozen=True, repr=False, eq=False)
class CorrelatedResults(PowerResults):
    _design: CorrelatedDesign


def ProcedurePower(
    marginal_power: Numbers,
    corr: Numbers | Sequence[Sequence[float]],
    procs: Procedures,
    alpha: float = 0.025,
    n_sims: int = 100_000,
    seed: int = 1,
    *,
    proc_load: int | Load = "full",
) -> CorrelatedResults:
    """The power of each procedure, with the columns of `MultiArmPower`.

    Parameters
    ----------
    marginal_power : vector
        Each test's power alone at `alpha`. A value of `alpha` or less is a true null.
    corr : matrix or float
        The correlation of the test statistics.
    procs
        Names, `MultAdjProc`s or functions; None for no adjustment. A dict gives them your own names.
    alpha : float
        One-sided.
    n_sims, seed : int
        The number of simulated trials, and the seed of their random numbers.
    proc_load : int, "low", "med", "high" or "full"
        The workers. It never changes the result.

    Examples
    --------
    >>> power = ProcedurePower([0.9, 0.8], 0, "FixedSeqAdj")
    >>> float(power.summary()["conjunctive_power"].round(2)[0])
    0.72
    """
    owner = "ProcedurePower"
    settings = Settings.checked(owner, alpha, n_sims, seed, proc_load)
    power = np.array(checks.each(checks.probability)(f"{owner}: marginal_power", marginal_power))
    checks.whole(1, MAX_GRAPH)(f"{owner}: the number of hypotheses", len(power))
    matrix, parts = _correlation(owner, corr, len(power)), power_runs.named_procedures(owner, procs)
    design = CorrelatedDesign(power, _shifts(power, settings.alpha), matrix, parts, settings)
    with collecting() as notices:
        note_alpha(owner, settings.alpha)
        pars = {f"the par of {name}": part.par for name, part in design.parts.items()}
        note_other_orders(owner, marginal_power=marginal_power, corr=corr, **pars)
        counts = design.counts()
    inputs = {"marginal_power": power, "corr": matrix, **power_runs.described(parts), **settings.inputs}
    table = power_runs.power_table({"proc": list(parts)}, counts, settings.n_sims, design.false_null)
    return CorrelatedResults("Power of procedures", inputs, table, design, notices=announce(without_r_notices(notices)))


def ErrorRates(
    procs: Procedures,
    corr: Numbers | Sequence[Sequence[float]],
    alpha: float = 0.025,
    n_sims: int = 100_000,
    seed: int = 1,
    *,
    m: int | None = None,
    marginal_power: float = 1.0,
    proc_load: int | Load = "full",
) -> ErrorRateResults:
    """The familywise error rate of each procedure under every partial null.

    Parameters
    ----------
    procs
        As in `ProcedurePower`.
    corr : matrix, or float with `m`
        The true correlation of the test statistics.
    marginal_power : float
        The power of each false null alone. The default, 1, is the worst case when smaller p-values never hurt.
    m : int, optional
        The number of hypotheses.
    alpha : float
        One-sided.
    n_sims, seed : int
        The number of simulated trials, and the seed of their random numbers.
    proc_load : int, "low", "med", "high" or "full"
        The workers. It never changes the result.

    Examples
    --------
    >>> ErrorRates([None, "HolmAdj"], corr=0.5, m=3).flagged
    ['Unadjusted']
    """
    import pandas as pd
    from scipy.special import ndtr

    owner = "ErrorRates"
    settings = Settings.checked(owner, alpha, n_sims, seed, proc_load)
    within_limit = checks.whole(1, MAX_PARTIAL_NULLS)
    matrix = _correlation(owner, corr, checks.optional(within_limit)(f"{owner}: m", m))
    nulls = membership(within_limit(f"{owner}: the number of hypotheses", len(matrix)))[1:]
    parts, root = power_runs.named_procedures(owner, procs), symmetric_root(matrix)
    marginal_power = checks.probability(f"{owner}: marginal_power", marginal_power)
    shift = _shifts(marginal_power, settings.alpha)

    def count(first: int, trials: int) -> Ints:
        noise = _noise(settings, root, first, trials)
        if_true, if_false, errors = ndtr(-noise), ndtr(-noise - shift), []
        for true in nulls:
            p = np.where(true, if_true, if_false)
            errors.append([(adjust(p, first).T[true] <= settings.alpha).any(axis=0).sum() for adjust in adjusters])
        return np.transpose(errors)

    with collecting() as notices:
        note_alpha(owner, settings.alpha)
        adjusters = _adjusters(owner, parts, matrix)
        counts = settings.total(count, [part.proc for part in parts.values()]).ravel()
    names = [", ".join(f"H{index + 1}" for index in np.flatnonzero(true)) for true in nulls]
    keys = {"proc": np.repeat(list(parts), len(nulls)), "true_nulls": names * len(parts)}
    inputs = {"corr": matrix, "marginal_power": marginal_power, **power_runs.described(parts), **settings.inputs}
    notes = [f"Each false null had a marginal power of {marginal_power:g}."] * (len(matrix) > 1)
    raised = announce(without_r_notices(notices))
    return ErrorRateResults.judged(pd.DataFrame(keys), counts, inputs, Coverage(notes=tuple(notes)), notices=raised)
