"""A study in mediana_py's terms, run by `CSE` on the plain simulator's patients."""

import warnings

import mediana_py as m
from tests.plain.model import Boundary, Ordinary, Spending, own_bounds
from tests.plain.patients import Draws
from tests.plain.simulator import criterion_weights

POWERS = ["MarginalPower", "DisjunctivePower", "ConjunctivePower", "ExpectedRejPower", "WeightedPower"]


class Dealer:
    """Hands our draws to the engine, through distribution functions.

    They are not told the trial or the sample, so this follows the order in docs/architecture.md: a block begins with
    single draws that are dropped, and a sample's outcomes come before its entry and dropout times.
    """

    def __init__(self, study):
        self.draws = Draws(study)
        self.first_trial = self.dealt = self.group = 0

    def deal(self, table, n, stream):
        trials = len(stream.runif(1))
        if n == 1:
            self.first_trial, self.dealt = self.first_trial + self.dealt, 0
            return table[:trials, :1]
        self.dealt = trials
        return table[self.first_trial : self.first_trial + trials, :n]

    def outcomes(self):
        def outcomes(n, parameter, stream):
            self.group = parameter.group
            table = self.draws.outcomes(parameter.set, parameter.group)
            return self.deal(table if table.shape[-1] > 1 else table[..., 0], n, stream)

        return m.blockwise(outcomes)

    def entries(self, design):
        return m.blockwise(lambda n, parameter, stream: self.deal(self.draws.entries(design, self.group), n, stream))

    def dropouts(self, design):
        def dropouts(n, parameter, stream):
            # The engine says whose parameters apply: the sample's own, or the design's.
            return self.deal(self.draws.dropouts(design, self.group, parameter.rate), n, stream)

        return m.blockwise(dropouts)


def given(**arguments):
    return {name: value for name, value in arguments.items() if value is not None}


def sample_ids(study, endpoint, groups):
    return [f"{study.groups[group].name} {endpoint}" for group in groups]


def look_id(look):
    return f"Look {look + 1}"


def ids_of_tests(tests):
    return [f"H{test + 1}" for test in tests]


def dropout_par(rate):
    return None if rate is None else m.parameters(rate=rate)


def data_model(study):
    dealer = Dealer(study)
    types = ["event" if endpoint.kind == "event" else "standard" for endpoint in study.endpoints]
    visits = [endpoint.visit for endpoint in study.endpoints]
    model = m.DataModel(
        m.OutcomeDist(dealer.outcomes(), types, None if set(visits) == {None} else visits),
        m.SampleSize(list(study.sizes)),
    )
    if study.event_targets != (None,):
        model += m.Event(list(study.event_targets))
    for position, group in enumerate(study.groups):
        model += m.Sample(
            [f"{group.name} {endpoint}" for endpoint in range(len(study.endpoints))],
            [m.parameters(set=number, group=position) for number in range(len(group.effects))],
            dropout_dist_par=dropout_par(group.dropout_rate),
            share=group.share,
        )
    for position, design in enumerate(study.designs):
        settings = given(
            enroll_period=design.enroll_period,
            enroll_dist=design.enroll_period and dealer.entries(position),
            followup_period=design.followup_period,
            study_duration=design.study_duration,
            dropout_dist=design.dropout_rate and dealer.dropouts(position),
            dropout_dist_par=dropout_par(design.dropout_rate),
        )
        if settings:
            model += m.Design(**settings)
    return model


def spelled(value):
    if isinstance(value, Spending):
        return value.name if value.par is None else m.Spending(value.name, value.par)
    if isinstance(value, Boundary):
        return m.Boundary(value.name, value.par)
    return [spelled(entry) for entry in value] if isinstance(value, tuple) else value


def common_or_each(values):
    return spelled(values[0] if len(set(values)) == 1 else tuple(values))


def group_sequential(study, procedure, rule, looks):
    efficacy, futility = own_bounds(rule, looks)
    information = [rule.design[look] for look in looks]
    return m.GroupSequential(
        information,
        study.alpha,
        spelled(efficacy),
        spelled(futility or None),
        binding=rule.binding,
        power=procedure.power,
    )


def stopping_rule(study, procedure):
    """As designs; as one rule for all; or as a dict by id, with z values for each hypothesis's own looks."""
    rules, names = procedure.rules, ids_of_tests(procedure.tests)
    own_looks = [study.tests[test].looks for test in procedure.tests]
    if rules[0].design is not None:
        return {"design": [group_sequential(study, procedure, rule, looks) for rule, looks in zip(rules, own_looks)]}
    every_look = all(len(looks) == len(study.looks) for looks in own_looks)
    par = given(
        binding=common_or_each([rule.binding for rule in rules]) or None,
        power=procedure.power if any(isinstance(rule.futility, Spending) for rule in rules) else None,
    )
    for argument, values in zip(["efficacy", "futility"], zip(*map(own_bounds, rules, own_looks))):
        values = [value or None for value in values]
        if len(set(values)) == 1 and (every_look or not isinstance(values[0], tuple)):
            par[argument] = spelled(values[0])
        else:
            par[argument] = {name: spelled(value) for name, value in zip(names, values)}
    return par


def sequential_parameters(study, procedure):
    rules = procedure.rules
    own_looks = [study.tests[test].looks for test in procedure.tests]
    times = [rule.spending_time for rule in rules]
    if len(set(times)) > 1:
        times = [
            tuple(1 if look == own[-1] else time if look in own else None for look, time in enumerate(row))
            for row, own in zip(times, own_looks)
        ]
    return stopping_rule(study, procedure) | given(
        alpha=study.alpha,
        weight=spelled(procedure.weight),
        transition=spelled(procedure.transition),
        spending_time=common_or_each(times),
        max_information=common_or_each([rule.max_information for rule in rules]),
        look_back=rules[0].look_back,
        stop=procedure.stop if isinstance(procedure.stop, str) else ids_of_tests(procedure.stop),
    )


def adjustment(study, procedure):
    if isinstance(procedure, Ordinary):
        return m.MultAdjProc(procedure.name, tests=ids_of_tests(procedure.tests))
    return m.MultAdjProc("GroupSequentialAdj", sequential_parameters(study, procedure), ids_of_tests(procedure.tests))


def analysis_model(study):
    model = m.AnalysisModel()
    everyone, every_look = range(len(study.groups)), tuple(range(len(study.looks)))
    for position, look in enumerate(study.looks):
        counted = None if look.endpoint is None else sample_ids(study, look.endpoint, look.groups or everyone)
        model += m.Look(look_id(position), look.events, look.patients, look.time, look.fraction, counted, look.max_time)
    for name, test in zip(ids_of_tests(range(len(study.tests))), study.tests):
        arms = [sample_ids(study, test.endpoint, groups) for groups in (test.control, test.treated)]
        par = given(larger=test.larger, var_equal=test.var_equal or None)
        looks = None if test.looks == every_look else [look_id(look) for look in test.looks]
        model += m.Test(name, test.method, m.samples(*arms), par, looks)
    for position, statistic in enumerate(study.statistics):
        pooled = m.samples(sample_ids(study, statistic.endpoint, statistic.groups)) if statistic.groups else None
        looks = None if statistic.looks == every_look else [look + 1 for look in statistic.looks]
        model += m.Statistic(f"S{position}", statistic.method, pooled, looks=looks)
    for position, strategy in enumerate(study.strategies):
        model += m.MultAdjStrategy(*(adjustment(study, procedure) for procedure in strategy), id=f"Strategy {position}")
    return model


def evaluation_model(study):
    tests = ids_of_tests(range(len(study.tests)))
    statistics = [f"S{position}" for position in range(len(study.statistics))]

    def for_each_trial(columns):
        return [f"trial {trial + 1}, {column}" for trial in range(study.trials) for column in columns]

    model = m.EvaluationModel(
        m.Criterion(
            "each decision", lambda p, _, __: (p <= study.alpha).ravel() * 1.0, tests, labels=for_each_trial(tests)
        ),
        m.Criterion(
            "each statistic", lambda _, values, __: values.ravel(), None, statistics, labels=for_each_trial(statistics)
        ),
        m.Criterion("MeanSumm", "MeanSumm", statistics=statistics),
        m.Criterion("MedianSumm", "MedianSumm", statistics=statistics),
    )
    for look in (*range(len(study.looks)), None):
        for method in POWERS:
            par = given(
                alpha=study.alpha,
                look=None if look is None else look_id(look) if look % 2 else look + 1,
                weight=list(criterion_weights(study)) if method == "WeightedPower" else None,
            )
            model += m.Criterion(f"{method} {look}", method, tests, par=par)
    return model


def run(study):
    with warnings.catch_warnings():
        # Small trials with missed counts and tied dates are the point here, and the engine rightly warns of them.
        warnings.simplefilter("ignore", m.MedianaWarning)
        models = data_model(study), analysis_model(study), evaluation_model(study)
        return m.CSE(*models, m.SimParameters(study.trials, seed=1), block_size=study.block_size)


def rows_of(frame, study, scenario, strategy):
    """The rows of one scenario, in `to_frame()` or `by_look()`. A column that does not vary may be absent."""
    wanted = {
        "total_size": scenario.size * (1 if study.groups[0].share else len(study.groups)),
        "events": scenario.event_target,
        "outcome_parameter": scenario.parameter_set + 1,
        "design_parameter": scenario.design + 1,
        "procedure": f"Strategy {strategy}",
    }
    for column, value in wanted.items():
        if column in frame:
            frame = frame[frame[column] == value]
    return frame
