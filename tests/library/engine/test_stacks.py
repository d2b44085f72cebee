import numpy as np
import pytest
from scipy import stats

from mediana_py import *
from tests.helpers import *

SETTINGS = SimParameters(20, 7)
DATA = two_arms(size=[5, 8])
ANALYSIS = (
    one_test() + Statistic("Mean", "MeanStat", "B") + MultAdjProc("BonferroniAdj") + Test("U", "TTest", ["B", "A"])
)


def test_the_nested_path_the_table_and_an_extract_agree():
    stack = DataStack(DATA, SETTINGS)
    sample = stack.data_set[2].data_scenario[1].sample[1]
    assert (sample.id, sample.outcome_type, sample.data.shape) == ("B", "standard", (8, 5))
    table = stack.to_frame()
    assert len(table) == 20 * 2 * (5 + 8)
    rows = table[(table["simulation.run"] == 3) & (table["data.scenario"] == 2) & (table["sample.id"] == "B")]
    extract = ExtractDataStack(stack, data_scenario=2, sample_id="B", simulation_run=3)
    assert rows.outcome.tolist() == sample.data.outcome.tolist() == extract.to_frame().outcome.tolist()
    assert extract.data_set[0].data_scenario[0].sample[0].data.equals(sample.data)


def test_the_analysis_stack_analyses_the_data_stack():
    a, b = (sample.data.outcome for sample in DataStack(DATA, SETTINGS).data_set[4].data_scenario[0].sample)
    extract = ExtractAnalysisStack(AnalysisStack(DATA, ANALYSIS, SETTINGS), data_scenario=1, simulation_run=5)
    result, p = extract.analysis_set[0][0].result, stats.ttest_ind(b, a, equal_var=False, alternative="greater").pvalue
    adjusted = np.minimum(1, [2 * p, 2 * (1 - p)])
    np.testing.assert_allclose(result.tests["Analysis"], [p, 1 - p])
    np.testing.assert_allclose(result.tests_adjust.analysis_scenario[0]["Analysis"], adjusted)
    np.testing.assert_allclose(extract.to_frame().value, [p, 1 - p, b.mean(), *adjusted])


def test_event_driven_trials_keep_their_own_sizes():
    data = two_arms("ExpoDist", {"rate": 0.2}, size=Event(10)) + Design(3, "UniformDist", followup_period=4)
    table = DataStack(data, SETTINGS).to_frame()
    events = (1 - table["patient.censor.indicator"]).groupby(table["simulation.run"]).sum()
    assert events.between(10, 11).all() and table.groupby("simulation.run").size().nunique() > 1


def test_other_settings_than_those_of_the_stack_are_ignored_with_a_warning():
    with pytest.warns(MedianaWarning, match="holds 20 trials from seed 7"):
        assert CSE(DataStack(DATA, SETTINGS), one_test(), power(), SimParameters(99, 7)).sim_parameters == SETTINGS


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"simulation_run": 0}, "starts at 1"),
        ({"data_scenario": 3}, "limit of 2"),
        ({"sample_id": "C"}, "unknown id 'C'"),
    ],
)
def test_a_bad_extract(choice, message):
    with pytest.raises(InputError, match=message):
        ExtractDataStack(DataStack(DATA, SETTINGS), **choice)


def test_a_stack_too_large_for_memory_is_refused_with_its_size():
    with pytest.raises(InputError, match=r"would take 14,901\.2 GiB"):
        DataStack(two_arms(size=10**4), SimParameters(10**8, 1))
    with pytest.raises(InputError, match="would take"):
        AnalysisStack(two_arms(size=[9] * 1000), one_test(), SimParameters(10**9, 1))
