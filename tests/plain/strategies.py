"""Random studies. `random` is a `random.Random`, or Hypothesis's stand-in for one.

Trials are small, and effects put z near the bounds, so that decisions are often close.
"""

import math
from dataclasses import replace

from tests.plain.calendar import looks_fix_information
from tests.plain.model import *
from tests.plain.patients import group_sizes

TRIALS = 16
METHODS = {"normal": "TTest", "binary": "PropTest", "event": "LogrankTest"}
SPENDING = [
    Spending("OBrienFleming"),
    Spending("Pocock"),
    Spending("Power", 1),
    Spending("Power", 2.5),
    Spending("HwangShihDeCani", -3),
    Spending("HwangShihDeCani", 1),
]
CLASSICAL = [Boundary("OBrienFleming"), Boundary("Pocock"), Boundary("WangTsiatis", 0.25)]
# The groups of each layout, and the controls and treated that a test may compare.
LAYOUTS = [
    (["C", "T"], [((0,), (1,))]),
    (["C", "Low", "High"], [((0,), (1,)), ((0,), (2,)), ((0,), (1, 2))]),
    (["C+", "T+", "C-", "T-"], [((0, 2), (1, 3)), ((0,), (1,)), ((2,), (3,))]),
]


def sometimes(random, one_in):
    return random.choice(range(one_in)) == one_in - 1


def some_of(random, values, count=None):
    """At least one of the values, in their order."""
    count = count or random.choice(range(1, len(values) + 1))
    return tuple(sorted(random.sample(list(values), count)))


def common_or_each(random, count, draw):
    return [draw() for _ in range(count)] if sometimes(random, 2) else [draw()] * count


def draw_endpoints(random, timed):
    endpoints = []
    for _ in range(random.choice([1, 2, 2, 3])):
        kind = random.choice(["normal", "binary", "event", "event"] if timed else ["normal", "binary"])
        visit = random.choice([0, 1, 3, 6]) if timed and kind != "event" else None
        endpoints.append(Endpoint(kind, visit, larger=not sometimes(random, 3), fading=sometimes(random, 3)))
    if sometimes(random, 5):
        return tuple(replace(endpoint, visit=None) for endpoint in endpoints)
    return tuple(endpoints)


def draw_design(random, endpoints, dropout):
    untimed = any(endpoint.kind != "event" and endpoint.visit is None for endpoint in endpoints)
    period = random.choice([8, 12])
    # Without a time of its own, an outcome is lost by any dropout, so observation must end.
    end = random.choice(["followup", "study"] if untimed else [None, "followup", "study"])
    return Design(
        enroll_period=period,
        followup_period=(random.choice([4, 6]) if untimed else random.choice([6, 12, 20]))
        if end == "followup"
        else None,
        study_duration=period + random.choice([4, 10, 18]) if end == "study" else None,
        dropout_rate=random.choice([0.01, 0.03]) if dropout else None,
    )


def draw_groups(random, names, endpoints, shares, dropout):
    parameter_sets = random.choice([1, 1, 1, 2])
    groups = []
    for name in names:
        choices = [0] if name.startswith("C") else [0.5, 0.7, 0.35, 0.1]
        effects = tuple(tuple(random.choice(choices) for _ in endpoints) for _ in range(parameter_sets))
        own_dropout = 0.05 if dropout and sometimes(random, 4) else None
        groups.append(Group(name, effects, random.choice([2, 3, 4]) if shares else None, own_dropout))
    return tuple(groups)


def draw_looks(random, study, timed):
    """Either looks that all count the same thing, and so fix its information, or a mixture."""
    count = random.choice([2, 3, 3, 4])
    fractions = [*some_of(random, [0.35, 0.45, 0.55, 0.7, 0.8, 0.9], count - 1), 1]
    sizes = group_sizes(study.groups, min(study.sizes))
    has_event = study.event_targets != (None,)

    def draw_counted():
        if sometimes(random, 2):
            return Look(
                endpoint=random.choice(range(len(study.endpoints))),
                groups=(0, 1) if timed and sometimes(random, 3) else None,
            )
        return Look()

    def counting(look, fraction, by_fraction):
        is_event = study.endpoints[look.endpoint or 0].kind == "event"
        # A fraction is of the Event's target, which two groups of four may not hold.
        if by_fraction and is_event == has_event and not (has_event and look.groups):
            return replace(look, fraction=fraction)
        total = sum(sizes[group] for group in look.groups or range(len(sizes)))
        if is_event:
            return replace(look, events=math.ceil(fraction * total * reach * 0.7))
        return replace(look, patients=math.ceil(fraction * total * reach))

    reach = random.choice([0.8, 0.9, 1])
    if not timed or sometimes(random, 2):
        counted, by_fraction = draw_counted(), sometimes(random, 2)
        return tuple(counting(counted, fraction, by_fraction) for fraction in fractions)
    looks, by_fraction = [], sometimes(random, 3)
    for fraction in fractions:
        date = 6 + round(14 * fraction)
        look = counting(draw_counted(), fraction, by_fraction)
        ends = Look(fraction=1) if fraction == 1 and not has_event else look
        looks.append(
            random.choice([look, ends, Look(time=date), replace(look, time=date), replace(look, max_time=date)])
        )
    return tuple(looks)


def draw_tests(random, study, pairs):
    every_look = tuple(range(len(study.looks)))
    tests = []
    for _ in range(random.choice([1, 2, 3, 3, 4, 4])):
        position = random.choice(range(len(study.endpoints)))
        endpoint = study.endpoints[position]
        looks = some_of(random, every_look) if sometimes(random, 3) else every_look
        larger = endpoint.larger != sometimes(random, 12)
        var_equal = endpoint.kind == "normal" and sometimes(random, 2)
        tests.append(Comparison(METHODS[endpoint.kind], position, *random.choice(pairs), looks, larger, var_equal))
    return tuple(tests)


def draw_statistics(random, study):
    every_look = tuple(range(len(study.looks)))
    statistics = [Statistic("TimeStat", every_look)]
    for position, endpoint in enumerate(study.endpoints):
        methods = {"normal": ["MeanStat"], "binary": ["PropStat"], "event": ["EventCountStat", "PatientCountStat"]}
        looks = some_of(random, every_look) if sometimes(random, 2) else every_look
        statistics.append(
            Statistic(random.choice(methods[endpoint.kind]), looks, position, some_of(random, range(len(study.groups))))
        )
    return tuple(statistics)


def draw_graph(random, size):
    def split(parts, total):
        return tuple(total * part / sum(parts) if part else 0 for part in parts)

    if sometimes(random, 4):
        return None, None
    if size > 1 and sometimes(random, 4):
        return split([random.choice([1, 2, 5]) for _ in range(size)], 1), None
    parts = [random.choice([1, 3, 0]) for _ in range(size)]
    weight = split(parts if any(parts) else [1, *parts[1:]], random.choice([1, 1, 1, 0.8]))
    rows = [[0 if to == source else random.choice([1, 3, 0]) for to in range(size)] for source in range(size)]
    return weight, tuple(split(row, random.choice([1, 1, 1, 0.5])) for row in rows)


def draw_steady_graph(random, size):
    """One in which no level can change: a fixed sequence, or one that passes nothing on."""
    if sometimes(random, 2):
        return (1 / size,) * size, ((0,) * size,) * size
    return (1,) + (0,) * (size - 1), tuple(tuple(int(to == source + 1) for to in range(size)) for source in range(size))


def draw_rules(random, study, tests, steady):
    count, looks = len(tests), len(study.looks)
    sizes = group_sizes(study.groups, min(study.sizes))

    def draw_times():
        return (*some_of(random, [0.2, 0.4, 0.5, 0.65, 0.8, 0.95], looks - 1), 1)

    def draw_maximum(test):
        patients = sum(sizes[group] for group in test.control + test.treated)
        return round(patients * random.choice([1, 0.8, 0.6]) * (0.7 if test.method == "LogrankTest" else 1))

    def draw_efficacy():
        if clock == "max_information":  # it has no effect on other bounds
            return random.choice(SPENDING)
        if steady and sometimes(random, 2):
            z_values = (*(random.choice([3.2, 2.9, None]) for _ in range(looks - 1)), 2.6)
            can_be_given = all(test.looks[-1] == looks - 1 for test in tests)
            return z_values if can_be_given and sometimes(random, 2) else Boundary("HaybittlePeto", 3)
        return random.choice([*SPENDING, None, *CLASSICAL])

    def draw_futility():
        z_values = tuple(random.choice([0.25, 0.75, -0.25 if binding else 1.25, None]) for _ in range(looks - 1))
        beta_spending = random.choice(SPENDING) if has_plan else None
        return random.choice([(0.5,) * (looks - 1), z_values, beta_spending, None])

    by_design = sometimes(random, 4)
    clocks = ["max_information"] if by_design else ["spending_time", "spending_time", "max_information"]
    if by_design or all(looks_fix_information(study, test) for test in tests):
        clocks += ["planned"] * 4
    clock = random.choice(clocks)
    has_plan = by_design or clock != "max_information"  # beta spending needs fractions in advance
    binding = steady and sometimes(random, 2)
    times = common_or_each(random, count, draw_times) if clock == "spending_time" else [None] * count
    designs = common_or_each(random, count, draw_times) if by_design else [None] * count
    efficacy = common_or_each(random, count, draw_efficacy)
    futility = common_or_each(random, count, draw_futility) if binding or sometimes(random, 2) else [None] * count
    look_back = sometimes(random, 2)
    rules = []
    for position, test in enumerate(tests):
        maximum = draw_maximum(test) if clock == "max_information" else None
        rule = Rule(
            efficacy[position], times[position], maximum, futility[position], look_back, design=designs[position]
        )
        _, bounds = own_bounds(rule, test.looks)
        has_futility = len(test.looks) > 1 and (any(bounds) if isinstance(bounds, tuple) else bounds is not None)
        rules.append(replace(rule, binding=binding) if has_futility else replace(rule, futility=None))
    return tuple(rules)


def draw_ordinary(random, tests):
    return Ordinary(random.choice([None, "BonferroniAdj", "HolmAdj", "FixedSeqAdj"]), tuple(tests))


def draw_sequential_strategy(random, study):
    order = random.sample(range(len(study.tests)), len(study.tests))
    size = random.choice(range(1, len(order) + 1)) if sometimes(random, 4) else len(order)
    inside, outside = tuple(order[:size]), order[size:]
    steady = sometimes(random, 3)
    rules = draw_rules(random, study, [study.tests[test] for test in inside], steady)
    stop = random.choice(["all", "all", "all", "any", some_of(random, inside)])
    graph = Sequential(
        inside, rules, *(draw_steady_graph if steady else draw_graph)(random, size), random.choice([0.9, 0.8]), stop
    )
    return (graph, draw_ordinary(random, outside)) if outside and sometimes(random, 2) else (graph,)


def with_look_back_reversed(graph, *others):
    return replace(graph, rules=tuple(replace(rule, look_back=not rule.look_back) for rule in graph.rules)), *others


def draw_study(random):
    timed = not sometimes(random, 8)  # otherwise there is no Design, and patients come in turn
    names, pairs = random.choice(LAYOUTS)
    endpoints = draw_endpoints(random, timed)
    shares, dropout = timed and sometimes(random, 2), timed and sometimes(random, 2)
    groups = draw_groups(random, names, endpoints, shares, dropout)
    sizes = some_of(random, [30, 37, 44], random.choice([1, 1, 1, 2]))
    sizes = tuple(size * len(names) + 1 for size in sizes) if shares else sizes
    patients = sum(group_sizes(groups, sizes[0]))
    targets = (None,)
    if endpoints[0].kind == "event" and sometimes(random, 2):
        targets = tuple(
            round(patients * share) for share in some_of(random, [0.5, 0.6, 0.75], random.choice([1, 1, 2]))
        )
    designs = [
        draw_design(random, endpoints, dropout) if timed else Design() for _ in range(random.choice([1, 1, 1, 2]))
    ]
    study = Study(
        endpoints=endpoints,
        groups=groups,
        sizes=sizes,
        event_targets=targets,
        designs=tuple(dict.fromkeys(designs)),
        looks=(),
        tests=(),
        statistics=(),
        strategies=(),
        alpha=random.choice([0.025, 0.05, 0.1]),
        grid=random.choice([None, None, 0.25, 1]),  # exact in binary, so that no tie rests on rounding
        trials=TRIALS,
        block_size=random.choice([TRIALS, TRIALS, 7]),
        seed=random.choice(range(1000)),
    )
    study = replace(study, looks=draw_looks(random, study, timed))
    study = replace(study, tests=draw_tests(random, study, pairs), statistics=draw_statistics(random, study))
    strategies = [draw_sequential_strategy(random, study) for _ in range(random.choice([1, 2]))]
    if len(strategies[0][0].tests) > 1:
        strategies.append(with_look_back_reversed(*strategies[0]))
    if sometimes(random, 3):
        strategies.append((draw_ordinary(random, random.sample(range(len(study.tests)), len(study.tests))),))
    # A test that no graph has is made once, and may not name several looks.
    in_a_graph = {test for first, *_ in strategies if isinstance(first, Sequential) for test in first.tests}
    tests = tuple(
        test if position in in_a_graph or len(test.looks) == len(study.looks) else replace(test, looks=test.looks[-1:])
        for position, test in enumerate(study.tests)
    )
    return replace(study, tests=tests, strategies=tuple(strategies))
