import os
import pickle
import signal
import subprocess
import sys

import numpy as np
import pytest

from mediana_py import *
from mediana_py.analysis.statistics import STATISTICS
from mediana_py.analysis.tests import TESTS
from mediana_py.criteria import CRITERIA
from mediana_py.multiplicity.catalogue import PROCEDURES
from mediana_py.patients.distributions import DISTRIBUTIONS
from tests.helpers import *
from tests.workloads.models import simulate


def test_plus_returns_a_new_model_and_later_edits_do_not_reach_it():
    weight, start = [0.5, 0.5], one_test()
    longer = start + MultAdjProc("HolmAdj", {"weight": weight}) + None
    weight[0] = 9
    assert len(start.parts) == 1 and longer.strategies[0][0].par["weight"] == [0.5, 0.5]


def test_a_model_prints_as_the_code_that_builds_it():
    model = two_arms() + Design(12, "UniformDist", followup_period=6)
    assert eval(f"({model!r})") == model
    assert "&lt;b&gt;" in AnalysisModel(Test("<b>", "TTest", PAIR))._repr_html_()


def test_the_readable_table():
    results = simulate("doses")
    row = results.to_frame().iloc[-1]
    assert row[["sample_size", "total_size", "procedure", "label"]].tolist() == [100, 400, "ChainAdj", "All doses"]
    assert row.standard_error == pytest.approx(np.sqrt(row.result * (1 - row.result) / 2000))
    assert repr(results).splitlines()[:3] == [
        "Clinical scenario evaluation: 35 scenarios, 2,000 trials, seed 20110803",
        " sample_size  total_size     procedure criterion     label  result  standard_error",
        "          80         320 BonferroniAdj  Marginal       Low  0.3065          0.0103",
    ]
    assert summary(pickle.loads(pickle.dumps(results))).equals(results.simulation_results)


def test_the_error_of_a_weighted_power_allows_for_correlation():
    def spread(p, statistics, par):
        return ((p <= 0.025) @ [0.7, 0.3]).std() / np.sqrt(len(p))

    analysis = one_test() + Test("W", "WilcoxTest", PAIR)
    weighted = Criterion("w", "WeightedPower", ["T", "W"], par=dict(ALPHA, weight=[0.7, 0.3]), labels="w")
    evaluation = EvaluationModel(weighted, Criterion("s", spread, ["T", "W"], labels="s"))
    frame = CSE(two_arms(), analysis, evaluation, SimParameters(500, 1)).to_frame()
    assert frame.standard_error[0] == pytest.approx(frame.result[1])


def criterion(method="MarginalPower", names="T", labels="T", **par):
    return EvaluationModel(Criterion("C", method, names, par=dict(ALPHA, **par), labels=labels))


TWO_TESTS = one_test() + Test("U", "TTest", PAIR)
BAD = {
    "Did you mean 'NormalDist'": lambda: (two_arms("Normal"), one_test()),
    "Sample 'A': sd must be a positive, finite number, but is -1": lambda: (
        two_arms(a={"mean": 0, "sd": -1}),
        one_test(),
    ),
    "unknown parameter 'std'. Did you mean 'sd'": lambda: (two_arms(a={"mean": 0, "std": 1}), one_test()),
    "Did you mean 'TTest'": lambda: (two_arms(), one_test("Ttest")),
    "unknown parameter 'margin'": lambda: (two_arms(), one_test(par={"margin": 1})),
    "unknown sample 'b'. Did you mean 'B'": lambda: (two_arms(), AnalysisModel(Test("T", "TTest", ["A", "b"]))),
    "takes 2 samples, but samples has 1": lambda: (two_arms(), AnalysisModel(Test("T", "TTest", "A"))),
    "test id 'T' is given more than once": lambda: (two_arms(), one_test() + Test("T", "TTest", PAIR)),
    "sample id 'A' is given more than once": lambda: (two_arms() + Sample("A", {"mean": 0, "sd": 1}), one_test()),
    r"HolmAdj: weight has 1 value, but there are 2 tests \('T', 'U'\)": lambda: (
        two_arms(),
        TWO_TESTS + MultAdjProc("HolmAdj", {"weight": [1]}),
    ),
    "the test 'T' is given more than once": lambda: (
        two_arms(),
        TWO_TESTS + MultAdjStrategy(MultAdjProc("HolmAdj"), MultAdjProc("HolmAdj", tests="T")),
    ),
    "unknown test 't'": lambda: (two_arms(), one_test(), criterion(names="t")),
    "labels has 1 value": lambda: (two_arms(), TWO_TESTS, criterion(names=["T", "U"])),
    "alpha must be": lambda: (two_arms(), one_test(), criterion(alpha=2.5)),
    "needs 2 or more tests": lambda: (two_arms(), one_test(), criterion("InfluencePower", cutoff=0.1)),
    "cannot add Test; it belongs to the AnalysisModel": lambda: (two_arms() + Test("T", "TTest", PAIR),),
    "there are only 60 patients": lambda: (two_arms() + Event(61), one_test()),
    "has no OutcomeDist": lambda: (DataModel(), one_test()),
    "data must be made by DataModel or DataStack": lambda: (one_test(), two_arms()),
    "outcome_par has 2 parameter sets": lambda: (
        two_arms() + [Sample(f"C{n}", [{"mean": 0, "sd": 1}] * n) for n in (3, 2)],
        one_test(),
    ),
    "sample_size must be a whole number": lambda: (two_arms(size=[10.5]),),
    "limit of 10,000,000, but is 1000000000": lambda: (two_arms(size=10**9),),
    "limit of 1,000,000,000": lambda: (two_arms(), one_test(), power(), 1e12),
    "would take .* GiB": lambda: (two_arms(size=[9] * 99), one_test(), criterion(lambda *_: 0), 1e9),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_is_refused_before_any_trial(message, monkeypatch):
    monkeypatch.setattr("mediana_py.engine.runner._blocks", None)
    with pytest.raises(InputError, match=message):
        results_of(*BAD[message]())


@pytest.mark.parametrize("bad", [object(), "text", float("nan"), [1, "a"]], ids=lambda bad: type(bad).__name__)
def test_every_rule_refuses_nonsense_by_name(bad):
    structural = {"family", "groups", "par", "look"}  # checked against the hypotheses, endpoints or looks, later
    for table in (DISTRIBUTIONS, TESTS, STATISTICS, PROCEDURES, CRITERIA):
        for method in table:
            for name in method.rules.keys() - structural:
                if (method.name, name) == ("GraphAdj", "corr"):  # may have gaps
                    continue
                with pytest.raises(InputError, match="the name"):
                    method.rules[name].check("the name", bad)


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_long_run_shows_progress_in_a_terminal_and_stops_on_ctrl_c():
    import pty

    terminal, child_end = pty.openpty()
    code = "from tests.workloads.models import simulate; simulate('doses', 10**9, 2)"
    child = subprocess.Popen([sys.executable, "-c", code], stderr=child_end, env=os.environ | {"TERM": "xterm"})
    os.close(child_end)
    try:
        shown = b""
        while b"1,000,000,000 trials" not in shown:
            shown += os.read(terminal, 4096)
        child.send_signal(signal.SIGINT)
        while b"KeyboardInterrupt" not in shown:
            shown += os.read(terminal, 4096)
        assert child.wait(60) == -signal.SIGINT
    finally:
        child.kill()


def test_a_pipe_gets_no_progress(capfd, monkeypatch):
    monkeypatch.setattr("mediana_py.engine.progress._PATIENCE", -1)
    results_of(two_arms(), one_test())
    assert capfd.readouterr() == ("", "")
