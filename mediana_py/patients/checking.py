"""A data model checked as a whole."""

from collections.abc import Sequence
from itertools import combinations, pairwise, product

import numpy as np

from mediana_py.models.data import DataModel, Event, OutcomeDist, Sample, SampleSize, whole_ratio
from mediana_py.patients.design import timelines
from mediana_py.patients.distributions import DISTRIBUTIONS
from mediana_py.patients.not_times import note_not_times, require_times
from mediana_py.patients.plan import CLOSE_TARGET, DataPlan
from mediana_py.patients.progression import note_shortened_pfs
from mediana_py.patients.samplers import Sampler, sampler
from mediana_py.support import checks
from mediana_py.support.checks import InputError, counted
from mediana_py.support.limits import MAX_EVENT_PATIENTS, MAX_PATIENTS, MAX_SCENARIOS
from mediana_py.support.methods import name_of
from mediana_py.support.notices import Notice, Reach, caution, notify

Sizes = tuple[tuple[int, ...], ...]


def _same_count(samples: Sequence[Sample], field: str, noun: str) -> None:
    counts = {sample.ids[0]: len(getattr(sample, field) or ()) for sample in samples}
    for (first, wanted), (name, found) in pairwise(counts.items()):
        if found != wanted:
            raise InputError(
                f"Sample {name!r}: {field} has {counted(found, noun)}, but that of Sample {first!r} has {wanted}."
            )


def apportioned(total: int, shares: Sequence[float]) -> tuple[int, ...]:
    """Whole patients, by largest remainder."""
    exact = total * np.array(shares) / sum(shares)
    sizes = np.floor(exact + checks.ROUNDING).astype(np.int64)
    sizes[np.argsort((sizes - exact).round(9), kind="stable")[: total - sizes.sum()]] += 1
    return tuple(sizes.tolist())


def shares_of(model: DataModel) -> tuple[float, ...]:
    """Fractions must sum to 1; numbers such as 1 and 2 are a ratio."""
    shares = tuple(sample.share for sample in model.samples if sample.share)
    if not shares:
        return ()
    if lacking := [sample for sample in model.samples if not sample.share]:
        raise InputError(f"Sample {lacking[0].ids[0]!r}: share is None, but other samples have one.")
    return (
        shares if max(shares) >= 1 else tuple(checks.summing_to_one("DataModel: the samples' share", shares).tolist())
    )


def _sizes(model: DataModel) -> Sizes:
    own, shares = any(sample.sample_size for sample in model.samples), shares_of(model)
    ways = {"SampleSize": model.sample_size, "each Sample's sample_size": own}
    if len(given := [name for name, value in ways.items() if value]) != 1 and (given or not model.event):
        wanted = f"exactly one of {' and '.join(ways)}, or Event, or both"
        raise InputError(f"DataModel: give {wanted}; it has {' and '.join(given) or 'none'}.")
    if own and shares:
        raise InputError("DataModel: its samples have both a sample_size and a share; with shares, give SampleSize.")
    if own:
        _same_count(model.samples, "sample_size", "value")
        return tuple(zip(*(sample.sample_size or () for sample in model.samples)))
    totals = model.sample_size.sample_size if model.sample_size else ()
    sizes = tuple(apportioned(n, shares) if shares else (n,) * len(model.samples) for n in totals)
    for total, one in zip(totals, sizes):
        if 0 in one:
            raise InputError(
                f"SampleSize: a total of {total} leaves Sample {model.samples[one.index(0)].ids[0]!r} empty."
            )
    return sizes


def _ratio(model: DataModel, sizes: Sizes) -> tuple[int, ...]:
    if model.event is None:
        return ()
    given, shares = model.event.rando_ratio, shares_of(model)
    agree = given and all(len(one) == len(given) and apportioned(sum(one), given) == one for one in sizes)
    if given and not (agree if sizes else not shares):
        raise InputError(
            f"Event: rando_ratio is {list(given)}, but the samples' sizes or shares already fix the allocation. "
            "For a total in that ratio, give each Sample a share."
        )
    if sizes:
        return ()
    ratio = given or whole_ratio("DataModel: the samples' share", shares or [1] * len(model.samples))
    if len(ratio) != len(model.samples):
        there = checks.quoted(sample.ids[0] for sample in model.samples)
        raise InputError(f"Event: rando_ratio has {counted(len(ratio), 'value')}, but the samples are {there}.")
    checks.whole(1, MAX_EVENT_PATIENTS)("Event: n_events", max(model.event.n_events))
    checks.whole(1, MAX_EVENT_PATIENTS)("Event: the sum of rando_ratio", sum(ratio))
    return ratio


def _outcomes(model: DataModel) -> tuple[tuple[Sampler, ...], ...]:
    assert model.outcome is not None
    distribution, sets = model.outcome.outcome_dist, len(model.samples[0].outcome_par)
    if not callable(distribution):
        DISTRIBUTIONS.find("OutcomeDist", distribution)
    outcomes = []
    for number in range(sets):
        row = []
        for sample in model.samples:
            owner = f"Sample {sample.ids[0]!r}" + (f", parameter set {number + 1}" if sets > 1 else "")
            row.append(sampler(owner, distribution, sample.outcome_par[number]))
            if row[-1].endpoints != len(sample.ids) or len(sample.ids) != row[0].endpoints:
                hint = " Asked for n=1, your function must return one value for each." if callable(distribution) else ""
                raise InputError(
                    f"{owner}: id has {counted(len(sample.ids), 'value')} ({checks.quoted(sample.ids)}), but each "
                    f"sample needs one for each of the {counted(row[0].endpoints, 'endpoint')} of "
                    f"{name_of(distribution)}, and this one's parameters give {row[-1].endpoints}.{hint}"
                )
        outcomes.append(tuple(row))
    return tuple(outcomes)


def _types(model: DataModel, endpoints: int) -> tuple[str, ...]:
    assert model.outcome is not None
    types = model.outcome.outcome_type or ("event" if model.event else "standard",) * endpoints
    for name, given in (("outcome_type", types), ("outcome_time", model.outcome.outcome_time or types)):
        if len(given) != endpoints:
            raise InputError(f"OutcomeDist: {name} is {list(given)}, but there are {counted(endpoints, 'endpoint')}.")
    for number, (kind, time) in enumerate(zip(types, model.outcome.outcome_time or ()), 1):
        if kind == "event" and time is not None:
            caution(
                f"OutcomeDist: endpoint {number} is an 'event', which is seen when it happens, so its outcome_time of "
                f"{time:g} was ignored. Give None for it. To end its follow-up, give the Design a followup_period."
            )
    return types


def _require_targets(pairs: Sequence[tuple[tuple[int, ...], int]], types: Sequence[str]) -> None:
    if pairs and types[0] != "event":
        raise InputError(f"Event: it counts events on the first endpoint, but outcome_type is {list(types)}.")
    for sizes, target in pairs:
        if target > sum(sizes):
            raise InputError(f"Event: n_events is {target:,}, but there are only {counted(sum(sizes), 'patient')}.")


def _note_sizes_apart(plan: DataPlan) -> None:
    reach = set()
    for index, scenario in enumerate(plan.scenarios):
        design = plan.designs[scenario.design]
        if scenario.size in plan.apart(design):
            reach.add(Reach(index, None if plan.events else plan.timed_ids(design)))
    what = f"an event target below {CLOSE_TARGET:.0%} of the largest" if plan.events else "a smaller sample size"
    message = (
        f"Under study_duration, R gives {what} the earliest-enrolled patients of the largest, who are followed for too "
        f"long: that {'understates the patients needed' if plan.events else 'can overstate power by 10 points'}. "
        "Here each gets patients from the whole enrolment period, as it would alone."
    )
    notify(Notice(message, "nested-events" if plan.events else "nested-sizes", reach=frozenset(reach)), bool(reach))


def _note_replaced(model: DataModel) -> None:
    for kind in (OutcomeDist, SampleSize, Event):
        parts = model._all(kind)
        if lost := [one for one in parts if one != parts[-1]]:
            advice = "" if kind is OutcomeDist else " For several scenarios, list the values in one."
            caution(f"DataModel: only the last {kind.__name__} counts, so {parts[-1]!r} replaced {lost[-1]!r}.{advice}")


def _note_orders(model: DataModel) -> None:
    for (one, own), (other, others) in combinations(model._set_names.items(), 2):
        if any(name in others and name != beside for name, beside in zip(own, others)):
            caution(
                f"Sample {one!r} names its parameter sets {checks.quoted(own)}, but Sample {other!r} names them "
                f"{checks.quoted(others)}. As in R they are matched by position, and not by name."
            )
            return


def plan_data(model: DataModel, on_calendar: bool = False) -> DataPlan:
    """`on_calendar` is whether the analysis will read dates."""
    if model.outcome is None or not model.samples:
        raise InputError(f"DataModel: it has no {'Sample' if model.outcome else 'OutcomeDist'}.")
    checks.distinct("DataModel: the sample id", (name for sample in model.samples for name in sample.ids))
    _same_count([one for one in model._all(Sample) if len(one.outcome_par) > 1], "outcome_par", "parameter set")
    _note_replaced(model)
    _note_orders(model)
    sizes, events = _sizes(model), model.event.n_events if model.event else ()
    ratio, sets = _ratio(model, sizes), len(model.samples[0].outcome_par)
    checks.whole(0, MAX_PATIENTS)("DataModel: the number of patients in a trial", sum(map(max, zip(*sizes))))
    scenarios = max(1, len(sizes)) * max(1, len(events)) * sets * max(1, len(model.designs))
    checks.whole(1, MAX_SCENARIOS)("DataModel: the number of scenarios", scenarios)
    outcomes = _outcomes(model)
    types, pairs = _types(model, outcomes[0][0].endpoints), list(product(sizes, events))
    _require_targets(pairs, types)
    for sample in model.samples:
        if checks.plain(sample.dropout_dist_par) is not None and not any(one.dropout_dist for one in model.designs):
            raise InputError(f"Sample {sample.ids[0]!r}: dropout_dist_par is given, but no Design has a dropout_dist.")
    designs = tuple(
        timelines(f"Design {number + 1}", design, model, types, range(number, scenarios, len(model.designs)))
        for number, design in enumerate(model.designs)
    )
    sizes, targets = tuple(zip(*pairs)) if pairs else (sizes, ())
    # A trial with no length of its own is meant for looks, even if only a stack is made of it now.
    open_ended = any(one.enroll_dist and not (one.followup_period or one.study_duration) for one in model.designs)
    plan = DataPlan(
        model, types, outcomes, designs or ((None,) * len(model.samples),), sizes, () if sizes else events, ratio,
        targets, on_calendar or open_ended or bool(targets),
    )  # fmt: skip
    if not plan.on_calendar and not model.outcome.outcome_time:  # otherwise R has no such trial
        _note_sizes_apart(plan)
    if events or "event" in types:
        require_times("Event", plan, plan.first_endpoints if targets else ())
        note_not_times(plan)
    if len(types) == 2:
        note_shortened_pfs(plan)
    return plan
