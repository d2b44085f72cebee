"""Small calls of every public name and built-in method. Many are chosen so that some argument is likely to be idle."""

from functools import cache
from pathlib import Path

import numpy as np

from mediana_py import *
from mediana_py.analysis.statistics import STATISTICS
from mediana_py.analysis.tests import TESTS
from mediana_py.criteria import CRITERIA
from mediana_py.engine.results import CSEResults
from mediana_py.engine.sequential import RULES
from mediana_py.multiplicity.catalogue import PROCEDURES
from mediana_py.multiplicity.intervals import INTERVALS
from mediana_py.patients.design import PIECEWISE_RULES
from mediana_py.patients.distributions import DISTRIBUTIONS
from mediana_py.planning.dose_response import CURVES
from mediana_py.planning.power_runs import PowerResults
from mediana_py.planning.size_search.find import SampleSizeResults
from mediana_py.planning.verdict import ErrorRateResults
from mediana_py.support.methods import REQUIRED
from tests.library.arguments.changes import Default, hold, vary

FEW, ALPHA = SimParameters(4, 1), {"alpha": 0.025}
CORR = [[1, 0.5, 0.4], [0.5, 1, 0.3], [0.4, 0.3, 1]]
ACCRUAL = Design(enroll_period=10, enroll_dist="UniformDist", study_duration=30)


def arms(distribution, *sets, size=40, **outcome):
    parts = [Sample(name, par) for name, par in zip("ABCD", sets)]
    return [OutcomeDist(distribution, **outcome), SampleSize(size), *parts]


NORMAL = arms("NormalDist", *({"mean": mean, "sd": 1 + mean / 2} for mean in (0, 0.5, 0.6, 0.8)))
BINARY = arms("BinomDist", *({"prop": prop} for prop in (0.3, 0.5, 0.4, 0.7)))
COUNTS = arms("NegBinomDist", *({"dispersion": 2, "mean": mean} for mean in (2, 3, 2.5, 4)))
TIMES = [*arms("ExpoDist", *({"median": median} for median in (5, 9, 8, 12)), outcome_type="event"), ACCRUAL]
VISITS = [OutcomeDist("MVNormalDist"), SampleSize(30)] + [
    Sample([f"{arm}{visit}" for visit in (1, 2, 3)], {"par": [{"mean": 0, "sd": 1}] * 3, "corr": CORR}) for arm in "AB"
]
TWO_TESTS = [Test("T1", "TTest", ["A", "B"]), Test("T2", "TTest", ["A", "C"])]
THREE_TESTS = [*TWO_TESTS, Test("T3", "TTest", ["A", "D"])]
EFFECTS = [Statistic(f"S{number}", "EffectSizeContStat", ["A", arm]) for number, arm in enumerate("BCD", 1)]
LOOKS = [Look("Interim", fraction=0.5), Look("Final", fraction=1)]
EACH = Criterion("Each", "MarginalPower", ["T1", "T2"], par=ALPHA)
BOTH = Criterion("Both", "ConjunctivePower", ["T1", "T2"], par=ALPHA)
MEAN_P = Criterion("Mean p", lambda p, statistics, par: p.mean(axis=0), ["T1", "T2", "T3"], labels=["1", "2", "3"])


def drawn(*parts):
    return hold(DataStack, hold(DataModel, *parts), FEW)


def analysed(data, *parts):
    return hold(AnalysisStack, hold(DataModel, data), hold(AnalysisModel, *parts), FEW)


def simulated(data, analysis, *criteria):
    models = hold(DataModel, data), hold(AnalysisModel, analysis), hold(EvaluationModel, *criteria)
    return hold(CSE, *models, SimParameters(200, 1))


def dated(data, *looks):
    date = Criterion("Date", "MeanSumm", statistics="Date")
    return simulated(data, [*looks, Statistic("Date", "TimeStat")], date)


def written(call):
    """The text of the report that a call of GenerateReport writes."""
    return Path("report.html").read_text(encoding="utf-8")


@cache
def small_results():
    data = arms("NormalDist", {"mean": 0, "sd": 1}, [{"mean": 0.5, "sd": 1}, {"mean": 0.7, "sd": 1}], size=[20, 30])
    analysis = AnalysisModel(TWO_TESTS[0])
    return CSE(DataModel(data), analysis, EvaluationModel(Criterion("P", "MarginalPower", "T1", par=ALPHA)), FEW)


def report(part, results=None):
    model = hold(PresentationModel, part)
    return hold(written, hold(GenerateReport, model, results or hold(small_results), "report.html"))


def drawing(figure):
    """What a figure says and draws, as text."""
    words = [text.get_text() for text in figure.findobj(lambda artist: hasattr(artist, "get_text"))]
    return repr([words, [line.get_xydata().tolist() for axes in figure.axes for line in axes.lines]])


def given(par):
    """Stands for a method's parameters, so that only they are varied."""
    return par


def pools(samples):
    return samples


def par_of(rules, *choices):
    """Every parameter in the rules: from the first of `choices` that has it, or else its default."""
    values = {name: Default(rule.default) for name, rule in rules.items() if rule.default is not REQUIRED}
    for choice in reversed(choices):
        values |= {name: value for name, value in choice.items() if name in rules}
    return vary(given, values)


# Methods. A parameter that is required, and is not here, fails its method's example.

_TWO = [[1, 0.5], [0.5, 1]]
_MEDIANS = [{"median": 5.0}, {"median": 6.0}]
_OUTCOMES = {"mean": 2.0, "sd": 1.0, "max": 2.0, "a": 2.0, "b": 3.0, "prop": 0.4, "prob": [0.2, 0.3, 0.5], "rate": 0.2}
_OUTCOMES |= {"trunc": 4.0, "shape": 2.0, "scale": 3.0, "lambda_": 3.0, "dispersion": 2.0, "corr": _TWO}
_OWN_OUTCOMES = {
    "PiecewiseExpoDist": {"rate": [0.2, 0.4], "duration": [3.0]},
    "MVNormalDist": {"par": [{"mean": 1.0, "sd": 2.0}] * 2},
    "MVBinomDist": {"par": [{"prop": 0.4}] * 2},
    "MVExpoDist": {"par": _MEDIANS},
    "MVExpoPFSOSDist": {"par": _MEDIANS},
    "MVMixedDist": {"type": ["BinomDist", "ExpoDist"], "par": [{"prop": 0.4}, {"rate": 0.2}]},
}


def _distribution(method):
    par = par_of(method.rules, _OWN_OUTCOMES.get(method.name, {}), _OUTCOMES)
    ids = ["A1", "A2"] if method.name.startswith("MV") else "A"
    return drawn(OutcomeDist(method.name), SampleSize(20), hold(Sample, ids, par))


def _data_for(method):
    if method.time_to_event or method.name == "TimeStat":
        return TIMES
    if method.name == "PatientCountStat":
        return [NORMAL[0], *(Sample(arm, {"mean": 0, "sd": 1}, size) for size, arm in enumerate("ABCD", 5))]
    if any(word in method.name for word in ("Prop", "Farrington", "Fisher", "CMH")):
        return BINARY
    return COUNTS if method.name.startswith(("GLM", "Ordinal")) else NORMAL


def _measure(kind, method):
    own = {"CoxTestNI": {"margin": 1.3}, "MaxComboTest": {"weights": [[0.0, 0.0], [0.0, 1.0]]}}.get(method.name, {})
    data, groups = _data_for(method), list("ABCD"[: method.samples or 2])
    if method.visits or method.covariates:
        data, groups = VISITS, ["A1", "A2", "A3", "B1", "B2", "B3"] if method.visits else ["A2", "B2", "A1", "B1"]
    elif method.strata or "stratified" in method.rules:
        groups = [["A", "C"], ["B", "D"]]
    par = par_of(method.rules, own, {"margin": 0.1, "tau": 8.0})
    return analysed(data, hold(kind, "M", method.name, vary(pools, groups), par))


_GRAPH = {"weight": [0.5, 0.3, 0.2], "transition": [[0.0, 0.5, 0.5], [0.6, 0.0, 0.4], [0.7, 0.3, 0.0]]}
_GATES = {"family": [[1, 2], [3, 4]], "proc": ["HolmAdj", "HolmAdj"], "gamma": [0.5, 0.8]}
_GATES |= {"serial": [[0] * 4, [0] * 4, [1, 0, 0, 0], [0] * 4], "parallel": [[0] * 4, [0] * 4, [0] * 4, [1, 1, 0, 0]]}


def adjusted_rows(proc, par, m=3):
    """Many orders of the p-values, so that each weight and edge matters in some."""
    return AdjustPvalues(np.random.default_rng(1).uniform(0, 0.2, (60, m)) ** 2, proc, par)


def _procedure(method):
    own = {"corr": CORR} if method.name == "NormalParamAdj" else {"n": 20} if "Dunnett" in method.name else {}
    par = par_of(method.rules, own, _GRAPH, _GATES)
    return hold(adjusted_rows, method.name, par, 4 if "family" in method.rules else 3)


def limits_of_rows(proc, par):
    """A stepwise limit is 0 where only some hypotheses are rejected, so each estimate is the weakest once."""
    return [AdjustCIs(np.roll([8.0, 7.0, last], shift), proc, par) for last in (1.0, 5.0) for shift in range(3)]


def _interval(method):
    par = par_of(method.rules, {"sd": [9.0, 10.0, 11.0], "n": 80, "covprob": 0.975})
    return hold(limits_of_rows, method.name, par)


def _criterion(method):
    cutoffs = {"cutoff": 0.6, "cutoff_influence": 0.4, "cutoff_interaction": 0.6, "weight": [0.7, 0.3], **ALPHA}
    is_power = hasattr(method, "tests")
    tests, read = (["T1", "T2"], ["S1", "S2"][: method.statistics] or None) if is_power else (None, ["S1", "S2"])
    part = hold(criterion_of, method.name, vary(reads, tests, read), par_of(method.rules, cutoffs))
    return simulated(NORMAL, [THREE_TESTS, EFFECTS], part)


def reads(tests, statistics):
    return tests, statistics


def criterion_of(method, read, par):
    return Criterion("C", method, *read, par=par)


def _curve(method):
    values = {"slope": 0.2, "b1": 0.3, "b2": -0.01, "emax": 4.0, "ed50": 10.0, "delta": 3.0}
    return hold(DoseResponse, [0, 10, 30], method.name, par_of(method.rules, values))


def _sequential(**par):
    return simulated(NORMAL, [TWO_TESTS, LOOKS, hold(MultAdjProc, "GroupSequentialAdj", par_of(RULES, par))], EACH)


def _of_methods():
    makers = [
        ("distribution", DISTRIBUTIONS, _distribution),
        ("test", TESTS, lambda method: _measure(Test, method)),
        ("statistic", STATISTICS, lambda method: _measure(Statistic, method)),
        ("procedure", PROCEDURES, _procedure),
        ("interval", INTERVALS, _interval),
        ("criterion", CRITERIA, _criterion),
        ("curve", CURVES, _curve),
    ]
    return {f"{kind} {method.name}": make(method) for kind, table, make in makers for method in table}


_PAIR, _SURVIVAL = NORMAL[2:4], TIMES[2:4]
_EVENTS = OutcomeDist("ExpoDist", "event")
_STACK = hold(DataStack, DataModel(NORMAL[0], SampleSize([5, 6]), _PAIR), FEW)
_MODELS = hold(DataModel, NORMAL), hold(AnalysisModel, TWO_TESTS), hold(EvaluationModel, EACH, BOTH)
_DOSES = {"means": [0, 0.4, 0.5], "sd": 1, "procs": ["HolmAdj", "BonferroniAdj"], "n_sims": 1000, "proc_load": 1}
_QUICK = {"n_sims": 1000, "proc_load": 1}
_GROUPED = _GRAPH | {"groups": [[1, 2], [3]], "test": "Parametric", "corr": CORR}
_PLAN = GroupSequential([50, 100, 150], futility=0)
_REAL = {"sample.id": list("AAAABBBB"), "outcome": [1.0, 2.5, 3.0, 4.5, 4.0, 5.5, 6.0, 8.0]}


def _halved(p, parameter):
    return p / 2


def _same(value):
    return value


def _powers(last):
    return hold(ProcedurePower, [0.9, last], 0.3, "HolmAdj", **_QUICK)


EXAMPLES = _of_methods() | {
    "a grouped graph": hold(adjusted_rows, "GraphAdj", vary(given, _GROUPED)),
    "GroupSequentialAdj": _sequential(),
    "GroupSequentialAdj with futility": _sequential(futility=[0.5], weight=[0.7, 0.3], spending_time=[0.8, 1.0]),
    "GroupSequentialAdj with a design": _sequential(design=hold(GroupSequential, [1, 2], futility="Pocock")),
    # The data model
    "a standard outcome": drawn(vary(OutcomeDist, "ExpoDist"), SampleSize(10), _SURVIVAL),
    "a timed outcome": drawn(vary(OutcomeDist, "ExpoDist", "event"), SampleSize(10), _SURVIVAL, ACCRUAL),
    "sizes": drawn(NORMAL[0], vary(SampleSize, [10, 20]), _PAIR),
    "a sample": drawn(NORMAL[:3], vary(Sample, "B", [{"mean": 1.0, "sd": 2.0}])),
    "a sample with dropout": drawn(
        TIMES[:3],
        vary(Sample, "B", {"median": 6.0}, dropout_dist_par={"rate": 0.1}),
        Design(followup_period=9, dropout_dist="ExpoDist", dropout_dist_par={"rate": 0.2}),
    ),
    "events alone": drawn(_EVENTS, vary(Event, [10, 20], [1, 2]), _SURVIVAL, ACCRUAL),
    "events and patients": dated([TIMES[:4], vary(Event, [30, 40]), ACCRUAL]),
    "uniform enrolment": drawn(TIMES[:4], vary(Design, 10.0, "UniformDist", study_duration=15.0)),
    "beta enrolment": drawn(TIMES[:4], vary(Design, 10.0, "BetaDist", {"a": 2.0, "b": 3.0}, 6.0)),
    "exponential enrolment": drawn(TIMES[:4], vary(Design, 10.0, "ExpoDist", {"rate": 0.3}, study_duration=15.0)),
    "piecewise enrolment": drawn(
        TIMES[:4], hold(Design, 10, "PiecewiseUniformDist", par_of(PIECEWISE_RULES, {"rate": [1.0, 3.0]}), 6)
    ),
    "dropout": drawn(NORMAL[:4], vary(Design, None, None, None, 6.0, None, "ExpoDist", {"rate": 0.1})),
    # The analysis model
    "a look at a time": dated([*TIMES[:4], ACCRUAL], vary(Look, "L", time=4.0)),
    "a look at events": dated([*TIMES[:4], ACCRUAL], vary(Look, "L", events=20, samples=["A", "B"], max_time=9.0)),
    "a look at a fraction": dated([*TIMES[:4], ACCRUAL], vary(Look, "L", fraction=0.5)),
    "a look with a time and a latest date": dated(TIMES, vary(Look, "L", time=4.0, max_time=20.0)),
    "a look at patients with no accrual": dated(NORMAL, vary(Look, "L", patients=50)),
    "a test": analysed(NORMAL, vary(Test, "T", "TTest", ["A", ["B", "C"]])),
    "a test at looks": analysed(NORMAL, LOOKS, vary(Test, "T", "TTest", ["A", "B"], looks=["Final"])),
    "a statistic at looks": analysed(NORMAL, LOOKS, vary(Statistic, "S", "MeanStat", ["A"], looks=["Final"])),
    "a procedure": simulated(NORMAL, [THREE_TESTS, vary(MultAdjProc, "HolmAdj")], MEAN_P),
    "no procedure": simulated(NORMAL, [THREE_TESTS, vary(MultAdjProc, None)], MEAN_P),
    "a strategy": simulated(NORMAL, [THREE_TESTS, vary(MultAdjStrategy, hold(MultAdjProc, "HolmAdj"))], MEAN_P),
    "MultAdj": simulated(NORMAL, [THREE_TESTS, vary(MultAdj, hold(MultAdjProc, "HolmAdj"))], MEAN_P),
    "a power": simulated(
        NORMAL, [THREE_TESTS, EFFECTS], vary(Criterion, "C", "DisjunctivePower", ["T1", "T2"], par=ALPHA)
    ),
    "a subgroup power with spare ids": simulated(
        NORMAL,
        [THREE_TESTS, EFFECTS],
        hold(criterion_of, "InfluencePower", vary(reads, ["T1", "T2", "T3"], ["S1", "S2"]), ALPHA | {"cutoff": 0.4}),
    ),
    "a summary": simulated(NORMAL, [THREE_TESTS, EFFECTS], vary(Criterion, "C", "MeanSumm", statistics=["S1", "S2"])),
    "blockwise": hold(AdjustPvalues, [0.1, 0.2], vary(blockwise, _halved)),
    # Runs
    "SimParameters": hold(CSE, *_MODELS, vary(SimParameters, 100, 1)),
    "ExtractDataStack": vary(ExtractDataStack, _STACK),
    "ExtractAnalysisStack": vary(ExtractAnalysisStack, hold(AnalysisStack, _STACK, AnalysisModel(TWO_TESTS[0]))),
    "AnalysisStack of a stack": vary(AnalysisStack, _STACK, hold(AnalysisModel, TWO_TESTS[0])),
    # P-values and real data
    "AdjustPvalues": vary(AdjustPvalues, [0.01, 0.02, 0.07], "HolmAdj"),
    "AdjustCIs": vary(AdjustCIs, [2.3, 2.5], "BonferroniAdj", {"sd": 9.5, "n": 180, "covprob": 0.975}),
    "ClosedTest": vary(ClosedTest, [0.008, 0.011, 0.07], "HolmAdj"),
    "pdunnett": vary(pdunnett, [1.5, 2.0], 20, 3),
    "qdunnett": vary(qdunnett, [0.6, 0.9], 20, 3),
    "Dunnett": vary(Dunnett, [7.4, 8.5, 7.2], [9.7, 8.8, 7.6], [12.8, 9.6, 12.1]),
    "RunAnalysis": vary(RunAnalysis, hold(AnalysisModel, TWO_TESTS[0]), hold(_same, _REAL)),
    "CombinationTest": vary(CombinationTest, [[0.4, 1.75], [1.2, 1.77]], [50, 60]),
    "CombinationTest by Simes": vary(CombinationTest, [[1.4, 1.75], [1.2, 1.77]], [50, 60], "Simes"),
    "CombinationTest with one stage": vary(CombinationTest, [[1.4, 2.25]], [50]),
    "SequentialTest": vary(SequentialTest, [[0.001, 0.005], [0.001, 0.04]], [50.0, 100.0]),
    # Planning
    "DoseResponse": vary(DoseResponse, [0.0, 10.0], "Linear", {"slope": 0.2}),
    "GroupSequential": vary(GroupSequential, [1.0, 2.0, 3.0]),
    "GroupSequential with futility": vary(GroupSequential, [1.0, 2.0, 3.0], futility=[0.2, 0.8]),
    "GroupSequential with given bounds": vary(GroupSequential, [1.0, 2.0], efficacy=[3.0, 2.0]),
    "GroupSequential with one look": vary(GroupSequential, [100.0]),
    "Spending": hold(GroupSequential, [1, 2], efficacy=vary(Spending, "Pocock")),
    "Boundary": hold(GroupSequential, [1, 2], efficacy=vary(Boundary, "Pocock")),
    "update": vary(type(_PLAN).update, _PLAN, [55.0, 105.0]),
    "inference": vary(type(_PLAN).inference, _PLAN, [1.2, 2.9]),
    "conditional_power": vary(type(_PLAN.inference([1.2])).conditional_power, _PLAN.inference([1.2])),
    "TwoArmSampleSize": vary(TwoArmSampleSize, 0.5, 5.0),
    "TwoArmSampleSize for a power": vary(TwoArmSampleSize, 2.0, 5.0, total_size=200),
    "PropSampleSize": vary(PropSampleSize, 0.3, 0.4),
    "SurvivalSampleSize in events": vary(SurvivalSampleSize, hazard_ratio=0.7),
    "SurvivalSampleSize": vary(SurvivalSampleSize, 12.0, hazard_ratio=0.7, enroll_period=24.0, study_duration=36.0),
    "MAMS": vary(MAMS, 2, 2, 0.5, 0.2, 1.0),
    "MAMS with one stage": vary(MAMS, 2, 1, 0.5, 0.2, 1.0),
    "MultiArmPower": vary(MultiArmPower, [0.0, 0.4, 0.5], 1.0, [120], ["HolmAdj", "FixedSeqAdj"], **_QUICK),
    "MultiArmPower with Dunnett's test": vary(
        MultiArmPower, [0.0, 0.4, 0.5], 1.0, 120, hold(_same, "DunnettAdj"), **_QUICK
    ),
    "ProcedurePower": vary(ProcedurePower, [0.7, 0.6, 0.5], CORR, ["HolmAdj"], **_QUICK),
    "ErrorRates": vary(ErrorRates, ["HolmAdj"], 0.5, m=2, **_QUICK),
    "AdaptiveMultiArm": vary(AdaptiveMultiArm, [0.0, 0.4, 0.5], 1.0, [40, 40], "all", **_QUICK),
    "AdaptiveMultiArm with one stage": vary(AdaptiveMultiArm, [0.0, 0.4, 0.5], 1.0, [40], **_QUICK),
    "AdaptiveMultiArm with rates": vary(
        AdaptiveMultiArm,
        props=[0.3, 0.45, 0.5],
        stage_size=[90, 90],
        select={"epsilon": 0.05, "threshold": 0.1},
        surrogate={"means": [0.0, 0.3, 0.4], "sd": 1.0, "corr": 0.5},
        resize={"target": 0.9, "low": 0.3, "max_size": 700},
        **_QUICK,
    ),
    "FindSampleSize": vary(FindSampleSize, hold(_same, _DOSES), 0.8),
    "FindSampleSize of a model": vary(FindSampleSize, hold(CSE, *_MODELS, SimParameters(200, 1)), 0.8),
    "CheckErrorRate of a model": vary(CheckErrorRate, hold(CSE, *_MODELS, FEW), 1000),
    "ProcedurePower with no procedure": hold(ProcedurePower, [0.7, 0.6, 0.5], 0.3, vary(MultAdjProc, None), **_QUICK),
    "CheckErrorRate": vary(CheckErrorRate, hold(MultiArmPower, total_size=90, **_DOSES), 1000),
    "OptimalProcedure": vary(OptimalProcedure, _powers(0.6), "BonferroniAdj", n_sims=500),
    # Reports
    "Project": report(vary(Project), hold(RunAnalysis, AnalysisModel(EFFECTS[0]), _REAL)),
    "Section": report(vary(Section, ["outcome.parameter"])),
    "Subsection": report(vary(Subsection, ["outcome.parameter"])),
    "Table": report(vary(Table, ["outcome.parameter"])),
    "CustomLabel": report(vary(CustomLabel, "sample.size", ["Few", "Many"])),
    "Section of a design": report(vary(Section, ["outcome.parameter"]), _PLAN),
    "CustomLabel of a design": report(vary(CustomLabel, "sample.size", ["Few", "Many"]), _PLAN),
    "plot": hold(drawing, vary(CSEResults.plot, hold(small_results))),
    "plot of powers": hold(drawing, vary(PowerResults.plot, hold(MultiArmPower, total_size=90, **_DOSES))),
    "plot of a size": hold(drawing, vary(SampleSizeResults.plot, hold(FindSampleSize, _DOSES))),
    "plot of error rates": hold(drawing, vary(ErrorRateResults.plot, hold(ErrorRates, "HolmAdj", 0.5, m=2, **_QUICK))),
    "GenerateReport": hold(written, vary(GenerateReport, None, hold(small_results), "report.html")),
}
