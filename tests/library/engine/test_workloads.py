import pandas as pd
import pytest

from mediana_py import *
from tests.workloads.models import FOLDER, WORKLOADS, simulate

# R's own numerical noise flips a few borderline trials in these two.
NOISY = {"dunnett": 0.002, "ordinal": 0.002}


@pytest.mark.parametrize("name", WORKLOADS)
def test_gives_the_table_of_r(name):
    expected = pd.read_csv(FOLDER / f"{name}.csv")
    pd.testing.assert_frame_equal(summary(simulate(name)), expected, rtol=0, atol=NOISY.get(name, 1e-6))


@pytest.mark.parametrize("name", WORKLOADS)
def test_threads_and_block_size_change_no_digit(name):
    alone = simulate(name, 150).to_frame()
    for workers, size in (2, None), (1, 1), (2, 7), (2, 149), (1, 10**6):
        pd.testing.assert_frame_equal(simulate(name, 150, workers, block_size=size).to_frame(), alone, check_exact=True)


@pytest.mark.parametrize("name", WORKLOADS)
def test_stacks_hold_the_very_trials_of_cse(name):
    data, analysis, evaluation, seed = WORKLOADS[name]()
    settings = SimParameters(100, seed, 2)
    expected, stack = summary(CSE(data, analysis, evaluation, settings)), GenerateData(data, settings)
    for source in (analysis, AnalysisStack(stack, analysis), AnalysisStack(data, analysis, settings)):
        pd.testing.assert_frame_equal(summary(CSE(stack, source, evaluation, settings)), expected, check_exact=True)
