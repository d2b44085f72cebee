"""The analysis model: tests, statistics and multiplicity adjustments."""

from dataclasses import dataclass
from typing import Any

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
        for one in each(lambda _, one: one)(name, value)
    )


@dataclass(frozen=True, repr=False)
class Look(AnalysisPart):
    """One calendar cut of all the data: when every given condition holds, or at `max_time`.

    Parameters
    ----------
    id : str
    events : int, optional
    patients : int, optional
        Patients whose outcome has been read.
    time : float, optional
        From the start of enrolment.
    fraction : float, optional
        Of the scenario's events, or else of its patients.
    samples : optional
        Whose events or patients are counted; by default the first endpoint of all.
    max_time : float, optional

    Examples
    --------
    >>> Look("Final", events=300, samples=["Control OS", "Treated OS"], max_time=48)
    Look(id='Final', events=300, samples=['Control OS', 'Treated OS'], max_time=48)
    """

    id: Any
    events: Any = None
    patients: Any = None
    time: Any = None
    fraction: Any = None
    samples: Any = None
    max_time: Any = None

    def __post_init__(self) -> None:
        self._check(id=checks.text)
        count, date = optional(checks.whole(1, MAX_PATIENTS)), optional(checks.positive)
        fraction = optional(checks.number_where("above 0 and at most 1", lambda x: 0 < x <= 1))
        ids = optional(each(checks.text))
        self._check(self.owner, events=count, patients=count, time=date, fraction=fraction, samples=ids, max_time=date)
        if not (self.events or self.patients or self.time or self.fraction or self.max_time):
            raise InputError(f"{self.owner}: give events, patients, time or fraction; all are None.")
        if self.time and self.max_time and self.time > self.max_time:
            raise InputError(f"{self.owner}: time is {self.time:g}, which is after max_time, {self.max_time:g}.")

    @property
    def owner(self) -> str:
        return f"Look {self.id!r}"


@dataclass(frozen=True, repr=False)
class Measure(AnalysisPart):
    id: Any
    method: Any
    samples: Any = None
    par: Any = None
    looks: Any = None

    def __post_init__(self) -> None:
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
    """A one-sided significance test of the second sample against the first, at its `looks` (by default all)."""

    __test__ = False


class Statistic(Measure):
    """A descriptive statistic of one or more samples."""


@dataclass(frozen=True, repr=False)
class MultAdjProc(AnalysisPart):
    """A multiplicity procedure for `tests`, or for all tests. `proc=None` leaves them unadjusted."""

    proc: Any
    par: Any = None
    tests: Any = None

    def __post_init__(self) -> None:
        self._check(
            proc=optional(name_or_function), par=lambda _, value: snapshot(value), tests=optional(each(checks.text))
        )

    def __repr__(self) -> str:
        return super().__repr__() if self.proc is not None or self.tests else "MultAdjProc(proc=None)"


@dataclass(frozen=True, repr=False, init=False)
class _Bundle(AnalysisPart):
    members: tuple[Any, ...]

    def _hold(self, members: Any, *kinds: type) -> None:
        members = checks.flattened(members)
        if not members or not all(isinstance(member, kinds) for member in members):
            wanted = " or ".join(kind.__name__ for kind in kinds)
            raise InputError(f"{type(self).__name__} takes one or more {wanted}, but got {checks.shown(members)}.")
        object.__setattr__(self, "members", tuple(members))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self.members))})"


class MultAdjStrategy(_Bundle):
    """Procedures applied together, each to its own tests. They make one scenario."""

    def __init__(self, *procedures: MultAdjProc) -> None:
        self._hold(procedures, MultAdjProc)


class MultAdj(_Bundle):
    """Procedures or strategies to compare. Each makes a scenario."""

    def __init__(self, *adjustments: MultAdjProc | MultAdjStrategy) -> None:
        self._hold(adjustments, MultAdjProc, MultAdjStrategy)


class AnalysisModel(Model):
    """How each trial is analysed: Looks, Tests, Statistics and multiplicity adjustments."""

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
    def strategies(self) -> tuple[tuple[MultAdjProc, ...], ...]:
        """The procedures of each multiplicity scenario."""
        added = self._all(MultAdjProc | MultAdjStrategy | MultAdj)
        scenarios = [one for part in added for one in (part.members if isinstance(part, MultAdj) else [part])]
        return tuple(one.members if isinstance(one, MultAdjStrategy) else (one,) for one in scenarios)
