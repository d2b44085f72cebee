import os
import threading

import numpy as np
import pytest
from scipy import stats

from mediana_py import *
from tests.helpers import *


def welch(sample_list, parameter):
    a, b = (sample["outcome"] for sample in sample_list)
    return stats.ttest_ind(b, a, axis=-1, equal_var=False, alternative="greater").pvalue


def normal(n, parameter, stream):
    return stream.rnorm(n, parameter.mean, parameter["sd"])


@pytest.mark.parametrize("mark", [lambda function: function, blockwise])
def test_own_methods_equal_the_built_in_ones(mark):
    def models(distribution, test, statistic, procedure):
        analysis = (
            one_test(test)
            + Test("U", test, [["B", "A"], "B"])
            + Statistic("S", statistic, "B")
            + MultAdjProc(procedure)
        )
        mean = Criterion("Mean", "MeanSumm", statistics="S", labels="S")
        return two_arms(distribution), analysis, power("T", "U") + mean

    own = models(
        mark(normal),
        mark(welch),
        mark(lambda sample_list, parameter: sample_list[0].outcome.mean(axis=-1)),
        mark(lambda p, parameter: np.minimum(1, 2 * p)),
    )
    built_in = models("NormalDist", "TTest", "MeanStat", "BonferroniAdj")
    np.testing.assert_allclose(results_of(*own, n=60, workers=2), results_of(*built_in, n=60), rtol=1e-12)


def test_own_distributions_in_an_event_driven_trial():
    def table(distribution):
        design = Design(6, distribution, {"rate": 0.5}, 5, None, distribution, {"rate": 0.1})
        data = two_arms(distribution, {"rate": 0.2}, size=Event(12))
        return DataStack(data + design, SimParameters(15, 3)).to_frame()

    assert table(lambda n, parameter, stream: stream.rexp(n, parameter.rate)).equals(table("ExpoDist"))


def test_a_slow_lambda_moves_to_other_processes_and_gives_the_same_numbers(monkeypatch, tmp_path):
    monkeypatch.setattr("mediana_py.engine.runner._PROCESS_START_SECONDS", 0)
    folder = str(tmp_path)
    analysis = one_test(lambda *given: os.makedirs(f"{folder}/{os.getpid()}", exist_ok=True) or welch(*given))
    assert results_of(two_arms(), analysis, workers=2) == results_of(two_arms(), one_test())
    assert len(os.listdir(folder)) > 1


def test_a_function_that_cannot_travel_runs_here(monkeypatch):
    monkeypatch.setattr("mediana_py.engine.runner._PROCESS_START_SECONDS", 0)
    lock = threading.Lock()
    assert results_of(two_arms(), one_test(lambda *_: float(lock.locked())), workers=2) == 1


def test_a_function_that_edits_its_data_affects_nothing_else():
    def vandal(sample_list, parameter):
        sample_list[1]["outcome"][:] = 99
        return 0.5

    analysis = AnalysisModel(Test("V", vandal, PAIR), Test("T", "TTest", PAIR))
    assert results_of(two_arms(), analysis) == results_of(two_arms(), one_test())


def test_an_exception_names_the_function_and_the_trial():
    calls = iter(range(36, -1, -1))

    def fragile(sample_list, parameter):
        return 0 / next(calls)

    with pytest.raises(MethodError, match="test 'fragile' failed in trial 37: ZeroDivisionError"):
        results_of(two_arms(), one_test(fragile))


@pytest.mark.parametrize(
    ("models", "message"),
    [
        ((two_arms(), one_test(lambda *_: 1.2)), r"trial 1: .* p-value 1.2, which is outside \[0, 1\]"),
        ((two_arms(), one_test(lambda *_: None)), "returned None"),
        ((two_arms(), one_test(blockwise(lambda *_: 0.5))), "trials 1 to 8: .* one number per trial"),
        ((two_arms(lambda n, *_: [0.0]), one_test()), r"must return shape \(30,\)"),
        (
            (two_arms(), one_test(), EvaluationModel(Criterion("C", lambda *_: [1, 2], "T", labels="x"))),
            "2 values for 1 label",
        ),
    ],
)
def test_a_result_that_cannot_be_used(models, message):
    with pytest.raises(MethodError, match=message):
        results_of(*models)
