import io

import pytest

from mediana_py import *
from r_compat.validation.findings import Findings
from tests.helpers import *

LABEL = "α by Šidák"


def results():
    criterion = Criterion("Power", "MarginalPower", "T", par=ALPHA, labels=LABEL)
    return CSE(two_arms(), one_test(), EvaluationModel(criterion), SimParameters(8, 1))


SHOWN = {
    "a model": lambda: AnalysisModel(Test(LABEL, "TTest", PAIR)),
    "a part": lambda: Test(LABEL, "TTest", PAIR),
    "parameters": lambda: parameters(name=LABEL),
    "a stack": lambda: DataStack(two_arms() + Sample(LABEL, [{"mean": 0, "sd": 1}]), SimParameters(1, 1)),
    "findings": lambda: Findings(LABEL, True, "", {}, []),
    "results": results,
    "their summary": lambda: summary(results()).to_string(),
    "their frame": lambda: results().to_frame().to_string(),
}


@pytest.mark.parametrize(
    ("encoding", "printed"),
    [("utf-8", LABEL), ("cp1252", r"\u03b1 by Šidák"), ("ascii", r"\u03b1 by \u0160id\xe1k")],
)
@pytest.mark.parametrize("make", SHOWN.values(), ids=SHOWN)
def test_any_text_prints_on_any_console_and_strings_keep_it(monkeypatch, make, encoding, printed):
    console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr("sys.stdout", console)
    print(shown := make())
    assert printed in console.buffer.getvalue().decode(encoding)
    assert LABEL in str(shown)
    assert (console.errors == "strict") == (encoding == "utf-8")


def test_a_console_that_has_its_own_way_keeps_it(monkeypatch):
    shown, console = results(), io.TextIOWrapper(io.BytesIO(), "ascii", "replace", write_through=True)
    monkeypatch.setattr("sys.stdout", console)
    print(shown)
    assert b"? by ?id?k" in console.buffer.getvalue()
