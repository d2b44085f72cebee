"""Every feature works with every use of a model. A new feature is a row of FEATURES, and a new use is a test."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field

import joblib
import numpy as np
import pytest

from mediana_py import *

# The designs are sound, so only a defect of R's may warn. A run that falls back from other processes would fail.
pytestmark = pytest.mark.filterwarnings(
    "error::mediana_py.MedianaWarning", "ignore:Under study_duration:mediana_py.RDifferenceWarning"
)

ALPHA, TRIALS, SIZE = 0.05, 600, 80
POWER = EvaluationModel(Criterion("Power", "MarginalPower", "T", par={"alpha": ALPHA}))
ACCRUAL = {"enroll_period": 12, "enroll_dist": "UniformDist"}
DROPOUT = {"dropout_dist": "ExpoDist", "dropout_dist_par": {"rate": 0.02}}


def normal(effect):
    return {"mean": 0.35 * effect, "sd": 1}


def binary(effect):
    return {"prop": 0.4 + 0.17 * effect}


def survival(effect):
    return {"median": 8 * 1.5**effect}


def delayed(effect):
    return {"median": [8, 8 * 1.8**effect], "duration": [2]}


def visits(effect):
    return {"par": [normal(effect * share) for share in (0, 0.5, 1)], "corr": (1 + np.eye(3)) / 2}


def own_test(sample_list, parameter):
    control, treated = (sample["outcome"] for sample in sample_list)
    return math.erfc((treated.mean() - control.mean()) / math.sqrt(2 / len(control) + 2 / len(treated))) / 2


@dataclass(frozen=True)
class Feature:
    """`par(effect)` is an arm's parameters: 0 under the null, and 1 for a power near 0.7. The test "T" is judged."""

    outcome: OutcomeDist = field(default_factory=lambda: OutcomeDist("NormalDist"))
    par: Callable = normal
    method: str | Callable = "TTest"
    test_par: dict | None = None
    compared: tuple = ("A", "B")
    controls: tuple = ("A",)
    treated: tuple = ("B",)
    shares: tuple = (None, None, None, None)
    design: tuple = ()
    other_tests: tuple = ()
    procedure: tuple = ()
    control_effect: float = 0
    interim: Look = field(default_factory=lambda: Look("Interim", fraction=0.6))

    def data(self, size=SIZE, effects=(1,)):
        sets = [[self.par(self.control_effect)]] * len(self.controls) + [list(map(self.par, effects))] * len(
            self.treated
        )
        arms = [
            Sample(ids, par, share=share) for ids, par, share in zip(self.controls + self.treated, sets, self.shares)
        ]
        return DataModel(self.outcome, SampleSize(size), arms, list(self.design))

    @property
    def tests(self):
        return [Test("T", self.method, self.compared, self.test_par), *self.other_tests]

    @property
    def looks(self):
        return [self.interim, Look("Final", fraction=1)]

    @property
    def analysis(self):
        return AnalysisModel(self.tests, list(self.procedure))

    def run(self, data=None, analysis=None, workers=1, **options):
        settings = SimParameters(TRIALS, 1, workers)
        return CSE(data or self.data(), analysis or self.analysis, POWER, settings, **options)


def timed(method, test_par=None, distribution="ExpoDist", par=survival):
    design = Design(**ACCRUAL, study_duration=30, **DROPOUT)
    return Feature(
        OutcomeDist(distribution, "event"), par, method, test_par, design=(design,), interim=Look("Interim", time=20)
    )


def repeated(method, compared, *design):
    arms = {"controls": (("A0", "A1", "A2"),), "treated": (("B0", "B1", "B2"),)}
    outcome = OutcomeDist("MVNormalDist", outcome_time=[0, 3, 6] if design else None)
    interim = Look("Interim", fraction=0.6, samples=["A2", "B2"])
    return Feature(outcome, visits, method, compared=compared, design=design, interim=interim, **arms)


def two_doses(proc, par=None):
    return Feature(
        treated=("B", "C"), other_tests=(Test("U", "TTest", ["A", "C"]),), procedure=(MultAdjProc(proc, par),)
    )


FEATURES = {
    "means": Feature(),
    "smaller is better": Feature(par=lambda effect: normal(-effect), test_par={"larger": False}),
    "non-inferiority": Feature(
        par=lambda effect: normal(effect - 1), method="TTestNI", test_par={"margin": 0.35}, control_effect=1
    ),
    "proportions": Feature(OutcomeDist("BinomDist"), binary, "PropTest"),
    "strata": Feature(
        OutcomeDist("BinomDist"),
        lambda effect: binary(0.7 * effect),
        "CMHTest",
        compared=(("A", "C"), ("B", "D")),
        controls=("A", "C"),
        treated=("B", "D"),
    ),
    "counts": Feature(OutcomeDist("PoissonDist"), lambda effect: {"lambda_": 3 + 0.65 * effect}, "GLMPoissonTest"),
    "shares": Feature(par=lambda effect: normal(1.5 * effect), shares=(1, 2)),
    "delayed outcome with dropout": Feature(
        OutcomeDist("NormalDist", outcome_time=4), design=(Design(**ACCRUAL, **DROPOUT),)
    ),
    "log-rank": timed("LogrankTest"),
    "weighted log-rank": timed("LogrankTest", {"gamma": 0.5}, "PiecewiseExpoDist", delayed),
    "restricted mean": timed("RMSTTest", {"tau": 12}),
    "covariate": repeated("AncovaTest", ("A2", "B2", "A0", "B0")),
    "repeated measures": repeated("MMRMTest", ("A0", "A1", "A2", "B0", "B1", "B2"), Design(**ACCRUAL, **DROPOUT)),
    "graph": two_doses("ChainAdj", {"weight": [0.7, 0.3], "transition": [[0, 1], [1, 0]]}),
    "Hommel": two_doses("HommelAdj"),
    "own test": Feature(method=own_test),
}


@pytest.fixture(scope="module", params=FEATURES)
def feature(request):
    return FEATURES[request.param]


@pytest.fixture(scope="module")
def alone(feature):
    results = feature.run()
    assert 0.4 < powers(results)[0] < 0.95  # or the comparisons below would show little
    return results


def powers(results):
    return summary(results)["result"].tolist()


def near(chance, *trials):
    """Within four standard errors, where each side of the comparison has so many trials."""
    return pytest.approx(chance, abs=4 * math.sqrt(chance * (1 - chance) * sum(1 / count for count in trials)))


def test_a_look_that_cannot_stop_the_trial_changes_nothing(feature, alone):
    assert powers(feature.run(analysis=feature.analysis + feature.looks)) == powers(alone)


def test_a_sequential_test_keeps_its_level_and_rejects_at_both_looks(feature):
    par = {"alpha": ALPHA, "efficacy": "Pocock", "spending_time": [0.6, 1]}
    analysis = AnalysisModel(feature.tests, feature.looks, MultAdjProc("GroupSequentialAdj", par, tests="T"))
    results = feature.run(feature.data(effects=(0, 1)), analysis)
    null, alternative = results.by_look().query("test == 'T'")["reject"].to_numpy().reshape(2, 2)
    assert [null.sum(), alternative.sum()] == pytest.approx(powers(results))
    assert null.sum() == near(ALPHA, TRIALS)
    assert (alternative > null).all()


def test_each_scenario_has_the_power_that_it_has_alone(feature, alone):
    half, whole = powers(feature.run(feature.data([SIZE // 2, SIZE])))
    assert half < whole == powers(alone)[0]
    null, alternative = powers(feature.run(feature.data(effects=(0, 1))))
    assert null < 2 * ALPHA
    assert alternative == near(whole, TRIALS, TRIALS)


def test_the_size_that_is_found_has_the_power_that_was_asked_for(feature, alone):
    target = round(powers(alone)[0] + (1 - powers(alone)[0]) / 2, 2)
    size = FindSampleSize(alone, target).size
    assert size > SIZE
    assert powers(feature.run(feature.data(size))) == [near(target, TRIALS, TRIALS)]


def test_the_error_rate_that_is_checked_is_alpha(alone):
    checked = CheckErrorRate(alone, n_sims=1500)
    assert not checked.flagged
    assert summary(checked)["fwer"].max() == near(ALPHA, 1500)


def test_a_simulated_trial_has_the_same_p_values_as_real_data(feature):
    stack = DataStack(feature.data(), SimParameters(1, 1))
    real = summary(RunAnalysis(feature.analysis, stack.to_frame()))
    found = [p for column in ("value", *(part.proc for part in feature.procedure)) for p in real[column]]
    assert found == pytest.approx(AnalysisStack(stack, feature.analysis).to_frame()["value"].tolist(), rel=1e-8)


def test_the_report_gives_the_power(alone, tmp_path):
    GenerateReport(None, alone, tmp_path / "report.html")
    cells = re.findall(r"<td[^>]*>(0\.\d{3,})", (tmp_path / "report.html").read_text(encoding="utf-8"))
    assert pytest.approx(powers(alone)[0], abs=5.1e-4) in list(map(float, cells))


def test_other_processes_give_the_same_digits(feature, alone):
    with joblib.parallel_config(backend="loky"):
        assert powers(feature.run(workers=2, block_size=200)) == powers(alone)
