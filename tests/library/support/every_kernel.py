"""Tiny calls that between them run every kernel. As a script, it pickles their results to the file that it is given."""

import gc
import importlib
import pickle
import pkgutil
import sys
import warnings
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

import mediana_py
from mediana_py import *
from mediana_py.analysis.statistics import STATISTICS
from mediana_py.analysis.tests import TESTS
from mediana_py.multiplicity import row_kernels, shared_control, sobol, unions
from mediana_py.multiplicity.catalogue import PROCEDURES
from mediana_py.patients.distributions import DISTRIBUTIONS
from mediana_py.streams.choosing import equally_likely
from mediana_py.streams.generators import trial_states, twister_state
from mediana_py.streams.stream import Stream
from mediana_py.support.extended import pairs
from mediana_py.support.jit import Kernel
from r_compat.validation.trials import DESIGNS, PARAMETER_SETS

SETTINGS = SimParameters(9, 1, 1)  # a whole pack of trials, and part of another
PAIR = samples("A", "B")
ALPHA = parameters(alpha=0.2)
DISTRIBUTION_PARAMETERS = PARAMETER_SETS | {"PiecewiseExpoDist": [{"rate": [0.1, 0.3], "duration": [2]}]}


def numbers(table):
    return table.select_dtypes("number").to_numpy(dtype=float)


def patients(distribution, *parts):
    sets = DISTRIBUTION_PARAMETERS[distribution]
    endpoints = range(len(sets[0].get("par", [0])))
    arms = [Sample([f"{arm}{k}" for k in endpoints], sets) for arm in "AB"]
    return numbers(DataStack(DataModel(OutcomeDist(distribution), arms, *parts), SETTINGS).to_frame())


def variates(state):
    stream = Stream(state, block=True)
    drawn = [stream.runif(4), stream.rnorm(9), stream.rexp(9), stream.rpois(9, 30), stream.rbeta(9, 2, 3)]
    drawn += [stream.rgamma(9, shape) for shape in (0.01, 0.4, 1, 5, 20)]
    return np.hstack(drawn + [stream.rbinom(9, size, 0.3) for size in (5, 500)])


def two_arms(distribution, control, treated, *parts, outcome_type=None, size=7):
    arms = Sample("A", control), Sample("B", treated)
    return DataModel(OutcomeDist(distribution, outcome_type), SampleSize(size), *arms, *parts)


def visits(arm):
    return [f"{arm}{visit}" for visit in range(3)]


VISIT_PARAMETERS = parameters(par=[{"mean": visit, "sd": 1} for visit in range(3)], corr=0.5 + 0.5 * np.eye(3))
VISITS = DataModel(
    OutcomeDist("MVNormalDist", outcome_time=[0, 1, 2]),
    SampleSize(10),
    Design(dropout_dist="UniformDist", dropout_dist_par={"prop": 0.2}),
    [Sample(visits(arm), VISIT_PARAMETERS) for arm in "AB"],
)
# The last outcome of each kind is degenerate in many trials: no variation, no responder, or no event in an arm.
OUTCOMES = {
    "continuous": [
        two_arms("NormalDist", {"mean": 0, "sd": 1}, {"mean": 1, "sd": 2}, size=20),
        two_arms("PoissonDist", {"lambda": 0.05}, {"lambda": 0.2}, size=3),
    ],
    "binary": [two_arms("BinomDist", {"prop": low}, {"prop": high}) for low, high in ((0.3, 0.6), (0, 0.1))],
    "counts": [
        two_arms("NegBinomDist", {"dispersion": 1, "mean": low}, {"dispersion": 1, "mean": high})
        for low, high in ((3, 5), (0.05, 0.3))
    ],
    "ordinal": [
        two_arms("MultinomialDist", {"prob": low}, {"prob": low[::-1]}) for low in ([0.5, 0.25, 0.25], [0.9, 0.1, 0])
    ],
    "survival": [
        two_arms("ExpoDist", {"rate": 0.2}, {"rate": 0.1}, DESIGNS[2], outcome_type="event"),
        two_arms("PoissonDist", {"lambda": 4}, {"lambda": 5}, DESIGNS[0], outcome_type="event"),  # tied times
        two_arms("ExpoDist", {"rate": 0.05}, {"rate": 0.01}, DESIGNS[0], outcome_type="event", size=4),
    ],
}
# A method's outcome, by a word in its name. Without one it is continuous.
KINDS = {
    "binary": ("Prop", "Farrington", "Fisher", "CMH"),
    "counts": ("GLM",),
    "ordinal": ("Ordinal",),
    "survival": ("Logrank", "MaxCombo", "RMST", "Milestone", "Cox", "KM", "Event", "Hazard"),
}
REQUIRED = {"margin": 0.1, "tau": 4}
OF_ONE_SAMPLE = ("MeanStat", "MedianStat", "KMMedianStat", "SdStat", "MinStat", "MaxStat", "PropStat")


def measured(part, *data_models):
    stacks = (AnalysisStack(data, AnalysisModel(part), SETTINGS) for data in data_models)
    return np.vstack([numbers(stack.to_frame()) for stack in stacks])


def method_case(method):
    name = method.name
    kind = next((kind for kind, words in KINDS.items() if any(word in name for word in words)), "continuous")
    if name in STATISTICS.methods:
        compared = ["A"] if name in OF_ONE_SAMPLE else ["A", "B", "B", "A"] if name.startswith("Ratio") else PAIR
        return partial(measured, Statistic("S", name, compared), *OUTCOMES[kind])
    if name == "MMRMTest":
        return partial(measured, Test("T", name, visits("A") + visits("B")), VISITS)
    if name == "AncovaTest":
        return partial(measured, Test("T", name, ["A2", "B2", "A0", "B0"]), VISITS)
    par = {"margin": 1.3} if name == "CoxTestNI" else {key: REQUIRED[key] for key in REQUIRED if key in method.rules}
    return partial(measured, Test("T", name, PAIR, par), *OUTCOMES[kind])


def with_looks():
    looks = [Look("Events", events=4, samples=PAIR), Look("Date", time=12), Look("Final", events=11, samples=PAIR)]
    data = two_arms("ExpoDist", {"rate": 0.4}, {"rate": 0.1}, Design(6, "UniformDist"), outcome_type="event")
    analysis = AnalysisModel(looks, Test("T", "LogrankTest", PAIR), Statistic("S", "TimeStat"))
    sequential = MultAdjProc("GroupSequentialAdj", parameters(alpha=0.2, spending_time=[0.4, 0.7, 1]))
    evaluation = EvaluationModel(Criterion("Power", "MarginalPower", "T", par=ALPHA, labels="T"))
    return numbers(CSE(data, analysis + sequential, evaluation, SETTINGS).by_look())


GRAPH = {"weight": [0.5, 0.25, 0.25], "transition": (1 - np.eye(3)) / 2}
GATES = {"family": [[1, 2], [3]], "proc": ["HolmAdj", "HommelAdj"], "gamma": [0.5, 1]}
WAITS = [[0, 0, 0], [0, 0, 0], [1, 1, 0]]
CORR = 0.5 + 0.5 * np.eye(3)
PROCEDURE_PARAMETERS = {
    "ChainAdj": GRAPH,
    "GraphAdj": GRAPH | {"groups": [[1, 2], [3]], "test": ["Parametric", "Simes"], "corr": CORR},
    "DunnettAdj": {"n": 20},
    "StepDownDunnettAdj": {"n": 20},
    "NormalParamAdj": {"corr": CORR},
    "ParallelGatekeepingAdj": GATES,
    "MultipleSequenceGatekeepingAdj": GATES | {"family": [[1, 2], [3, 4]]},
    "MixtureGatekeepingAdj": GATES | {"serial": np.zeros((3, 3)), "parallel": WAITS},
}


def adjusted(procedure):
    p = np.array([[0.01, 0.02, 0.04, 0.03], [0.02, 0.02, 0.001, 0.02], [0, 1, 0.03, 0.5]])
    p = p if procedure == "MultipleSequenceGatekeepingAdj" else p[:, :3]
    return AdjustPvalues(p, procedure, PROCEDURE_PARAMETERS.get(procedure))


def optimal_weights():
    design = ProcedurePower([0.9, 0.7], 0, "HolmAdj", n_sims=100)
    par = parameters(weight=[None, None], transition=[[0, 1], [1, 0]], test="Simes")
    return numbers(summary(OptimalProcedure(design, "GraphAdj", par, gain=[3, 1], n_sims=100)))


def kernels_of_large_problems():
    """No tiny model reaches these."""
    bounds, loadings = np.array([[1.0, 2.0, 2.5]]), np.array([0.5, 0.6, 0.7])
    common, given, sums = np.empty((1, 1)), np.empty((1, 3)), np.empty((2, 1, 3))
    unions._with_common_correlation(bounds[None], np.array([3]), 0.5, 0.4, common)
    shared_control._some_beyond(bounds, loadings, np.sqrt(1 - loadings**2), np.array([-1.0, 0, 1]), 2, given)
    pairs.add_rows(bounds / 3, (0.1, 0.0), bounds / 7, (0.2, 0.0), *sums)
    return np.hstack([common.ravel(), given.ravel(), sums.ravel(), sobol.exceedance(bounds, CORR, 5)])


WEIGHTED = Test("T", "LogrankTest", PAIR, parameters(rho=0.3, gamma=0.5))
MODEST = Test("T", "LogrankTest", PAIR, parameters(modest=2))
CASES = {
    **{method.name: partial(patients, method.name, SampleSize(5)) for method in DISTRIBUTIONS},
    **{f"design {k}": partial(patients, "ExpoDist", SampleSize(5), design) for k, design in enumerate(DESIGNS)},
    **{f"event-driven {k}": partial(patients, "ExpoDist", Event(5), design) for k, design in enumerate(DESIGNS)},
    "event-driven, two endpoints": partial(patients, "MVExpoPFSOSDist", Event(5), DESIGNS[0]),
    "the trials' streams": lambda: variates(trial_states(1, 5, 9)),
    "the session's stream": lambda: variates(twister_state(1)),
    "sample": lambda: [equally_likely(twister_state(1), 5, 10**5, replace) for replace in (True, False)],
    **{method.name: method_case(method) for method in (*TESTS, *STATISTICS) if method.name != "TimeStat"},
    "weighted log-rank": partial(measured, WEIGHTED, *OUTCOMES["survival"]),
    "modestly weighted log-rank": partial(measured, MODEST, *OUTCOMES["survival"]),
    "looks": with_looks,
    **{method.name: partial(adjusted, method.name) for method in PROCEDURES},
    "OptimalProcedure": optimal_weights,
    "large problems": kernels_of_large_problems,
}


def result_of(case):
    # A procedure's kernel is otherwise compiled only for many rows.
    with mock.patch.object(row_kernels, "INTERPRETED_STEPS", -1), warnings.catch_warnings():
        warnings.simplefilter("ignore", MedianaWarning)
        warnings.simplefilter("error", RuntimeWarning)
        return np.asarray(CASES[case](), dtype=float)


def kernels_never_run():
    for module in pkgutil.walk_packages(mediana_py.__path__, "mediana_py."):
        if "@kernel" in Path(module.module_finder.find_spec(module.name).origin).read_text(encoding="utf-8"):
            importlib.import_module(module.name)
    idle = (found.interpreted for found in gc.get_objects() if type(found) is Kernel and not found.loaded)
    return sorted(f"{function.__module__}.{function.__name__}" for function in idle)


if __name__ == "__main__":
    results = {case: result_of(case) for case in CASES}
    Path(sys.argv[1]).write_bytes(pickle.dumps((results, kernels_never_run())))
