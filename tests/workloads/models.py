"""The eight R scripts beside this file, written in Python. Each .csv is what R's Mediana 1.0.8 printed."""

import math
from pathlib import Path

import numpy as np

from mediana_py import *

FOLDER = Path(__file__).parent
ALPHA = parameters(alpha=0.025)
DOSES = ["Low", "Mid", "High"]


def marginal(id, *names):
    return Criterion(id=id, method="MarginalPower", tests=tests(*names), labels=names, par=ALPHA)


def three_doses(sizes, *procedures):
    data = DataModel() + OutcomeDist(outcome_dist="NormalDist") + SampleSize(sizes)
    for arm, effect in zip(["Placebo", *DOSES], [0, 1.5, 2.5, 2]):
        data += Sample(id=arm, outcome_par=parameters(parameters(mean=effect, sd=5)))
    return data, AnalysisModel(procedures) + [Test(dose, "TTest", samples("Placebo", dose)) for dose in DOSES]


def doses():
    graph = [[0, 0.75, 0.25], [0.5, 0, 0.5], [0, 1, 0]]
    data, analysis = three_doses(
        range(80, 101, 5),
        *map(MultAdjProc, ["BonferroniAdj", "HolmAdj", "HochbergAdj", "HommelAdj", "FixedSeqAdj"]),
        MultAdjProc("FallbackAdj", parameters(weight=[0.5, 0.25, 0.25])),
        MultAdjProc("ChainAdj", parameters(weight=[0.25, 0.5, 0.25], transition=graph)),
    )
    evaluation = EvaluationModel(
        marginal("Marginal", *DOSES),
        Criterion("Any", "DisjunctivePower", DOSES, labels="Any dose", par=ALPHA),
        Criterion("All", "ConjunctivePower", DOSES, labels="All doses", par=ALPHA),
    )
    return data, analysis, evaluation, 20110803


def dunnett():
    data, analysis = three_doses(
        90,
        MultAdjProc("DunnettAdj", parameters(n=90)),
        MultAdjProc("StepDownDunnettAdj", parameters(n=90)),
        MultAdjProc("NormalParamAdj", parameters(corr=(1 + np.eye(3)) / 2)),
    )
    count = Criterion("Count", "ExpectedRejPower", DOSES, labels="Expected rejections", par=ALPHA)
    return data, analysis, EvaluationModel(marginal("Marginal", *DOSES), count), 1955


def counts():
    data = DataModel(OutcomeDist("NegBinomDist"), SampleSize(120))
    for arm, rare, common in [("Placebo", 2.4, 16), ("Active", 1.5, 12.5)]:
        data += Sample(arm, parameters(parameters(dispersion=0.8, mean=rare), parameters(dispersion=3, mean=common)))
    methods = {"Negative binomial": "GLMNegBinomTest", "Poisson": "GLMPoissonTest"}
    analysis = AnalysisModel([Test(*one, ["Placebo", "Active"], parameters(larger=False)) for one in methods.items()])
    return data, analysis, EvaluationModel(marginal("Power", *methods)), 1837


def gatekeeping():
    data = DataModel(OutcomeDist("MVMixedDist"), SampleSize(130))
    corr, types = [[1, 0.4, 0.2], [0.4, 1, 0.3], [0.2, 0.3, 1]], ["BinomDist", "NormalDist", "NormalDist"]
    endpoints = {"response": ("PropTest", True), "score": ("TTest", True), "pain": ("TTest", False)}
    for arm, response, score, pain in [("Placebo", 0.3, 0, 0), ("Low", 0.46, 0.35, -4), ("High", 0.52, 0.45, -5)]:
        par = parameters(parameters(prop=response), parameters(mean=score, sd=1), parameters(mean=pain, sd=12))
        data += Sample([f"{arm} {name}" for name in endpoints], parameters(parameters(type=types, par=par, corr=corr)))
    common = {
        "family": families(family1=[1, 2], family2=[3, 4], family3=[5, 6]),
        "proc": families(family1="HolmAdj", family2="HochbergAdj", family3="HommelAdj"),
        "gamma": families(family1=0.5, family2=0.8, family3=1),
    }
    serial, parallel = np.zeros((2, 6, 6))
    serial[2, 0] = serial[3, 1] = parallel[4:, 2:4] = 1
    analysis = AnalysisModel(
        MultAdjProc("ParallelGatekeepingAdj", parameters(**common)),
        MultAdjProc("MultipleSequenceGatekeepingAdj", parameters(**common)),
        MultAdjProc("MixtureGatekeepingAdj", parameters(**common, serial=serial, parallel=parallel)),
    )
    for name, (method, larger) in endpoints.items():
        for dose in ["High", "Low"]:
            pair = samples(f"Placebo {name}", f"{dose} {name}")
            analysis += Test(f"H{len(analysis.tests) + 1}", method, pair, parameters(larger=larger))
    return data, analysis, EvaluationModel(marginal("Marginal", *(test.id for test in analysis.tests))), 2008


def ordinal():
    data = DataModel(
        OutcomeDist("MultinomialDist"),
        SampleSize([100, 140]),
        Sample("Placebo", parameters(parameters(prob=[0.25, 0.25, 0.25, 0.125, 0.125]))),
        Sample("Active", parameters(parameters(prob=[0.125, 0.1875, 0.25, 0.25, 0.1875]))),
    )
    methods = {"Proportional odds": "OrdinalLogisticRegTest", "Wilcoxon": "WilcoxTest"}
    analysis = AnalysisModel([Test(*one, ["Placebo", "Active"]) for one in methods.items()])
    return data, analysis, EvaluationModel(marginal("Power", *methods)), 1980


def responders():
    data = DataModel(
        OutcomeDist("BinomDist"),
        Design(12, "UniformDist", followup_period=6, dropout_dist="UniformDist", dropout_dist_par={"prop": 0.1}),
        Design(12, "BetaDist", {"a": 2, "b": 1.5}, 6, dropout_dist="ExpoDist", dropout_dist_par={"rate": 0.04}),
        Sample("Control", parameters(parameters(prop=0.35), parameters(prop=0.55)), [60, 80]),
        Sample("Active", parameters(parameters(prop=0.55), parameters(prop=0.7)), [120, 160]),
    )
    pair = samples("Control", "Active")
    analysis = AnalysisModel(
        Test("Chi-square", "PropTest", pair),
        Test("Yates", "PropTest", pair, parameters(yates=True)),
        Test("Fisher", "FisherTest", pair),
        Test("Non-inferiority", "PropTestNI", pair, parameters(margin=0.05)),
        Statistic("Difference", "DiffPropStat", pair),
    )
    mean = Criterion("Mean", "MeanSumm", statistics=statistics("Difference"), labels="Difference")
    return data, analysis, EvaluationModel(marginal("Power", *(test.id for test in analysis.tests)), mean), 31


def label_value(test_result, statistic_result, parameter):
    wins = test_result <= parameter.alpha
    broad = wins[:, 0] & (statistic_result[:, 0] > parameter.least_effect)
    return np.where(broad, 1, parameter.narrow_value * wins[:, 1]).mean()


def subgroup():
    data, total = DataModel(OutcomeDist("NormalDist")), np.array([300, 400])
    for arm, share, mean in [("Control-", 0.3, 0), ("Control+", 0.2, 0), ("Active-", 0.3, 0.15), ("Active+", 0.2, 0.5)]:
        data += Sample(arm, parameters(parameters(mean=mean, sd=1)), total * share)
    analysis = AnalysisModel(
        MultAdjProc(None),
        MultAdjProc("HochbergAdj", parameters(weight=[0.75, 0.25])),
        Test("Overall", "TTest", samples(["Control-", "Control+"], ["Active-", "Active+"])),
        Test("Positive", "TTest", samples("Control+", "Active+")),
        Statistic("Negative effect", "EffectSizeContStat", samples("Control-", "Active-")),
    )
    both, value = tests("Overall", "Positive"), parameters(alpha=0.025, least_effect=0.1, narrow_value=0.4)
    evaluation = EvaluationModel(
        Criterion("Weighted", "WeightedPower", both, labels="Weighted", par=dict(ALPHA, weight=[0.75, 0.25])),
        Criterion("Value", label_value, both, statistics("Negative effect"), value, "Expected label value"),
    )
    return data, analysis, evaluation, 77


def survival():
    data = DataModel(
        OutcomeDist("ExpoDist"),
        Event(n_events=[180, 220], rando_ratio=[1, 2]),
        Design(12, "UniformDist", study_duration=36, dropout_dist="ExpoDist", dropout_dist_par={"rate": 0.005}),
        Sample("Control", parameters(parameters(rate=math.log(2) / 7))),
        Sample("Active", parameters(parameters(rate=math.log(2) / 10.5))),
    )
    pair = samples("Control", "Active")
    analysis = AnalysisModel(
        Test("Log-rank", "LogrankTest", pair),
        Statistic("Cox HR", "HazardRatioStat", pair, parameters(method="Cox")),
        Statistic("Patients", "PatientCountStat", pair),
    )
    evaluation = EvaluationModel(
        marginal("Power", "Log-rank"),
        Criterion("Median HR", "MedianSumm", statistics=statistics("Cox HR"), labels="Cox HR"),
        Criterion("Enrolled", "MeanSumm", statistics=statistics("Patients"), labels="Patients"),
    )
    return data, analysis, evaluation, 1972


WORKLOADS = {
    one.__name__: one for one in (doses, dunnett, gatekeeping, counts, ordinal, responders, subgroup, survival)
}


def simulate(name, n_sims=2000, proc_load=1, **options):
    *models, seed = WORKLOADS[name]()
    return CSE(*models, SimParameters(n_sims, seed, proc_load), **options)
