"""`mediana validate`, and the bridge to R."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import r_compat
from mediana_py import *
from r_compat.bridge import session
from r_compat.runtime.core.calling import BUILTINS, spelling
from r_compat.validation import qualification
from r_compat.validation.reach import cse_defects
from r_compat.validation.reference import COMPARISONS
from tests.helpers import *
from tests.workloads.models import FOLDER, WORKLOADS

SCRIPTS = Path(__file__).with_name("scripts")
ADJUSTING = """
p <- runif(3) / 20
Mediana::AdjustPvalues(p, "HolmAdj")
AdjustPvalues(p, "DunnettAdj", parameters(n = 50))
AdjustCIs(rnorm(2), "BonferroniAdj", parameters(sd = c(1, 1), n = 9, covprob = 0.9))
"""


def validate(mediana, text, *options, name="s.R"):
    Path(name).write_text(text)
    return mediana("validate", name, *options)


@pytest.mark.r
def test_a_script_that_agrees(mediana):
    result = validate(mediana, (FOLDER / "subgroup.R").read_text() + ADJUSTING, "--n-sims", 30, "--report", "v.html")
    assert result.code == 0 and "PASSED: of 4 results, 4 agree" in result.out
    assert re.search(r"Expected label value +(\S+) +\1 +agrees", result.out) and re.search(
        r"here \S+ s, R \S+ s", result.out
    )
    assert "PASSED" in Path("v.html").read_text()


@pytest.mark.r
@pytest.mark.parametrize(
    ("call", "defect"),
    [
        ('c(0.001, 0.3), "StepDownDunnettAdj", parameters(n = 90)', "step-down-two-doses"),
        (
            'c(0.0135, 0.0135, 0.3, 1e-4), "ParallelGatekeepingAdj", list(family = list(1:3, 4), '
            'proc = list("HommelAdj", "HolmAdj"), gamma = list(0.9, 1))',
            "closed-gate",
        ),
    ],
)
def test_a_defect_of_r_is_named(mediana, call, defect):
    result = validate(mediana, f"AdjustPvalues({call}); AdjustPvalues(c(0.01, 0.02), 'HolmAdj')")
    assert result.code == 0 and f"R's defect: {defect}" in result.out


@pytest.mark.r
def test_any_other_difference_fails(mediana, monkeypatch):
    monkeypatch.setattr("mediana_py.AdjustPvalues", lambda p, proc, par: AdjustPvalues(p, proc, par) + 1e-7)
    result = validate(mediana, 'AdjustPvalues(c(0.01, 0.02), "HolmAdj")')
    assert result.code == 1 and "DIFFERS" in result.out


@pytest.mark.r
@pytest.mark.parametrize(
    "text", ["1 + 1", 'AdjustPvalues(rep(0.01, 49), "HolmAdj")', (SCRIPTS / "validate_passes_without_r.R").read_text()]
)
def test_nothing_compared_is_no_pass(mediana, text):
    result = validate(mediana, text)
    assert result.code == 1 and ("not compared" in result.out or "made no call" in result.out)


@pytest.mark.r
def test_a_defect_excuses_only_the_rows_that_it_reaches(mediana):
    result = mediana("validate", SCRIPTS / "validate_excuses_all.R")
    excused = re.findall(r"^(\S+ \S+ \S+) .*R's defect", result.out, re.MULTILINE)
    assert result.code == 1 and excused == ["1/1/1/2 power: w"]


@pytest.mark.filterwarnings("ignore::mediana_py.MedianaWarning")
def test_a_defect_reaches_its_scenarios_and_what_is_adjusted_with_it():
    par = {"type": ["ExpoDist", "NormalDist"], "par": [{"rate": 0.1}, {"mean": 0, "sd": 1}], "corr": np.eye(2)}
    data = DataModel(
        OutcomeDist("MVMixedDist", ["event", "standard"]),
        SampleSize([40, 60]),
        Design(9, "UniformDist", None, None, 12),
    )
    data += [Sample([arm, f"{arm}2"], [par]) for arm in "AB"]
    analysis = (
        one_test("LogrankTest")
        + Test("U", "TTest", ["A2", "B2"])
        + MultAdjProc("BonferroniAdj")
        + MultAdjProc("HolmAdj")
    )
    reached = [bool(one) for one in cse_defects(CSE(data, analysis, power("T", "U"), SimParameters(5, 1)))]
    assert reached == [True, False, True, True, False, False, False, False]


@pytest.mark.r
def test_a_python_script_with_its_own_criterion(mediana):
    text = """from mediana_py import *
from tests.workloads.models import subgroup
CSE(*subgroup()[:3], SimParameters(20, 1))
AdjustPvalues([[0.01, 0.02], [0.04, 0.03]], proc="HommelAdj")
"""
    assert "PASSED: of 2 results, 2 agree" in validate(mediana, text, "--report", "v.docx", name="s.py").out


@pytest.mark.r
def test_cross_validate():
    found = r_compat.cross_validate(two_arms(), one_test(), power(), SimParameters(40, 1))
    assert found.passed and found.to_frame().r.tolist() == results_of(two_arms(), one_test(), n=40).tolist()
    assert not r_compat.cross_validate(two_arms(), one_test(lambda *_: 0.5), power(), SimParameters(9, 1)).passed


@pytest.mark.r
@pytest.mark.parametrize("name", ["gatekeeping", "responders", "survival", "doses"])
def test_models_survive_the_trip_to_r_and_back(name):
    models = (*WORKLOADS[name]()[:3], SimParameters(30, 1))
    returned = [r_compat.from_r(r_compat.to_r(model)) for model in models]
    assert summary(CSE(*returned)).equals(summary(CSE(*models)))


@pytest.mark.r
def test_results_and_values_come_back_from_r():
    models = two_arms(), one_test(), power(), SimParameters(9, 1)
    table = r_compat.from_r(session.call(session.evaluate("CSE"), *map(r_compat.to_r, models)))
    assert table.to_numpy().tolist() == summary(CSE(*models)).to_numpy().tolist()
    np.testing.assert_array_equal(r_compat.from_r(r_compat.to_r([[1 / 3, 2], [3, None]])), [[1 / 3, 2], [3, np.nan]])
    assert r_compat.from_r(r_compat.to_r('a"\\\n日')) == 'a"\\\n日'


@pytest.mark.r
def test_the_runtime_takes_arguments_by_position_as_r_does():
    """Generic functions and primitives publish no formals, so only closures without `...` first are compared."""
    for name, function in BUILTINS.items():
        theirs = session.evaluate(f"as.character(names(formals(get0('{name}', ifnotfound = sum))))")
        theirs = [spelling(one) for one in theirs]
        count = min(function.positional, ([*theirs, "..."]).index("" if "" in theirs else "..."))
        assert list(function.formals[:count]) == theirs[:count], name


@pytest.mark.parametrize(
    ("option", "source"), [pytest.param([], "live R", marks=pytest.mark.r), (["--shipped"], "shipped")]
)
def test_the_installation_is_qualified(mediana, monkeypatch, option, source):
    monkeypatch.setattr(qualification, "COMPARISONS", COMPARISONS[:2])
    monkeypatch.setattr(qualification, "LEVEL_CHECKS", qualification.LEVEL_CHECKS[:1])
    result = mediana("validate", *option, "--report", "q.html")
    assert result.code == 0 and re.search(f"PASSED: 2 of 2 comparisons \\(2,000 cases\\) .*{source}", result.out)
    assert "1 of 1 methods hold their level" in result.out
    assert "Mediana 1.0.8" in Path("q.html").read_text()


@pytest.mark.parametrize(
    ("setting", "advice"),
    [
        ("os.environ.update(PATH='', R_HOME='')", "apt-get install r-base-core"),
        ("os.environ['R_HOME'] = '.'; sys.modules['rpy2'] = None", "pip install rpy2"),
        ("os.environ['R_HOME'] = '.'; sys.path.insert(0, '.')", "does not fit this R (undefined symbol: R_getVar)"),
    ],
)
def test_without_a_working_r_the_message_says_what_to_install(tmp_path, setting, advice):
    (tmp_path / "rpy2.py").write_text("raise OSError('undefined symbol: R_getVar')")
    code = f"import os, sys; {setting}; from r_compat.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-P", "-c", code, "validate", FOLDER / "models.py"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and advice in done.stderr and "Traceback" not in done.stderr
