"""A graph of hypotheses with a stopping rule for each, as `GroupSequentialAdj` and `SequentialTest` both take it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mediana_py.multiplicity.graph import Graph, checked_graph
from mediana_py.multiplicity.procedure import Hypotheses
from mediana_py.sequential.bounds import Numbers
from mediana_py.sequential.by_hypothesis import Looks, efficacy_of_each, futility_of_each, in_order, one_or_each
from mediana_py.sequential.design import Plan, note_slips, planned_bounds
from mediana_py.sequential.nominal import ClassicalSpending, LiveBounds
from mediana_py.sequential.spending import Boundary, OwnSpending, require_well_ordered
from mediana_py.sequential.stopping import USUAL_POWER, Spender, StoppingRule, is_no_bound, stopping_rule
from mediana_py.support import checks
from mediana_py.support.checks import InputError, counted, refusing_as
from mediana_py.support.limits import MAX_SEQUENTIAL
from mediana_py.support.notices import caution

DEFAULTS: dict[str, Any] = {
    "alpha": 0.025,
    "weight": None,
    "transition": None,
    "efficacy": "OBrienFleming",
    "futility": None,
    "binding": False,
    "power": USUAL_POWER,
    "design": None,
    "spending_time": None,
    "look_back": False,
}
_MOST_PATHS = 2000  # sets of rejections that are tried before a level is taken to be one that can change
_IN_A_DESIGN = ("efficacy", "futility", "binding", "power")


def graph_or_holm(hypotheses: Hypotheses, weight: Any, transition: Any) -> Graph:
    """By default the weights are equal, and pass on in proportion to the weights."""
    hypotheses.at_most(MAX_SEQUENTIAL, "each look updates the whole graph")
    owner = hypotheses.owner
    weight, transition = in_order(hypotheses, "weight", weight), in_order(hypotheses, "transition", transition)
    given = checks.optional(checks.each(checks.non_negative))(f"{owner}: weight", weight)
    weights = hypotheses.weights(given, or_less=True)
    if checks.plain(transition) is None:
        others = 1 - np.eye(hypotheses.m)
        edges = np.where((others @ weights > 0)[:, None], others * weights, others)
        transition = edges / np.maximum(edges.sum(axis=1, keepdims=True), 1e-300)
    return checked_graph(hypotheses, weights.tolist(), checks.square(f"{owner}: transition", transition))


def _largest_weight(graph: Graph, index: int) -> float:
    return float(graph.without([other for other in range(len(graph.weight)) if other != index]).weight[index])


def _has_one_level(graph: Graph, index: int) -> bool:
    """Whether the hypothesis is tested at the same level, if at all, whatever else is rejected."""
    largest, waiting, seen = _largest_weight(graph, index), [frozenset[int]()], set[frozenset[int]]()
    while waiting and len(seen) < _MOST_PATHS:
        weight = graph.without(sorted(rejected := waiting.pop())).weight
        if weight[index] > 0 and not math.isclose(weight[index], largest):
            return False
        if not weight[index]:  # a weight never falls, so once it is the largest nothing more need be tried
            following = {rejected | {other} for other in np.flatnonzero(weight).tolist()} - seen
            seen |= following
            waiting += following
    return not waiting


@dataclass(frozen=True, eq=False)
class Member:
    """One hypothesis of the graph. Its rule has its first level as alpha, and `design` is where that rule came from."""

    owner: str
    rule: StoppingRule
    has_one_level: bool
    design: Plan | None

    @property
    def follows_spending_time(self) -> bool:
        """Whether the efficacy bounds are worked out from each look's spending time, or else are kept as z values."""
        efficacy = self.rule.efficacy
        if isinstance(efficacy, Boundary):
            kept = efficacy.name == "HaybittlePeto" or self.rule.binding or (self.design and self.has_one_level)
            return not kept
        return isinstance(efficacy, Spender)

    @property
    def needs_plan(self) -> str | None:
        """What in the rule cannot be worked out without the planned information of the looks."""
        if isinstance(self.rule.futility, Spender):
            return "futility by beta spending needs"
        classical = isinstance(self.rule.efficacy, Boundary) and self.rule.efficacy.name != "HaybittlePeto"
        return "classical efficacy bounds need" if classical else None

    def bounds(self, alpha: float, looks: int, fractions: Numbers | None, times: Numbers | None) -> LiveBounds:
        """`alpha` is the whole graph's. `fractions` and `times` are as planned, or None where no plan fixes them."""
        rule = self.rule
        with refusing_as(self.owner):
            if fractions is None or times is None:
                lower, upper = self._unplanned(looks)
            else:
                planned = planned_bounds(rule, np.divide(fractions, fractions[-1]), np.array(times))
                note_slips(self.owner, rule, fractions, planned)
                lower, upper = np.append(planned.lower[:-1], -math.inf), planned.upper
            if not self.follows_spending_time:
                final = upper[-1] if isinstance(rule.efficacy, np.ndarray) else math.nan
                return LiveBounds(np.append(upper[:-1], final), lower, rule.binding)
            if isinstance(rule.efficacy, Boundary):
                assert times is not None
                return LiveBounds(OwnSpending("efficacy", ClassicalSpending(rule.efficacy, tuple(times))), lower)
            assert isinstance(rule.efficacy, Spender)
            if isinstance(rule.efficacy, OwnSpending) or alpha > 0.3:
                tried = np.linspace(0.05, 1, 20) if times is None else np.array(times)
                require_well_ordered("efficacy", rule.efficacy, alpha, tried)
            return LiveBounds(rule.efficacy, lower, rule.binding)

    def _unplanned(self, looks: int) -> tuple[Any, Any]:
        """The futility and efficacy bounds that are known without a plan."""
        from scipy.special import ndtr

        efficacy, futility = self.rule.efficacy, self.rule.futility
        if self.needs_plan:
            raise InputError(f"{self.needs_plan} spending_time, or looks that fix the information.")
        lower = futility if isinstance(futility, np.ndarray) else np.full(looks, -math.inf)
        if lower[-1] > -math.inf:
            caution(f"{self.owner}: the last futility bound, {lower[-1]:g}, has no effect: that look is the final one.")
        if isinstance(efficacy, Boundary):
            efficacy = efficacy.bounds(math.inf, np.ones(looks))
            if ndtr(-efficacy[0]) >= self.rule.alpha:
                raise InputError(f"efficacy: the interim looks alone spend more than its level, {self.rule.alpha:g}.")
        upper = efficacy if isinstance(efficacy, np.ndarray) else np.full(looks, math.inf)
        if (above := lower[:-1] >= upper[:-1]).any():
            raise InputError(f"futility must be below efficacy, but is not at look {above.argmax() + 1}.")
        return np.append(lower[:-1], -math.inf), upper


@dataclass(frozen=True, eq=False)
class Family:
    graph: Graph
    alpha: float
    look_back: bool
    members: tuple[Member, ...]


def _plan_of(owner: str, design: Any) -> Plan | None:
    if design is None:
        return None
    if not isinstance(plan := getattr(design, "_plan", None), Plan):
        wanted = "a result of GroupSequential, of SurvivalSampleSize, or of a sample size that was given a design"
        raise InputError(f"{owner}: design must be {wanted}, but is a {type(design).__name__}.")
    return plan


def designs_of_each(hypotheses: Hypotheses, design: Any) -> list[Plan | None]:
    return [_plan_of(hypotheses.owner, own) for own in one_or_each(hypotheses, "design", design)]


def family_alpha(owner: str, given: Mapping[str, Any]) -> float:
    """By default that of the design, if there is one design and no weights share it out."""
    if given.get("alpha") is not None:
        return checks.one_sided_level(f"{owner}: alpha", given["alpha"])
    designs = checks.listed(given.get("design"))
    plan = _plan_of(owner, designs[0]) if len(designs) == 1 and given.get("weight") is None else None
    return plan.stated_alpha if plan else DEFAULTS["alpha"]


def _designed_rule(plan: Plan, looks: int, level: float, has_one_level: bool) -> StoppingRule:
    if len(plan.upper) != looks:
        raise InputError(f"design has {counted(len(plan.upper), 'look')}, but the hypothesis has {looks}.")
    if not plan.rules.two_sided:
        return replace(plan.rules, alpha=level)
    # A trial that crosses the lower side stops without success, as it does for futility.
    harm = np.append(plan.lower[:-1], -math.inf) if looks > 1 else None
    return replace(plan.rules, alpha=level, two_sided=False, futility=harm, binding=has_one_level and looks > 1)


def _require_one_level(rule: StoppingRule, largest: float) -> None:
    """These are worked out for one level. At another they would not exist, or not be well ordered."""
    if isinstance(rule.efficacy, np.ndarray):
        what = "Given z values"
    elif isinstance(rule.efficacy, Boundary) and rule.efficacy.name == "HaybittlePeto":
        what = "Haybittle and Peto's bounds"
    elif rule.binding:
        what = "Binding futility bounds"
    else:
        return
    raise InputError(
        f"{what} belong to one level, but the graph can change this hypothesis's, up to {largest:.4g}. Use a spending "
        "function with futility that does not bind, or a transition that passes it no further weight."
    )


def _require_their_alpha(owner: str, members: Sequence[Member], alpha: float) -> None:
    """A design is made for the whole alpha, or for the first level of a hypothesis that uses it."""
    for member in members:
        if member.design is None:
            continue
        levels = [alpha, *(other.rule.alpha for other in members if other.design is member.design)]
        if not any(math.isclose(member.design.stated_alpha, level, rel_tol=0.01) for level in levels):
            raise InputError(
                f"{member.owner}: the design's one-sided alpha is {member.design.stated_alpha:g}, but {owner} has "
                f"alpha {alpha:g}, of which this hypothesis starts with {member.rule.alpha:g}. Give alpha or weight "
                "to match the design."
            )


def _note_idle(owner: str, given: Mapping[str, Any], family: Family) -> None:
    rules = [member.rule for member in family.members if member.design is None]
    if "power" in given and not any(isinstance(rule.futility, Spender) for rule in rules):
        caution(f"{owner}: power has no effect, because no futility bound is set by a spending function.")
    if given.get("binding") is True and all(rule.futility is None for rule in rules):
        caution(f"{owner}: binding has no effect, because there is no futility bound.")
    if given.get("spending_time") is not None and not any(
        member.follows_spending_time or member.needs_plan for member in family.members
    ):
        caution(f"{owner}: spending_time has no effect, because no bound is set by a spending function.")
    if family.look_back and all(member.has_one_level for member in family.members) and family.graph.weight.all():
        caution(f"{owner}: look_back has no effect, because no hypothesis's level can grow.")


def _refuse_two_rules(hypotheses: Hypotheses, given: Mapping[str, Any], plans: Sequence[Plan | None]) -> None:
    """Beside designs, a common rule serves the hypotheses that have none."""
    absent = object()
    for name in (name for name in _IN_A_DESIGN if name in given):
        values = one_or_each(hypotheses, name, given[name], lists=True, missing=absent)
        is_common = all(value is values[0] for value in values)
        twice = [plan and value is not absent and value is not None for plan, value in zip(plans, values)]
        if all(plans) or (any(twice) and not is_common):
            raise InputError(f"{hypotheses.owner}: design sets {name}, but {name} is {checks.shown(given[name])} too.")


def checked_family(hypotheses: Hypotheses, given: Mapping[str, Any], looks: Sequence[Looks], every: int) -> Family:
    """`given` holds only the arguments that the user gave. `looks` are each hypothesis's, among `every` look."""
    owner, alpha = hypotheses.owner, family_alpha(hypotheses.owner, given)
    par = DEFAULTS | dict(given)
    graph = graph_or_holm(hypotheses, par["weight"], par["transition"])
    plans = designs_of_each(hypotheses, par["design"])
    _refuse_two_rules(hypotheses, given, plans)
    efficacy = efficacy_of_each(hypotheses, par["efficacy"], DEFAULTS["efficacy"], looks, every)
    futility = futility_of_each(hypotheses, par["futility"], looks, every)
    binding, power = (one_or_each(hypotheses, name, par[name], missing=DEFAULTS[name]) for name in ("binding", "power"))
    members = []
    for k, (name, plan) in enumerate(zip(hypotheses.ids or (), plans)):
        whose, largest, has_one_level = f"{owner}, for {name!r}", _largest_weight(graph, k), _has_one_level(graph, k)
        level = alpha * float(graph.weight[k] or (largest if has_one_level and largest else 1))
        with refusing_as(whose):
            if plan:
                rule = _designed_rule(plan, len(looks[k]), level, has_one_level)
            else:
                binds = checks.flag("binding", binding[k]) and not all(map(is_no_bound, checks.flattened(futility[k])))
                aim = checks.level("power", power[k])
                rule = stopping_rule(whose, len(looks[k]), level, efficacy[k], futility[k], power=aim, binding=binds)
            if not has_one_level:
                _require_one_level(rule, alpha * largest)
        members.append(Member(whose, rule, has_one_level, plan))
    _require_their_alpha(owner, members, alpha)
    family = Family(graph, alpha, checks.flag(f"{owner}: look_back", par["look_back"]), tuple(members))
    _note_idle(owner, given, family)
    return family
