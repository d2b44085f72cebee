"""The p-values and information that a monitored trial has so far, checked and matched to each hypothesis's looks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mediana_py.multiplicity.adjust import labels_of
from mediana_py.multiplicity.procedure import Hypotheses
from mediana_py.planning.wording import numbered_hypotheses
from mediana_py.sequential.bounds import rising
from mediana_py.sequential.by_hypothesis import one_or_each
from mediana_py.sequential.design import Plan, solved
from mediana_py.sequential.family import Family, Member, checked_family, designs_of_each
from mediana_py.sequential.nominal import LiveBounds, spending_times
from mediana_py.sequential.stopping import Spender, note_unspent
from mediana_py.sequential.updating import updated
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError, counted
from mediana_py.support.notices import caution

OWNER = "SequentialTest"
Row = list[float | None]
ByLook = dict[int, float]

# As factors of a design's own information. A final look within the first is taken to be on its scale, and a first look
# beyond the second cannot be.
_SAME_SCALE, _OTHER_SCALE = 1.5, 2.5
_AS_PLANNED = 1.2  # a first look this near shows the scale, however far off the final one is
_LEAST_STEP = 1.001  # from one look to the next


@dataclass(frozen=True)
class MonitoredHypothesis:
    """An entry for each look at which it was, or will be, tested. `looks` are the trial's, from 0."""

    name: str
    looks: list[int]
    p: list[float]
    times: Sequence[float]
    information: Sequence[float]
    bounds: LiveBounds
    first_level: float

    def efficacy(self, level: float) -> Floats:
        return self.bounds.upper(level, self.times, self.information)

    @cached_property
    def futile_look(self) -> int | None:
        """The first of the trial's looks at which it met its futility bound."""
        met = np.flatnonzero(self.bounds.futile(np.array(self.p)))
        return self.looks[met[0]] if len(met) else None

    def is_closed_at(self, look: int) -> bool:
        """Whether a binding futility bound has ended its testing before this look."""
        return self.bounds.binding and self.futile_look is not None and look > self.futile_look

    @cached_property
    def repeated(self) -> list[float]:
        return [
            1.0
            if self.is_closed_at(look)
            else self.bounds.repeated_p(p, self.first_level, self.times[:seen], self.information[:seen])
            for seen, (look, p) in enumerate(zip(self.looks, self.p), 1)
        ]


def _row(values: Any) -> Row:
    return [None if isinstance(value, float) and math.isnan(value) else value for value in checks.listed(values)]


def p_value_rows(pval: Any) -> tuple[list[Row], tuple[str, ...]]:
    """A row for each hypothesis, and their names."""
    given = checks.plain(pval)
    if hasattr(pval, "columns") and not isinstance(pval.index[0], str) and isinstance(pval.columns[0], str):
        raise InputError(
            f"{OWNER}: pval needs a named row for each hypothesis, but only its columns have names "
            f"({checks.quoted(pval.columns)}). If those are the hypotheses, pass pval.T, which in R is t(pval)."
        )
    labels = list(given) if isinstance(given, dict) else pval.index if hasattr(pval, "columns") else ()
    if not hasattr(pval, "columns") and labels_of(pval):  # a Series with names, like a dict, has an entry for each
        labels = labels_of(pval) or ()
    items = checks.listed(given)
    rows = [_row(row) for row in (items if len(labels) or any(isinstance(item, list) for item in items) else [items])]
    names = tuple(labels) if all(isinstance(label, str) for label in labels) else ()
    names = names or tuple(numbered_hypotheses(len(rows)))
    check = checks.optional(checks.probability)
    rows = [[check(f"{OWNER}: pval of {name}", p) for p in row] for name, row in zip(names, rows)]
    if all(p is None for row in rows for p in row):
        raise checks.refusal(f"{OWNER}: pval", "a list of p-values for each hypothesis", pval)
    return rows, names


def _tested(p: Row) -> list[int]:
    return [look for look, value in enumerate(p) if value is not None]


def _by_look(name: str, values: Row, p: Row, planned: int) -> ByLook:
    """A row has a value for each of the trial's looks; a shorter one without gaps, for each of the hypothesis's."""
    own_looks = len(values) < planned and None not in values
    looks = [*_tested(p), *range(len(p), len(p) + len(values))] if own_looks else range(len(values))
    found = {look: value for look, value in zip(looks, values) if value is not None}
    if lacking := set(_tested(p)) - found.keys():
        raise InputError(f"{name} is {checks.shown(values)}, with no value for the p-value at look {min(lacking) + 1}.")
    return found


def _designed_information(plan: Plan) -> Floats:
    """In events or patients for a sample size, and otherwise on the design's own scale."""
    return plan.information * (plan.most_counted / plan.maximum if plan.counts else 1)


def _is_within(factor: float, value: float, planned: float) -> bool:
    return 1 / factor < value / planned < factor


def _looks_to_come(owner: str, seen: Sequence[float], plan: Plan) -> list[float]:
    planned, unit = _designed_information(plan), f" {plan.counts}" if plan.counts else ""
    if seen and not _is_within(_OTHER_SCALE, seen[0], planned[0]):
        raise InputError(
            f"{owner}: information is {checks.shown(seen)}, which is far from the design's "
            f"{checks.shown(planned.round(3))}{unit}. If it is right, add what is planned for the looks to come."
        )
    if seen and seen[-1] * _LEAST_STEP > planned[-1]:
        raise InputError(
            f"{owner}: information reaches the design's maximum, {planned[-1]:.4g}{unit}, at an interim look. For a "
            "trial that goes on, add what is now planned for the looks to come. For one that ends here, use the "
            "design's inference()."
        )
    later = planned[len(seen) :]
    if seen and seen[-1] * _LEAST_STEP > later[0]:  # an interim was overtaken; no bound so far depends on where it goes
        later = np.linspace(seen[-1], later[-1], len(later) + 1)[1:]
    return later.tolist()


def _with_planned_looks(owner: str, row: Row, p: Row, plan: Plan) -> Row:
    """A design supplies the information that is not given: that of the looks to come, or of them all."""
    seen = [checks.positive(f"{owner}: information", value) for value in row if value is not None]
    if len(seen) >= len(plan.information) or 0 < len(seen) < len(_tested(p)):
        return row
    later = _looks_to_come(owner, seen, plan)
    if seen and (None in row or len(row) == len(p)):
        return [*row, *[None] * (len(p) - len(row)), *later]
    values = iter([*seen, *later])
    return [*(None if value is None else next(values, None) for value in p), *values]


def _maximum(information: Sequence[float], plan: Plan | None, is_over: bool) -> float:
    """What interim looks spend their share of. A design keeps it as planned when the final look falls off plan."""
    if plan is None or not is_over or len(information) == 1:
        return information[-1]
    planned = _designed_information(plan)
    on_scale = _is_within(_SAME_SCALE, information[-1], planned[-1]) or _is_within(
        _OTHER_SCALE if plan.counts else _AS_PLANNED, information[0], planned[0]
    )
    return float(planned[-1]) if on_scale and information[-2] * _LEAST_STEP < planned[-1] else information[-1]


def _given_times(owner: str, given: Any, amounts: ByLook, p: Row, planned: int, common: bool) -> ByLook:
    times = _by_look(f"{owner}: spending_time", _row(given), p, planned)
    spending_times(f"{owner}: spending_time", list(times.values()))
    if common and len(given) == planned > max(amounts) + 1:  # it ends before the trial does
        times[max(amounts)] = 1.0
    return {look: time for look, time in times.items() if look in amounts}


def _live_bounds(member: Member, alpha: float, information: Floats, times: Floats, maximum: float) -> LiveBounds:
    """At this information. A design's bounds move with it as they do in its `update`."""
    if (design := member.design) is None:
        return member.bounds(alpha, len(times), information.tolist(), times.tolist())
    bounds = member.bounds(alpha, len(times), design.fractions.tolist(), design.times.tolist())
    if not (bounds.is_given or isinstance(member.rule.futility, Spender)):
        return bounds
    plan = solved(member.rule, design.fractions * maximum, design.times if design.own_times else None)
    plan = updated(plan, information, times, final=True)
    efficacy = plan.upper if bounds.is_given else bounds.efficacy
    return LiveBounds(efficacy, np.append(plan.lower[:-1], -math.inf), bounds.binding)


def _monitored(
    name: str, member: Member, alpha: float, p: Row, amounts: ByLook, given_times: ByLook | None
) -> MonitoredHypothesis:
    information, design = np.array(list(amounts.values()), dtype=float), member.design
    maximum = _maximum(information.tolist(), design, max(amounts) in _tested(p))
    times = np.append(information[:-1] / maximum, 1.0)
    if design and design.own_times:
        if given_times is not None:
            raise InputError(f"{member.owner}: design has its own spending_time, but spending_time is given too.")
        times = design.times
    elif given_times is not None:  # a look without one is not tested, and is placed only to plan the futility bounds
        known = {0.0: 0.0, information[-1]: 1.0} | {amounts[look]: time for look, time in given_times.items()}
        times = np.interp(information, *zip(*sorted(known.items())))
    note_unspent(member.owner, member.rule, times[-1])
    bounds = _live_bounds(member, alpha, information, times, maximum)
    skipped = [place for place, look in enumerate(amounts) if look < len(p) and p[look] is None]
    # The bounds always end with the final look's, so that no interim is taken for it.
    bounds = bounds.without_looks([place for place in skipped if place < len(information) - 1])
    places = [k for k, look in enumerate(amounts) if k not in skipped and (given_times is None or look in given_times)]
    looks, seen = [list(amounts)[place] for place in places], [value for value in p if value is not None]
    found = MonitoredHypothesis(
        name, looks, seen, times[places].tolist(), information[places].tolist(), bounds, member.rule.alpha
    )
    if seen and found.futile_look is not None and found.is_closed_at(_tested(p)[-1]):
        caution(
            f"{member.owner}: its binding futility bound was met at look {found.futile_look + 1}, so its later "
            "p-values cannot reject it."
        )
    return found


def monitored_family(
    rows: Sequence[Row], names: tuple[str, ...], given: Mapping[str, Any]
) -> tuple[Family, list[MonitoredHypothesis]]:
    """`given` holds the other arguments of `SequentialTest` that the user gave."""
    hypotheses, looks = Hypotheses(OWNER, len(rows), names), max(max(_tested(row), default=0) for row in rows) + 1
    so_far, owners = [(row + [None] * looks)[:looks] for row in rows], [f"{OWNER}, for {name}" for name in names]
    information = [_row(row) for row in one_or_each(hypotheses, "information", given.get("information"), lists=True)]
    for k, plan in enumerate(designs_of_each(hypotheses, given.get("design"))):
        if plan:
            information[k] = _with_planned_looks(owners[k], information[k], so_far[k], plan)
        elif information[k] == [None]:
            raise InputError(f"{owners[k]}: give its information at each look, or a design.")
    if (longest := max(map(len, information))) < min(looks, *(len(_tested(row)) for row in rows)):
        raise InputError(f"{OWNER}: pval has {counted(looks, 'look')}, but information has {longest}.")
    planned = max(looks, longest)
    amounts = [_by_look(f"{owner}: information", row, p, planned) for owner, row, p in zip(owners, information, so_far)]
    for owner, own in zip(owners, amounts):
        rising(f"{owner}: information", list(own.values()))
    every = max(planned, *(max(own) + 1 for own in amounts))
    family = checked_family(hypotheses, given, [list(own) for own in amounts], every)
    times = one_or_each(hypotheses, "spending_time", given.get("spending_time"), lists=True)
    common, monitored = all(own is times[0] for own in times), []
    for k, member in enumerate(family.members):
        own_times = None
        if times[k] is not None:
            own_times = _given_times(owners[k], checks.listed(times[k]), amounts[k], so_far[k], planned, common)
        monitored.append(_monitored(names[k], member, family.alpha, so_far[k], amounts[k], own_times))
    return family, monitored
