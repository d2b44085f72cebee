"""Patient data against R's DataStack, and random whole models against R's CSE."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import mediana_py as m
from mediana_py.patients.records import COLUMNS
from r_compat.bridge.source import r_source
from r_compat.validation import reproduction
from r_compat.validation.cases import Case, Comparison, Dice

_CORR = [[1, 0.6, -0.2], [0.6, 1, 0.1], [-0.2, 0.1, 1]]
_PAIR = [[1, 0.4], [0.4, 1]]
_MIXED = {"type": ["ExpoDist", "NormalDist", "BinomDist"], "par": [{"rate": 0.1}, {"mean": 2, "sd": 3}, {"prop": 0.4}]}

# Parameter sets that between them take every branch of each sampler.
PARAMETER_SETS: dict[str, list[dict[str, Any]]] = {
    "NormalDist": [{"mean": 0, "sd": 5}, {"mean": -1000, "sd": 0.1}],
    "UniformDist": [{"max": 1}, {"max": 7.5}],
    "BetaDist": [{"a": a, "b": b} for a, b in ((2, 1.5), (1.5, 4), (0.5, 3), (3, 0.5), (1, 1), (0.2, 0.2))],
    "BinomDist": [{"prop": prop} for prop in (0, 0.3, 1, 0.5, 0.8)],
    "MultinomialDist": [{"prob": prob} for prob in ([0.25, 0.125, 0.25, 0.125, 0.25], [0.5, 0, 0.5], [1], [0.125] * 8)],
    "ExpoDist": [{"rate": 0.1}, {"rate": 3}],
    "TruncatedExpoDist": [{"rate": 0.1, "trunc": 12}, {"rate": 3, "trunc": 0.5}],
    "WeibullDist": [{"shape": 0.7, "scale": 9}, {"shape": 2.5, "scale": 1}],
    "PoissonDist": [{"lambda": mean} for mean in (0.3, 9.9, 10, 16.5, 400)],
    "NegBinomDist": [{"dispersion": k, "mean": mean} for k, mean in ((0.4, 3), (1, 12), (3, 16), (7, 2), (30, 50))],
    "MVNormalDist": [{"par": [{"mean": k, "sd": k + 1} for k in range(3)], "corr": _CORR}],
    "MVBinomDist": [{"par": [{"prop": p} for p in props], "corr": _CORR} for props in ((0.2, 0.5, 0.9), (0, 1, 0.5))],
    "MVExpoDist": [{"par": [{"rate": 0.1}, {"rate": 2}], "corr": _PAIR}],
    "MVExpoPFSOSDist": [{"par": [{"rate": 0.12}, {"rate": 0.07}], "corr": _PAIR}],
    "MVMixedDist": [_MIXED | {"corr": _CORR}],
}

DESIGNS = [
    m.Design(12, "UniformDist", followup_period=6),
    m.Design(12, "UniformDist", study_duration=20, dropout_dist="UniformDist", dropout_dist_par={"prop": 0.3}),
    m.Design(9, "BetaDist", {"a": 2, "b": 1.5}, 8, dropout_dist="ExpoDist", dropout_dist_par={"rate": 0.05}),
    m.Design(6, "ExpoDist", {"rate": 0.3}, None, 18, "WeibullDist", {"shape": 1.5, "scale": 20}),
]
# Under a common end, R's smaller sizes are wrong.
FOLLOWED = [design for design in DESIGNS if design.followup_period]


def _samples(sets: list[dict[str, Any]], arms: str = "AB") -> list[m.Sample]:
    endpoints = range(len(sets[0].get("par", [0])))
    return [m.Sample([f"{arm}{k + 1}" for k in endpoints], sets) for arm in arms]


def _stack_values(model: m.DataModel, settings: m.SimParameters) -> Any:
    stack = m.DataStack(model, settings)
    samples = (sample.data for run in stack.data_set for scenario in run.data_scenario for sample in scenario.sample)
    return np.concatenate([data[column] for data in samples for column in COLUMNS])


def _stack_case(model: m.DataModel, dice: Dice) -> list[Case]:
    settings = m.SimParameters(2, dice.whole(-(10**8), 10**9))
    return [Case(f"stacked({r_source(model)}, {r_source(settings)})", partial(_stack_values, model, settings))]


def _distribution(name: str) -> Comparison:
    model = m.DataModel(m.OutcomeDist(name), m.SampleSize(60), _samples(PARAMETER_SETS[name]))
    return Comparison("Distribution", name, partial(_stack_case, model), 1e-10)


def _design(label: str, name: str, types: Any, size: Any, designs: list[m.Design], arms: str = "AB") -> Comparison:
    model = m.DataModel(m.OutcomeDist(name, types), size, designs, _samples(PARAMETER_SETS[name], arms))
    return Comparison("Design", label, partial(_stack_case, model), 1e-10)


# For each kind of outcome: a parameter set given an effect, its tests, and its statistics.
_ENDPOINTS: dict[str, tuple[Any, list[str], list[str]]] = {
    "NormalDist": (
        lambda e: {"mean": e, "sd": 1 + e},
        ["TTest", "TTestNI", "WilcoxTest"],
        ["EffectSizeContStat", "DiffMeanStat"],
    ),
    "BetaDist": (lambda e: {"a": 0.8 + e, "b": 2}, ["TTest", "WilcoxTest"], ["DiffMeanStat"]),
    "BinomDist": (lambda e: {"prop": 0.35 + e / 3}, ["PropTest", "PropTestNI", "FisherTest"], ["EffectSizePropStat"]),
    "PoissonDist": (lambda e: {"lambda": 9 + 3 * e}, ["WilcoxTest", "GLMPoissonTest"], ["PatientCountStat"]),
    "ExpoDist": (
        lambda e: {"rate": 0.2 - e / 6},
        ["LogrankTest"],
        ["HazardRatioStat", "HazardRatioCoxStat", "EventCountStat"],
    ),
    "WeibullDist": (lambda e: {"shape": 1.3, "scale": 5 + 4 * e}, ["LogrankTest"], ["EffectSizeEventStat"]),
}


def _random_data(dice: Dice, name: str, arms: list[str]) -> m.DataModel:
    timed, sets, sizes = "LogrankTest" in _ENDPOINTS[name][1], dice.whole(1, 2), dice.whole(1, 2)
    model = m.DataModel(
        m.OutcomeDist(name, "event" if timed else None),
        dice.order(DESIGNS if sizes == 1 else FOLLOWED)[: dice.whole(0, 2)],
    )
    way = dice.pick(["common", "own", *["events"] * (2 * timed)])
    if way == "events":
        model += m.Event([dice.whole(40, 60) for _ in range(sizes)], [dice.whole(1, 2) for _ in arms])
    elif way == "common":
        model += m.SampleSize([dice.whole(25, 70) for _ in range(sizes)])
    for number, arm in enumerate(arms):
        par = [_ENDPOINTS[name][0](dice.between(0.3, 0.8) if number else 0.0) for _ in range(sets)]
        model += m.Sample(arm, par, [dice.whole(25, 70) for _ in range(sizes)] if way == "own" else None)
    return model


def random_models(dice: Dice, name: str) -> tuple[m.DataModel, m.AnalysisModel, m.EvaluationModel, m.SimParameters]:
    arms, (_, methods, statistics) = ["Control", "Low", "High"], _ENDPOINTS[name]
    ids, alpha, analysis = ["L", "H", "Both"], {"alpha": dice.pick([0.025, 0.1])}, m.AnalysisModel()
    for test, treated in zip(ids, ["Low", "High", ["Low", "High"]]):
        method = dice.pick(methods)
        analysis += m.Test(test, method, ["Control", treated], {"margin": 0.1} if method.endswith("NI") else None)
    pair, weight = dice.order(ids), sorted(dice.shares(3), reverse=True)
    analysis += [
        m.Statistic("S", dice.pick(statistics), ["Control", "High"]),
        m.Statistic("T", dice.pick(["MeanStat", "MedianStat", "SdStat", "MinStat", "MaxStat"]), [["Low", "High"]]),
        m.MultAdjProc(dice.pick([None, "FixedSeqAdj", "HommelAdj"])),
        m.MultAdjProc(dice.pick(["BonferroniAdj", "HolmAdj", "HochbergAdj", "FallbackAdj"]), {"weight": weight}),
        m.MultAdjStrategy(m.MultAdjProc("HochbergAdj", tests=pair[:2]), m.MultAdjProc(None, tests=pair[2:])),
    ]
    evaluation = m.EvaluationModel(
        m.Criterion("Each", "MarginalPower", pair, par=alpha, labels=pair),
        m.Criterion(
            "One", dice.pick(["DisjunctivePower", "ConjunctivePower", "ExpectedRejPower"]), ids, None, alpha, "x"
        ),
        m.Criterion("Summary", dice.pick(["MeanSumm", "MedianSumm"]), statistics=["T", "S"], labels=["T", "S"]),
    )
    return _random_data(dice, name, arms), analysis, evaluation, m.SimParameters(12, dice.whole(1, 10**9))


def _table(*models: Any) -> Any:
    return m.summary(m.CSE(*models)).select_dtypes("number").to_numpy().T


def _exact_with_ties(*models: Any) -> Any:
    data, analysis, evaluation, settings = models
    stack = reproduction.analysis_stack(data, analysis, settings, (), "4.6", reproduction.Stacks()).result
    return stack and [*_table(*models)[:-1], reproduction.evaluated(stack, evaluation).ravel()]


def _whole_models(name: str, dice: Dice) -> Iterator[Case]:
    for _ in range(3):
        models = random_models(dice, name)
        code = f"unlist(summary(CSE({', '.join(map(r_source, models))}))[c(1:4, 7)])"
        yield Case(code, partial(_table, *models), partial(_exact_with_ties, *models))


COMPARISONS = [
    *map(_distribution, PARAMETER_SETS),
    _design("Standard outcome", "BinomDist", None, m.SampleSize([8, 5]), DESIGNS[:3]),
    _design("Standard outcome, dropout by a common end", "BinomDist", None, m.SampleSize(8), DESIGNS[3:]),
    _design("Censored outcome", "ExpoDist", "event", m.SampleSize(12), DESIGNS),
    _design("Censored outcome, two sizes", "ExpoDist", "event", m.SampleSize([6, 12]), FOLLOWED),
    _design("Mixed outcome types", "MVMixedDist", ["event", "standard", "standard"], m.SampleSize(12), DESIGNS),
    _design("Event-driven", "ExpoDist", None, m.Event([14, 17], [1, 2, 3]), DESIGNS, "ABC"),
    _design("Event-driven, distant targets", "TruncatedExpoDist", None, m.Event([5, 17]), FOLLOWED),
    _design(
        "Event-driven, counted outcomes", "PoissonDist", None, m.Event(9), [m.Design(12, "UniformDist", None, 405)]
    ),
    _design("Event-driven, two endpoints", "MVExpoPFSOSDist", None, m.Event(15), DESIGNS[:2]),
    _design("Event-driven, no design", "WeibullDist", None, m.Event([7, 10], [2, 1]), []),
    *(Comparison("Whole model", name, partial(_whole_models, name), 1e-9) for name in _ENDPOINTS),
]
