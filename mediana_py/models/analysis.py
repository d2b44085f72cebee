"""The analysis model: looks, tests, statistics and multiplicity adjustments."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from mediana_py.models.argument_types import Function, Ids, Par, ProcedureName, StatisticName, TestName, procedure_name
from mediana_py.models.lists import snapshot
from mediana_py.models.parts import Model, Part, name_or_function
from mediana_py.support import checks
from mediana_py.support.checks import InputError, each, optional
from mediana_py.support.limits import MAX_LOOKS, MAX_PATIENTS


class AnalysisPart(Part):
    belongs_to = "AnalysisModel"


def _pools(name: str, value: Any) -> tuple[str | tuple[str, ...], ...]:
    pools = [each(checks.text)(name, pool) for pool in checks.listed(value)]
    return tuple(pool[0] if len(pool) == 1 else pool for pool in pools)


def _looks(name: str, value: Any) -> tuple[str | int, ...]:
    return tuple(
        one if isinstance(one, str) else checks.position(name, one, MAX_LOOKS) + 1
        for one in each(checks.as_given)(name, value)
    )


@dataclass(frozen=True, repr=False, init=False)
class Look(AnalysisPart):
    """One calendar cut of all the data: when every given condition holds, or at `max_time`.

    Parameters
    ----------
    id : str
        Its name in results, and in the `looks` of a test or statistic.
    events : int, optional
        The number of events to wait for.
    patients : int, optional
        Patients whose outcome has been read.
    time : float, optional
        From the start of enrolment.
    fraction : float, optional
        Of the scenario's events, or else of its patients.
    samples : str or list of str, optional
        Whose events or patients are counted; by default the first endpoint of all.
    max_time : float, optional
        The latest date of the look, from the start of enrolment.

    Examples
    --------
    >>> Look("Final", events=300, samples=["Control OS", "Treated OS"], max_time=48)
    Look(id='Final', events=300, samples=['Control OS', 'Treated OS'], max_time=48)
    """

    id: str
    events: int | None
    patients: int | None
    time: float | None
    fraction: float | None
    samples: tuple[str, ...] | None
    max_time: float | None

    def __init__(
        self,
        id: str,
        events: int | None = None,
        patients: int | None = None,
        time: float | None = None,
        fraction: float | None = None,
        samples: Ids | None = None,
        max_time: float | None = None,
    ) -> None:
        self._keep(id=id, events=events, patients=patients, time=time, fraction=fraction, samples=samples)
        self._keep(max_time=max_time)
        self._check(id=checks.text)
        count, date = optional(checks.whole(1, MAX_PATIENTS)), optional(checks.positive)
        share = optional(checks.fraction)
        ids = optional(each(checks.text))
        self._check(self.owner, events=count, patients=count, time=date, fraction=share, samples=ids, max_time=date)
        if not (self.events or self.patients or self.time or self.fraction or self.max_time):
            raise InputError(f"{self.owner}: give events, patients, time or fraction; all are None.")
        if self.time and self.max_time and self.time > self.max_time:
            raise InputError(f"{self.owner}: time is {self.time:g}, which is after max_time, {self.max_time:g}.")

    @property
    def owner(self) -> str:
        return f"Look {self.id!r}"


@dataclass(frozen=True, repr=False, init=False)
class Measure(AnalysisPart):
    id: str
    method: str | Function
    samples: tuple[str | tuple[str, ...], ...]
    par: Any
    looks: tuple[str | int, ...] | None

    def _describe(self, **given: Any) -> None:
        self._keep(**given)
        self._check(id=checks.text)
        self._check(self.owner, method=name_or_function, par=lambda _, value: snapshot(value), looks=optional(_looks))
        undated = self.method == "TimeStat" and checks.plain(self.samples) is None
        self._check(self.owner, samples=(lambda *_: ()) if undated else _pools)

    @property
    def owner(self) -> str:
        return f"{type(self).__name__} {self.id!r}"

    @property
    def pools(self) -> tuple[tuple[str, ...], ...]:
        return tuple((pool,) if isinstance(pool, str) else pool for pool in self.samples)


class Test(Measure):
    """A one-sided significance test of the second sample against the first.

    Parameters
    ----------
    id : str
        Its name in results, and in the `tests` of a procedure or criterion.
    method : str or function
        A name from the notes, or your own `f(sample_list, parameter)` that returns a p-value.
    samples : samples(control, treated)
        Ids of Samples. A list of ids in either place is one pooled sample.
    par : parameters(...), optional
        Every method takes `larger`: by default the test is for a larger outcome, or a longer time, in the second
        sample. Give `larger=False` where less is better.
    looks : str, int or a list of them, optional
        The Looks at which it is made; by default all.

    Notes
    -----
    Methods, with their further parameters. Those in brackets are optional::

        Means     TTest: [var_equal]
                  TTestNI: margin, [var_equal]
                  AncovaTest (samples: both outcomes, then both of each covariate)
                  MMRMTest: [baseline, visit] (samples: the control's visits, then the treated's)
        Ranks     WilcoxTest
                  OrdinalLogisticRegTest
        Binary    PropTest: [yates]
                  PropTestNI: margin, [yates]
                  FarringtonManningTest: margin
                  FisherTest
                  CMHTest (the k-th ids of the two pooled samples form stratum k)
        Counts    GLMPoissonTest
                  GLMNegBinomTest
        Times     LogrankTest: [rho, gamma, modest, stratified]
                  MaxComboTest: [weights, stratified]
                  RMSTTest: tau
                  MilestoneTest: tau, [scale]
                  CoxTestNI: margin

    Examples
    --------
    >>> from mediana_py import *
    >>> Test("Pain", "TTest", samples("Placebo", "Dose"), parameters(larger=False))
    Test(id='Pain', method='TTest', samples=['Placebo', 'Dose'], par=parameters(larger=False))
    """

    __test__ = False

    def __init__(
        self,
        id: str,
        method: TestName | str | Function,
        samples: Sequence[Ids] | None = None,
        par: Par | None = None,
        looks: str | int | Sequence[str | int] | None = None,
    ) -> None:
        self._describe(id=id, method=method, samples=samples, par=par, looks=looks)


class Statistic(Measure):
    """A descriptive statistic of one or more samples.

    Parameters
    ----------
    id : str
        Its name in results, and in a criterion's `statistics`.
    method : str or function
        A name from the notes, or your own `f(sample_list, parameter)` that returns a number.
    samples : samples(...)
        Ids of Samples. A list of ids in any place is one pooled sample.
    par : parameters(...), optional
        The method's parameters, as in the notes.
    looks : str, int or a list of them, optional
        It is read at the last of these Looks, or where the trial stops.

    Notes
    -----
    Methods, by their number of samples. The optional `method` is "Log-Rank" or "Cox"::

        None   TimeStat (the date of the look)
        One    MeanStat, MedianStat, KMMedianStat, SdStat, MinStat, MaxStat, PropStat
        Any    PatientCountStat, EventCountStat
        Two    DiffMeanStat (first less second)
               DiffPropStat, EffectSizeContStat, EffectSizePropStat (second less first)
               HazardRatioStat: [method], HazardRatioCoxStat (second over first)
               EffectSizeEventStat: [method] (minus the log hazard ratio)
               EffectSizeCoxEventStat (the log hazard ratio)
        Four   The effect in the first pair over that in the second:
               RatioEffectSizeContStat, RatioEffectSizePropStat,
               RatioEffectSizeEventStat: [method], RatioEffectSizeCoxEventStat

    Examples
    --------
    >>> Statistic("Deaths", "EventCountStat", ["Control", "Treated"])
    Statistic(id='Deaths', method='EventCountStat', samples=['Control', 'Treated'])
    """

    def __init__(
        self,
        id: str,
        method: StatisticName | str | Function,
        samples: str | Sequence[Ids] | None = None,
        par: Par | None = None,
        looks: str | int | Sequence[str | int] | None = None,
    ) -> None:
        self._describe(id=id, method=method, samples=samples, par=par, looks=looks)


@dataclass(frozen=True, repr=False, init=False)
class MultAdjProc(AnalysisPart):
    """A multiplicity procedure. Each one that is added to a model is a scenario of its own.

    Parameters
    ----------
    proc : str, function or None
        A name from the notes, your own `f(p, parameter)`, or None for no adjustment.
    par : parameters(...), optional
        The procedure's parameters, as in the notes.
    tests : list of str, optional
        The ids of the tests that it adjusts, in its order; by default all.
    id : str, optional
        Its name in results and reports.

    Notes
    -----
    Procedures, with their parameters. Those in brackets are optional, and so is "Adj" in a name::

        BonferroniAdj, SidakAdj, HolmAdj, HochbergAdj, HommelAdj, FallbackAdj: [weight]
        FixedSeqAdj
        ChainAdj: weight, transition (a graph)
        GraphAdj: weight, transition, [groups, test, corr] (test: "Bonferroni", "Simes" or "Parametric")
        DunnettAdj, StepDownDunnettAdj: df, or the size n of each arm
        NormalParamAdj: corr, [weight]
        ParallelGatekeepingAdj, MultipleSequenceGatekeepingAdj: family, proc, gamma (see `families`)
        MixtureGatekeepingAdj: family, proc, gamma, serial, parallel
        GroupSequentialAdj: [alpha, weight, transition, efficacy, spending_time, max_information,
            look_back, futility, binding, power, design, stop] (a graph across the model's Looks)

    Examples
    --------
    >>> MultAdjProc("HolmAdj", dict(weight=[0.8, 0.2]), id="Favour the high dose")
    MultAdjProc(proc='HolmAdj', par=parameters(weight=[0.8, 0.2]), id='Favour the high dose')
    """

    proc: str | Function | None
    par: Any
    tests: tuple[str, ...] | None
    id: str | None

    def __init__(
        self,
        proc: ProcedureName | Literal["GroupSequentialAdj"] | str | Function | None,
        par: Par | None = None,
        tests: Ids | None = None,
        id: str | None = None,
    ) -> None:
        self._keep(proc=proc, par=snapshot(par), tests=tests, id=id)
        self._check(proc=optional(lambda name, value: procedure_name(name_or_function(name, value))))
        self._check(tests=optional(each(checks.text)), id=optional(checks.text))

    def __repr__(self) -> str:
        rest = super().__repr__().removeprefix("MultAdjProc(")
        return "MultAdjProc(" + ("" if self.proc is not None else "proc=None" + ", " * (rest != ")")) + rest


@dataclass(frozen=True, repr=False, init=False)
class _Bundle(AnalysisPart):
    members: tuple[Any, ...]

    def _hold(self, members: Any, *kinds: type) -> None:
        members = checks.flattened(members)
        if not members or not all(isinstance(member, kinds) for member in members):
            wanted = " or ".join(kind.__name__ for kind in kinds)
            raise InputError(f"{type(self).__name__} takes one or more {wanted}, but got {checks.shown(members)}.")
        self._keep(members=tuple(members))

    def __repr__(self) -> str:
        named = [f"id={name!r}"] if (name := getattr(self, "id", None)) else []
        return f"{type(self).__name__}({', '.join([*map(repr, self.members), *named])})"


@dataclass(frozen=True, repr=False, init=False)
class MultAdjStrategy(_Bundle):
    """Procedures applied together, each to its own tests. They make one scenario.

    Parameters
    ----------
    *procedures : MultAdjProc
        Each names its `tests`.
    id : str, optional
        Its name in results and reports; by default those of its procedures.

    Examples
    --------
    >>> primary = MultAdjProc("HolmAdj", tests=["Low", "High"])
    >>> secondary = MultAdjProc("HochbergAdj", tests=["Pain", "Sleep"])
    >>> analysis = AnalysisModel() + MultAdjStrategy(primary, secondary, id="Two families")
    """

    id: str | None

    def __init__(self, *procedures: MultAdjProc | Sequence[MultAdjProc], id: str | None = None) -> None:
        self._hold(procedures, MultAdjProc)
        self._keep(id=optional(checks.text)("MultAdjStrategy: id", id))


class MultAdj(_Bundle):
    """Procedures or strategies to compare. Each makes a scenario.

    Parameters
    ----------
    *adjustments : MultAdjProc or MultAdjStrategy
        Each is applied to the same simulated trials.

    Examples
    --------
    >>> analysis = AnalysisModel() + MultAdj(MultAdjProc("HolmAdj"), MultAdjProc("HommelAdj"))
    """

    def __init__(self, *adjustments: MultAdjProc | MultAdjStrategy | Sequence[MultAdjProc | MultAdjStrategy]) -> None:
        self._hold(adjustments, MultAdjProc, MultAdjStrategy)


class AnalysisModel(Model):
    """How each trial is analysed.

    Parameters
    ----------
    *parts : Test, Statistic, Look, MultAdjProc, MultAdjStrategy, MultAdj, or lists of them
        More are added with `+`, which returns a new model.

    Examples
    --------
    >>> AnalysisModel() + Test("Dose", "TTest", ["Placebo", "Dose"]) + MultAdjProc("HolmAdj")
    AnalysisModel()
      + Test(id='Dose', method='TTest', samples=['Placebo', 'Dose'])
      + MultAdjProc(proc='HolmAdj')
    """

    @property
    def looks(self) -> tuple[Look, ...]:
        return self._all(Look)

    @property
    def _reads_calendar(self) -> bool:
        return bool(self.looks) or any(one.method == "TimeStat" for one in self.statistics)

    @property
    def tests(self) -> tuple[Test, ...]:
        return self._all(Test)

    @property
    def statistics(self) -> tuple[Statistic, ...]:
        return self._all(Statistic)

    @property
    def _adjustments(self) -> list[MultAdjProc | MultAdjStrategy]:
        added = self._all(MultAdjProc | MultAdjStrategy | MultAdj)
        return [one for part in added for one in (part.members if isinstance(part, MultAdj) else [part])]

    @property
    def strategies(self) -> tuple[tuple[MultAdjProc, ...], ...]:
        """The procedures of each multiplicity scenario."""
        return tuple(one.members if isinstance(one, MultAdjStrategy) else (one,) for one in self._adjustments)

    @property
    def strategy_ids(self) -> tuple[str | None, ...]:
        """The `id` of each multiplicity scenario, where it has one."""
        return tuple(one.id for one in self._adjustments)
