"""Programs written against a release keep working.

Everything in `released/` was made by the release itself (commit b60faf8), or by R, and must never be made again.
A later release adds to it.
"""

import inspect
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import typer

import mediana_py
import r_compat
from mediana_py import *
from r_compat.commands import app
from r_compat.runtime.core.calling import BUILTINS
from tests.examples import printed_and_shown
from tests.helpers import *

RELEASED = Path(__file__).with_name("released")
TRANSLATIONS = RELEASED / "translations"
INTERFACE = json.loads((RELEASED / "interface.json").read_text())


def test_no_name_has_gone():
    assert set(INTERFACE["names"]) <= set(mediana_py.__all__)
    assert set(INTERFACE["r_compat"]) <= set(r_compat.__all__) and set(INTERFACE["r_functions"]) <= set(BUILTINS)
    commands = typer.main.get_command(app).commands
    for name, options in INTERFACE["options"].items():
        assert set(options) <= {option for one in commands[name].params for option in one.opts}


@pytest.mark.parametrize("name", INTERFACE["signatures"])
def test_arguments_keep_their_names_places_and_defaults(name):
    now = dict(inspect.signature(getattr(mediana_py, name)).parameters)
    for place, (argument, kind, default) in enumerate(INTERFACE["signatures"][name]):
        assert kind == "KEYWORD_ONLY" or (list(now)[place], now[argument].kind.name) == (argument, kind)
        # None may stand for a released default that now depends on a new argument. The manual's examples hold those.
        assert default is None or repr(now[argument].default) in (default, "None")
    added = now.keys() - {argument for argument, _, _ in INTERFACE["signatures"][name]}
    assert all(now[one].default is not inspect.Parameter.empty for one in added)


def test_models_and_results_keep_their_attributes():
    data, analysis, settings, arms = (
        two_arms(),
        one_test(),
        SimParameters(20, 1),
        MultiArmPower([0, 1], 1, 20, n_sims=10),
    )
    made = [data, analysis, power(), CSE(data, analysis, power(), settings), DataStack(data, settings), arms]
    made += [AnalysisStack(data, analysis, settings), FindSampleSize(arms), ErrorRates("HolmAdj", 0, m=2, n_sims=10)]
    made += [ClosedTest([0.1, 0.2], "HolmAdj"), Dunnett([1, 2, 3], [2, 3, 5])]
    for name, attributes in INTERFACE["attributes"].items():
        one = next(one for one in made if name in [kind.__name__ for kind in type(one).__mro__])
        assert [attribute for attribute in attributes if not hasattr(one, attribute)] == [], name


@pytest.mark.parametrize("page", sorted(RELEASED.glob("manual/*.txt")), ids=lambda page: page.stem)
def test_the_released_manual_prints_what_it_showed(page, mediana, capsys):
    """A table may have gained columns."""
    for printed, shown in printed_and_shown(page, mediana, capsys):
        words = iter(printed.split())
        assert [word for word in shown.split() if word not in words] == [], printed


@pytest.mark.parametrize("name", ["language", "sweep"])
def test_a_released_translation_prints_what_r_does_and_so_does_a_new_one(mediana, name):
    shutil.copy(TRANSLATIONS / f"{name}.py.txt", "old.py")
    assert mediana("translate", TRANSLATIONS / f"{name}.R", "-o", "new.py").code == 0
    for script in ("old.py", "new.py"):
        assert mediana("run", script)[:2] == (0, (TRANSLATIONS / f"{name}.out").read_text())


def test_a_released_translation_of_a_workload_writes_the_table_of_r(mediana):
    shutil.copy(TRANSLATIONS / "subgroup.py.txt", "old.py")
    assert mediana("run", "old.py").code == 0
    pd.testing.assert_frame_equal(pd.read_csv("results.csv"), pd.read_csv(FOLDER / "subgroup.csv"), rtol=0, atol=1e-6)
