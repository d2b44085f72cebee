"""Small models, and a way to ask R, for tests to share."""

import os

import numpy as np
import pandas as pd

from mediana_py import *
from r_compat.bridge import session
from tests.workloads.models import FOLDER

ALPHA = parameters(alpha=0.025)
PAIR = samples("A", "B")


def in_r(code):
    return np.array(session.evaluate(f"as.numeric(unlist({code}))"))


def two_arms(distribution="NormalDist", a=None, b=None, size=30, outcome_type=None):
    a, b = a or {"mean": 0, "sd": 1}, b or a or {"mean": 0.5, "sd": 1}
    size = SampleSize(size) if isinstance(size, int | list) else size
    return DataModel(OutcomeDist(distribution, outcome_type), size, Sample("A", [a]), Sample("B", [b]))


def one_test(method="TTest", par=None):
    return AnalysisModel(Test("T", method, PAIR, par))


def power(*names):
    names = names or ("T",)
    return EvaluationModel(Criterion("Power", "MarginalPower", names, par=ALPHA, labels=names))


def results_of(data, analysis, evaluation=None, n=200, seed=1, workers=1, **options):
    results = CSE(data, analysis, evaluation or power(), SimParameters(n, seed, workers), **options)
    return summary(results)["result"].to_numpy()


def fixed_outcomes(a, b):
    """A data model in which every trial has these outcomes."""
    model = DataModel(OutcomeDist(lambda n, values, stream: np.resize(np.array(values["x"], dtype=float), n)))
    return model + Sample("A", {"x": a}, len(a)) + Sample("B", {"x": b}, len(b))


def p_value(method, a, b, par=None):
    stack = AnalysisStack(fixed_outcomes(a, b), one_test(method, par), SimParameters(1, 1))
    return stack.analysis_set[0][0].result.tests["Analysis"]["T"]


def assert_wrote_the_table_of_r(name):
    expected = pd.read_csv(FOLDER / f"{name}.csv")
    tolerance = 0.002 if name in ("dunnett", "ordinal") else 1e-6
    pd.testing.assert_frame_equal(pd.read_csv("results.csv"), expected, rtol=0, atol=tolerance)
    os.remove("results.csv")
