import io

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_ind

from mediana_py import *
from tests.helpers import *

CONTROL, TREATED = ([f"{arm}{visit}" for visit in range(3)] for arm in "AB")
MODEL = AnalysisModel(
    Test("MMRM", "MMRMTest", CONTROL + TREATED),
    Test("Ancova", "AncovaTest", ["A2", "B2", "A0", "B0"]),
    Statistic("Mean", "MeanStat", "B2"),
    MultAdjProc("HolmAdj"),
)
SMALL = pd.DataFrame({"sample.id": [*"AAAAAAAABBBBBBBB"], "outcome": np.arange(16.0) ** 1.5})


@pytest.fixture(scope="module")
def stack():
    def arm(ids, gain):
        return Sample(ids, {"par": [{"mean": gain * k, "sd": 1} for k in range(3)], "corr": (1 + np.eye(3)) / 2})

    design = Design(dropout_dist="UniformDist", dropout_dist_par={"prop": 0.3})
    data = DataModel(OutcomeDist("MVNormalDist", outcome_time=[0, 1, 2]), SampleSize(40), design)
    return DataStack(data + arm(CONTROL, 0) + arm(TREATED, 0.3), SimParameters(1, 1))


def test_a_real_table_in_any_order_gives_what_the_simulation_gave(stack):
    simulated, table = AnalysisStack(stack, MODEL).to_frame()["value"].tolist(), stack.to_frame()
    real = table.assign(patient=table["sample.id"].str[0] + table["patient"].astype(str))
    real = real[["patient", "sample.id", "outcome"]].dropna().sample(frac=1, random_state=1)
    untidy = real.assign(patient=real["patient"].where(real["sample.id"] != "A0", real["patient"].str.lower() + " "))
    for data in (table, real, untidy, pd.read_csv(io.StringIO(real.to_csv(index=False)), dtype=str)):
        found = summary(RunAnalysis(MODEL, data))
        assert [*found["value"], *found["HolmAdj"][:2]] == pytest.approx(simulated, rel=1e-9)


def test_the_p_value_is_that_of_scipy_and_is_reported(tmp_path):
    result = RunAnalysis(one_test(), SMALL)
    expected = ttest_ind(SMALL["outcome"][8:], SMALL["outcome"][:8], equal_var=False, alternative="greater").pvalue
    assert summary(result)["value"][0] == pytest.approx(expected)
    GenerateReport(
        None, [result, RunAnalysis(AnalysisModel(Statistic("S", "MaxStat", "B")), SMALL)], tmp_path / "a.html"
    )
    assert f"{15**1.5:.4f}" in (tmp_path / "a.html").read_text(encoding="utf-8")


def changed(column, value):
    table = SMALL.astype(object)
    table.loc[2, column] = value
    return table


@pytest.mark.parametrize(
    ("message", "method", "data"),
    [
        ("no column 'outcome'.*'value'", "TTest", SMALL.rename(columns={"outcome": "value"})),
        ("no column 'patient.censor.indicator', which Test 'T'", "LogrankTest", SMALL),
        ("unknown sample 'B'", "TTest", SMALL.replace("B", "C")),
        ("unknown sample 'a ' in row 3. Is 'A' meant", "TTest", changed("sample.id", "a ")),
        ("unknown sample 'Z' in row 3", "TTest", changed("sample.id", "Z")),
        ("holds '1,5' in row 3, which is not a number", "TTest", changed("outcome", "1,5")),
        ("in row 1 must be 1 \\(censored\\) or 0", "LogrankTest", SMALL.assign(patient_censor_indicator=2)),
        ("holds dates or durations", "TTest", SMALL.assign(outcome=pd.Timedelta(days=3))),
        ("must be one trial", "TTest", SMALL.assign(**{"simulation.run": [1, 2] * 8})),
        ("must be a DataFrame", "TTest", "trial.csv"),
    ],
)
def test_bad_data_are_refused_by_name(message, method, data):
    with pytest.raises(InputError, match=message):
        RunAnalysis(one_test(method), data)


def test_patients_who_do_not_join_are_named(stack):
    table = stack.to_frame().drop(columns=["simulation.run"])
    table["patient"] = table["sample.id"].str[0] + table["patient"].astype(str)
    with pytest.warns(MedianaWarning, match="leaves out 1 patient with no row for the baseline .* 'a1'"):
        RunAnalysis(MODEL, table.iloc[1:])
    with pytest.raises(InputError, match="the patient 'a7' is in both arms"):
        RunAnalysis(MODEL, table.replace({"patient": {"B3": "A7"}}))
