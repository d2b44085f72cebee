"""`MultiArmPower`: doses against one control on a normal endpoint, from each arm's mean and variance."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from mediana_py.models.analysis import MultAdjProc
from mediana_py.models.argument_types import Counts, Load, Numbers
from mediana_py.multiplicity.catalogue import PROCEDURES
from mediana_py.multiplicity.parametric import control_loadings
from mediana_py.planning import power_runs
from mediana_py.planning.arguments import spreads
from mediana_py.planning.pooling import dose_kinds, planned_notices
from mediana_py.planning.power_runs import PowerResults, Procedures, Settings
from mediana_py.planning.rounding import largest_remainder
from mediana_py.sequential.combination import per_arm
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats, Ints
from mediana_py.support.checks import InputError, counted, each, note_alpha
from mediana_py.support.labels import note_other_orders
from mediana_py.support.limits import MAX_ARMS, MAX_CRITICAL_VALUES, MAX_PLANNED_PATIENTS
from mediana_py.support.notices import Notice, announce, caution, collecting, notify, without_r_notices
from mediana_py.support.student import student_upper_tail

_OWNER = "MultiArmPower"
_DUNNETT = ("DunnettAdj", "StepDownDunnettAdj")
_SINGLE_STEP = ("DunnettAdj", "BonferroniAdj", "SidakAdj", "NormalParamAdj")
_ORDERED = ("FixedSeqAdj", "FallbackAdj")
_SYMMETRIC = (None, *_SINGLE_STEP, "StepDownDunnettAdj", "HolmAdj", "HochbergAdj", "HommelAdj")
_DEFAULT = (*_DUNNETT, "BonferroniAdj", "SidakAdj", "HolmAdj", "HochbergAdj", "HommelAdj", *_ORDERED)


@lru_cache(maxsize=1 << 14)
def _critical_value(alpha: float, df: float, loadings: tuple[float, ...]) -> float:
    from mediana_py.multiplicity.shared_control import t_quantile

    return t_quantile(alpha, df, *dose_kinds(np.array(loadings)))


def _dunnett_rejections(t: Floats, sizes: Ints, alpha: float, step_down: bool) -> Flags:
    """Only decisions are needed, so statistics meet critical values and no p-value is computed."""
    loadings, df = control_loadings(sizes), float(sizes.sum() - len(sizes))
    rejected = t >= _critical_value(alpha, df, tuple(sorted(loadings)))
    if not step_down:
        return rejected
    from mediana_py.multiplicity.step_down import critical_values

    # Doses of one size are interchangeable: a set of doses is coded by how many of each size it holds.
    kinds, kind, counts = np.unique(loadings, return_inverse=True, return_counts=True)
    place = np.cumprod([1, *(counts[:-1] + 1)])[kind]
    bounds = critical_values(alpha, df, tuple(kinds.tolist()), tuple(counts.tolist()))
    trials = np.flatnonzero(rejected.any(axis=1) & ~rejected.all(axis=1))
    while len(trials):
        standing = ~rejected[trials]
        fallen = standing & (t[trials] >= bounds[standing @ place, None])
        rejected[trials] |= fallen
        trials = trials[fallen.any(axis=1) & (fallen != standing).any(axis=1)]
    return rejected


@dataclass(frozen=True)
class MultiArmDesign:
    """Everything but the size. `effects` are means less the control's, positive in the direction tested."""

    effects: Floats
    sd: Floats
    allocation: Floats
    parts: Mapping[str, MultAdjProc]
    weight: Floats | None
    order: Ints
    var_equal: bool
    settings: Settings
    inputs: Mapping[str, Any]
    notices: tuple[Notice, ...] = ()  # already raised; for a search to pass on

    @property
    def false_null(self) -> Flags:
        return self.effects[1:] > 1e-12 * self.sd[1:]

    @property
    def treats_doses_alike(self) -> bool:
        """Whether no procedure tells doses apart, other than by their sizes and `weight`."""
        return all(part.proc in _SYMMETRIC and not part.par for part in self.parts.values())

    def arm_sizes(self, total: int) -> Ints:
        sizes = largest_remainder(total * self.allocation / self.allocation.sum(), total)
        if sizes.min() < 2:
            raise InputError(f"{_OWNER}: total_size {total} gives arms of {sizes.tolist()}, but each needs 2 or more.")
        return sizes

    def pooling_notices(self, totals: tuple[int, ...] | None) -> tuple[Notice, ...]:
        """At the least and the greatest of these sizes, or in a large trial."""
        procs = {name: part.proc for name, part in self.parts.items() if self.var_equal or part.proc in _DUNNETT}
        if totals is None:
            trials = {"In a large trial": np.ceil(1e9 * self.allocation / self.allocation.sum()).astype(np.int64)}
        else:
            trials = {f"At total_size {total:,}": self.arm_sizes(total) for total in (min(totals), max(totals))}
        stepwise = any(proc not in _SINGLE_STEP for proc in procs.values())
        return planned_notices(_OWNER, list(procs), self.sd, trials, self.settings.alpha, stepwise)

    def _decider(self, part: MultAdjProc, sizes: Ints) -> Callable[[Floats, Floats, int], Flags]:
        m, alpha = len(self.order), self.settings.alpha
        if part.proc in _DUNNETT:
            step_down = part.proc == "StepDownDunnettAdj"
            sets = math.prod((np.unique(sizes[1:], return_counts=True)[1] + 1).tolist())
            if step_down and sets > MAX_CRITICAL_VALUES:
                raise InputError(
                    f"{_OWNER}: with arms of {sizes.tolist()}, {part.proc} needs {sets:,} critical values, "
                    f"but the limit is {MAX_CRITICAL_VALUES:,}."
                )
            return lambda t, p, first: _dunnett_rejections(t, sizes, alpha, step_down)
        order = self.order if part.proc in _ORDERED else np.arange(m)
        weight = checks.plain(part.par).get("weight") if isinstance(part.par, Mapping) else None
        if part.proc == "FallbackAdj" and weight is not None and np.shape(weight) == (m,):
            part = MultAdjProc(part.proc, {**part.par, "weight": np.array(weight)[order]})
        defaults: dict[str, Any] = {} if self.weight is None else {"weight": self.weight[order]}
        if part.proc == "NormalParamAdj":
            corr = np.outer(*[control_loadings(sizes)] * 2)
            defaults["corr"] = corr + np.diag(1 - np.diag(corr))
        adjust, back = power_runs.adjuster(_OWNER, part, m, defaults), np.argsort(order)
        return lambda t, p, first: (adjust(p.take(order, axis=1), first) <= alpha).take(back, axis=1)

    def _statistics(self, sizes: Ints, first: int, count: int, with_p: bool) -> tuple[Floats, Floats]:
        """`[trial, dose]` pooled t statistics, and the p-values for the other procedures."""
        random, n = self.settings.generator(first), sizes.astype(float)[:, None]
        means = self.effects[:, None] + self.sd[:, None] / np.sqrt(n) * random.standard_normal((len(n), count))
        squares = np.array([sd * sd * random.chisquare(size - 1, count) for sd, size in zip(self.sd, sizes)])
        gaps, df = means[1:] - means[0], n.sum() - len(n)
        pooled = t = gaps / np.sqrt(squares.sum(axis=0) / df * (1 / n[1:] + 1 / n[0]))
        if not with_p:
            return pooled.T, np.empty(0)
        dfs = np.full(t.shape, df)
        if not self.var_equal:
            errors = squares / (n * (n - 1))
            variance, shares = errors[1:] + errors[0], errors**2 / (n - 1)
            t, dfs = gaps / np.sqrt(variance), variance**2 / (shares[1:] + shares[0])
        return pooled.T, student_upper_tail(t.T.flatten(), dfs.T.flatten()).reshape(count, -1)

    def p_values(self, total: int, first: int, count: int) -> Floats:
        """`[trial, dose]`, as the procedures other than Dunnett's get them."""
        return self._statistics(self.arm_sizes(total), first, count, True)[1]

    def counts(self, totals: tuple[int, ...]) -> Ints:
        """`[size, procedure, figure]`. Every size starts from the same random numbers, so curves are smooth."""
        parts, false_null = list(self.parts.values()), self.false_null
        plans = [(sizes, [self._decider(part, sizes) for part in parts]) for sizes in map(self.arm_sizes, totals)]
        with_p = any(part.proc not in _DUNNETT for part in parts)

        def count(first: int, trials: int) -> Ints:
            found = []
            for sizes, deciders in plans:
                t, p = self._statistics(sizes, first, trials, with_p)
                found.append([power_runs.power_counts(decide(t, p, first), false_null) for decide in deciders])
            return np.array(found)

        return self.settings.total(count, [part.proc for part in parts])


@dataclass(frozen=True, repr=False, eq=False)
class MultiArmResults(PowerResults):
    _design: MultiArmDesign

    @property
    def arm_sizes(self) -> dict[int, list[int]]:
        """The patients in each arm, control first, for each total size."""
        return {total: self._design.arm_sizes(total).tolist() for total in self._table["total_size"].unique().tolist()}


def _per_dose(name: str, value: Any, doses: int, check: checks.Check) -> list[Any]:
    values = list(each(check)(f"{_OWNER}: {name}", value))
    if len(values) != doses:
        there = f"{counted(len(values), 'value')} ({checks.shown(value)}), but there are {counted(doses, 'dose')}"
        raise InputError(f"{_OWNER}: {name} has {there}.")
    return values


def _checked_order(order: Any, doses: int) -> Ints:
    """From 0."""
    if order is None:
        return np.arange(doses)
    sequence = _per_dose("order", order, doses, lambda name, value: checks.position(name, value, doses))
    checks.distinct(f"{_OWNER}: in order, the dose", (dose + 1 for dose in sequence))
    return np.array(sequence)


def checked_totals(total_size: Any) -> tuple[int, ...]:
    return each(checks.whole(1, MAX_PLANNED_PATIENTS))(f"{_OWNER}: total_size", total_size)


def _takes_shared_weight(part: MultAdjProc) -> bool:
    has_its_own = isinstance(part.par, Mapping) and "weight" in part.par
    return isinstance(part.proc, str) and "weight" in PROCEDURES.methods[part.proc].rules and not has_its_own


def _note_idle(parts: Mapping[str, MultAdjProc], weight: Any, order: Any, var_equal: Any) -> None:
    """Warn of each value that none of the procedures reads."""
    procs = [part.proc for part in parts.values()]
    for name, part in parts.items():
        if part.proc in _DUNNETT and part.par:
            caution(f"{_OWNER}: {name} takes its sample sizes from total_size, so its par was ignored.")
    if weight is not None and not any(map(_takes_shared_weight, parts.values())):
        caution(
            f"{_OWNER}: weight {checks.shown(weight)} was ignored, because each procedure ({', '.join(parts)}) takes "
            "no weights or has its own."
        )
    if order is not None and not any(proc in _ORDERED for proc in procs):
        caution(f"{_OWNER}: order {checks.shown(order)} was ignored, because only {' and '.join(_ORDERED)} use it.")
    if var_equal is not None and all(proc in _DUNNETT for proc in procs):
        caution(f"{_OWNER}: var_equal={var_equal} was ignored, because Dunnett's tests always pool the variance.")


def multi_arm_design(
    means: Any,
    sd: Any,
    procs: Any,
    allocation: Any,
    weight: Any,
    order: Any,
    alpha: float,
    larger: bool,
    n_sims: int,
    seed: int,
    var_equal: bool | None,
    proc_load: int | str,
    totals: tuple[int, ...] | None = None,
) -> MultiArmDesign:
    """A warning on pooling gives the error rate at `totals`, if they are known."""
    labelled = {"means": means, "sd": sd, "allocation": allocation, "weight": weight}
    centres = np.array(each(checks.finite)(f"{_OWNER}: means", means))
    if not 2 <= len(centres) <= MAX_ARMS:
        raise checks.refusal(f"{_OWNER}: means", f"the control's mean and then 1 to {MAX_ARMS - 1} doses'", means)
    arms, doses = len(centres), len(centres) - 1
    sd = spreads(f"{_OWNER}: sd", sd, arms)
    shares = (
        np.ones(arms) if allocation is None else per_arm(f"{_OWNER}: allocation", allocation, arms, checks.positive)
    )
    if weight is not None:
        weight = checks.summing_to_one(f"{_OWNER}: weight", _per_dose("weight", weight, doses, checks.non_negative))
    sequence = _checked_order(order, doses)
    parts = power_runs.named_procedures(_OWNER, _DEFAULT if procs is None else procs)
    pooled = bool(np.ptp(sd) == 0) if var_equal is None else checks.flag(f"{_OWNER}: var_equal", var_equal)
    settings = Settings.checked(_OWNER, alpha, n_sims, seed, proc_load)
    larger = checks.flag(f"{_OWNER}: larger", larger)
    inputs = {
        "means": centres,
        "sd": sd,
        "allocation": shares,
        "weight": "equal" if weight is None else weight,
        "order": sequence + 1,
        "larger": larger,
        "var_equal": pooled,
        **power_runs.described(parts),
        **settings.inputs,
    }
    effects = (centres - centres[0]) * (1 if larger else -1)
    design = MultiArmDesign(effects, sd, shares, parts, weight, sequence, pooled, settings, inputs)
    with collecting() as slips:
        note_other_orders(_OWNER, **labelled, **{f"the par of {name}": part.par for name, part in parts.items()})
        note_alpha(_OWNER, settings.alpha)
        _note_idle(parts, weight, order, var_equal)
        if not design.false_null.any() and replace(design, effects=-effects).false_null.any():
            caution(
                f"{_OWNER}: the power is near 0 because the effect runs the other way: no dose has a "
                f"{'larger' if larger else 'smaller'} mean than the control in {checks.shown(centres)}. "
                f"If {'less' if larger else 'more'} is better, give larger={not larger}."
            )
    for notice in (notices := (*slips, *design.pooling_notices(totals))):
        notify(notice)
    return replace(design, notices=notices)


def MultiArmPower(
    means: Numbers,
    sd: Numbers,
    total_size: Counts,
    procs: Procedures = None,
    allocation: Numbers | None = None,
    weight: Numbers | None = None,
    order: Counts | None = None,
    alpha: float = 0.025,
    larger: bool = True,
    n_sims: int = 100_000,
    seed: int = 1,
    *,
    var_equal: bool | None = None,
    proc_load: int | Load = "full",
) -> MultiArmResults:
    """The power of each procedure for doses against a control, all on the same trials.

    Parameters
    ----------
    means : vector
        The control's first. See `DoseResponse`.
    sd : float or vector
        Common, or one per arm.
    total_size : int or vector
        Patients in all arms together.
    procs : optional
        Names, `MultAdjProc`s or functions. By default both Dunnett tests and seven p-value procedures.
    allocation : vector, optional
        Relative arm sizes.
    weight : vector, optional
        One per dose, in the arms' order, for every procedure that takes weights.
    order : vector, optional
        Doses, from 1, in the order that FixedSeqAdj and FallbackAdj test them.
    var_equal : bool, optional
        Whether the p-value procedures use the variance pooled over all arms, or Welch's test. By default they pool
        when the arms share one `sd`. Dunnett's tests always pool. Pooling unequal `sd` gives a warning with the true
        error rate.
    larger : bool
        Whether a larger mean is better.
    alpha : float
        One-sided.
    n_sims, seed : int
        The number of simulated trials, and the seed of their random numbers.
    proc_load : int, "low", "med", "high" or "full"
        The workers. It never changes the result.

    Examples
    --------
    >>> power = MultiArmPower([0, 1.5, 2.5, 2], sd=5, total_size=360, procs="DunnettAdj")
    >>> float(power.summary()["global_power"].round(2)[0])
    0.9
    """
    with collecting() as notices:
        totals = checked_totals(total_size)
        design = multi_arm_design(
            means, sd, procs, allocation, weight, order, alpha, larger, n_sims, seed, var_equal, proc_load, totals
        )
        counts = design.counts(totals)
    keys = {"total_size": np.repeat(totals, len(design.parts)), "proc": list(design.parts) * len(totals)}
    table = power_runs.power_table(keys, counts, design.settings.n_sims, design.false_null)
    return MultiArmResults(
        "Multi-arm power", design.inputs, table, design, notices=announce(without_r_notices(notices))
    )
