"""The partial nulls of a patient-level trial: a treated sample takes its control's parameters, less any margin."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from mediana_py.analysis.tests import TESTS
from mediana_py.engine.measurements import Measurement, Pool
from mediana_py.models.analysis import Test
from mediana_py.multiplicity.procedure import membership
from mediana_py.patients.plan import DataPlan
from mediana_py.patients.samplers import BuiltIn, Own, Sampler
from mediana_py.support import checks
from mediana_py.support.checks import InputError, counted
from mediana_py.support.methods import name_of
from mediana_py.support.words import worded

OWNER = "CheckErrorRate"

# The parameter that moves an outcome, and whether a larger one gives larger outcomes.
_LOCATIONS = {
    "NormalDist": ("mean", 1),
    "BinomDist": ("prop", 1),
    "PoissonDist": ("lambda_", 1),
    "NegBinomDist": ("mean", 1),
    "UniformDist": ("max", 1),
    "ExpoDist": ("rate", -1),
    "PiecewiseExpoDist": ("rate", -1),
    "WeibullDist": ("scale", 1),
}
_RANGES = {
    "NormalDist": (-math.inf, math.inf),
    "BinomDist": (0, 1),
    "PoissonDist": (0, math.inf),
    "NegBinomDist": (0, math.inf),
}
_HAZARDS = ("ExpoDist", "PiecewiseExpoDist", "WeibullDist")


class Margin(NamedTuple):
    """One endpoint of one sample: a built-in distribution's name, or "" for the user's own, and its parameters."""

    kind: str
    par: Any

    def same(self, other: "Margin") -> bool:
        return self.par is other.par or (self.kind, checks.plain(self.par)) == (other.kind, checks.plain(other.par))


def _with_hazard_times(ratio: float, margin: Margin) -> Margin:
    name = _LOCATIONS[margin.kind][0]
    factor = ratio if name == "rate" else ratio ** (-1 / margin.par["shape"])
    return Margin(margin.kind, {**margin.par, name: checks.plain(np.multiply(margin.par[name], factor))})


def _cannot(owner: str, why: str) -> InputError:
    return InputError(
        f"{OWNER}: cannot build the null of {owner}, because {why}. Give your own, as nulls=(data_model, ids)."
    )


@dataclass(frozen=True)
class Hypothesis:
    """`pairs` holds (control, treated) positions among the data's ids; `alike`, those that must simply be equal."""

    owner: str
    pairs: tuple[tuple[int, int], ...]
    alike: tuple[tuple[int, int], ...]
    controls: tuple[int, ...]  # a pooled control that stands for one sample, and so must not be a mixture
    sign: int
    margin: float | None
    margin_is: str

    def boundary(self, control: Margin) -> Margin:
        """The best that a treated sample can be while this null is true."""
        if not self.margin:
            return control
        if self.margin_is == "hazard ratio" and control.kind in _HAZARDS:
            return _with_hazard_times(self.margin**self.sign, control)
        if self.margin_is != "difference" or control.kind not in _RANGES:
            raise _cannot(
                self.owner, f"a margin that is a {self.margin_is} cannot move {control.kind or 'your own distribution'}"
            )
        name, (low, high) = _LOCATIONS[control.kind][0], _RANGES[control.kind]
        if not low <= (moved := round(control.par[name] - self.sign * self.margin, 14)) <= high:
            raise _cannot(
                self.owner, f"the control's {name} of {control.par[name]:g}, moved by the margin, would be {moved:g}"
            )
        return Margin(control.kind, {**control.par, name: moved})

    def _no_better(self, treated: Margin, boundary: Margin) -> bool:
        if treated.kind != boundary.kind or treated.kind not in _LOCATIONS:
            return treated.same(boundary)
        name, rising = _LOCATIONS[treated.kind]
        if any(treated.par.get(form) != boundary.par.get(form) for form in ("shape", "duration")):
            return False  # hazards that cross are better at some times
        own, limit = np.array(treated.par[name]), np.array(boundary.par[name])
        return bool(np.all(self.sign * rising * (own - limit) <= 1e-12 * abs(limit)))

    def is_true(self, margins: Sequence[Margin]) -> bool:
        return all(self._no_better(margins[t], self.boundary(margins[c])) for c, t in self.pairs) and all(
            margins[t].same(margins[c]) for c, t in self.alike
        )

    def imposed(self, margins: Sequence[Margin]) -> list[Margin]:
        if not all(margins[one].same(margins[self.controls[0]]) for one in self.controls):
            raise _cannot(
                self.owner,
                "its control is a pool of unlike samples, which the treated samples do not match in order and in share",
            )
        changed = list(margins)
        for control, treated in (*self.alike, *self.pairs):
            if margins[control].kind != margins[treated].kind:
                raise _cannot(self.owner, "its samples have different distributions")
            changed[treated] = self.boundary(margins[control]) if (control, treated) in self.pairs else margins[control]
        return changed


def _paired(control: Sequence[int], treated: Sequence[int]) -> tuple[tuple[int, int], ...]:
    return tuple(zip(control if len(control) == len(treated) else [control[0]] * len(treated), treated))


def _matched(control: Pool, treated: Pool, data: DataPlan, stratified: bool) -> bool:
    """Whether the k-th samples of two pools stand for each other. Unless stratified, they need the same shares."""
    if len(control) != len(treated):
        return False
    for sizes in () if stratified else data.sizes or [data.ratio]:
        first, second = (np.array([sizes[index // len(data.types)] for index in pool]) for pool in (control, treated))
        if abs(first / first.sum() - second / second.sum()).max() > min(0.05, 1 / first.sum() + 1 / second.sum()):
            return False
    return True


def _distribution(data: DataPlan) -> Any:
    assert data.model.outcome is not None
    return data.model.outcome.outcome_dist


def _tied(data: DataPlan, index: int) -> range:
    """The other endpoints on whose parameters this one depends, as steps from it."""
    endpoint, count = index % len(data.types), len(data.types)
    whole = callable(_distribution(data)) or (_distribution(data) == "MVExpoPFSOSDist" and endpoint == 0)
    return range(-endpoint, count - endpoint) if whole else range(0)


def _tested_visit(test: Measurement) -> tuple[Pool, ...]:
    """Both arms at the tested visit, and then at baseline. Other visits keep their effects, as the null allows."""
    visits, baseline = len(test.pools) // 2, test.arguments["baseline"]
    tested = visits - 1 if test.arguments["visit"] is None else test.arguments["visit"] - 1 + baseline
    return (*test.pools[tested::visits], *(test.pools[::visits] if baseline else ()))


def hypothesis(part: Test, test: Measurement, data: DataPlan) -> Hypothesis:
    own, par = callable(part.method), checks.plain(part.par)
    if own and len(test.pools) != 2:
        raise _cannot(test.owner, f"it has {counted(len(test.pools), 'sample')}, so which is the control is not known")
    if own and isinstance(par, dict) and par.get("margin"):
        raise _cannot(test.owner, "the scale of your own test's margin is not known")
    arguments = par if own and isinstance(par, dict) else test.arguments
    control, treated, *covariates = (
        test.pools if own or not TESTS.methods[name_of(part.method)].visits else _tested_visit(test)
    )
    pairs, margin = _paired(control, treated), arguments.get("margin")
    alike = [pair for both in zip(covariates[0::2], covariates[1::2]) for pair in _paired(*both)]
    stratified = not own and (TESTS.methods[name_of(part.method)].strata or arguments.get("stratified", False))
    tied = [(c + step, t + step) for c, t in pairs for step in _tied(data, t) if step]
    if margin and tied:
        raise _cannot(
            test.owner, "its outcome depends on the parameters of other endpoints too, so no margin can move it alone"
        )
    return Hypothesis(
        test.owner,
        pairs,
        (*alike, *tied),
        () if _matched(control, treated, data, stratified) else control,
        1 if arguments.get("larger", True) else -1,
        margin,
        "difference" if own else TESTS.methods[name_of(part.method)].margin_is,
    )


def _margins(samplers: Sequence[Sampler], distribution: Any) -> list[Margin]:
    def of(sampler: Sampler) -> list[Margin]:
        if isinstance(sampler, Own):
            return [Margin("", sampler.par)] * sampler.endpoints
        return [Margin(*one) for one in sampler.arguments.get("margins", [(distribution, sampler.arguments)])]

    return [margin for sampler in samplers for margin in of(sampler)]


def parameter_words(data: DataPlan, outcomes: Sequence[Sampler]) -> list[str]:
    """What each of the data's ids is drawn with."""

    def words(margin: Margin) -> str:
        if not margin.kind:
            return worded(margin.par)
        par = {name: value for name, value in margin.par.items() if value is not None}
        return worded(par | ({"median": math.log(2) / par["rate"]} if margin.kind == "ExpoDist" else {}))

    return list(map(words, _margins(outcomes, _distribution(data))))


def _samplers(given: Sequence[Sampler], margins: Sequence[Margin], leaders: Mapping[int, int]) -> tuple[Sampler, ...]:
    """`leaders` names, for a sample, the one whose correlations it takes."""

    def rebuilt(number: int, sampler: Sampler) -> Sampler:
        own = margins[number * sampler.endpoints : (number + 1) * sampler.endpoints]
        leader = given[leaders.get(number, number)]
        if isinstance(sampler, Own):
            return replace(sampler, par=own[0].par)
        assert isinstance(leader, BuiltIn)
        return replace(
            sampler, arguments={**leader.arguments, "margins": own} if "margins" in sampler.arguments else own[0].par
        )

    return tuple(rebuilt(number, sampler) for number, sampler in enumerate(given))


class Null(NamedTuple):
    true: tuple[bool, ...]
    outcomes: tuple[Sampler, ...]


def partial_nulls(data: DataPlan, outcomes: Sequence[Sampler], hypotheses: Sequence[Hypothesis]) -> Iterator[Null]:
    """Each distinct trial that imposing some of the nulls gives, with the nulls that are then true."""
    start, endpoints = _margins(outcomes, _distribution(data)), len(data.types)
    seen = set()
    for chosen in membership(len(hypotheses)):
        margins, imposing = start, [one for one, wanted in zip(hypotheses, chosen) if wanted]
        # One null can undo another, as when they share a treated sample, so they are imposed until they settle.
        for turn in range(len(imposing) + 1):
            for one in imposing:
                margins = margins if turn and one.is_true(margins) else one.imposed(margins)
        true = tuple(one.is_true(margins) for one in hypotheses)
        key = repr([(one.kind, id(one.par) if not one.kind else checks.plain(one.par)) for one in margins])
        if any(true) and key not in seen:
            seen.add(key)
            leaders = {t // endpoints: c // endpoints for one in imposing for c, t in one.alike}
            yield Null(true, _samplers(outcomes, margins, leaders))
