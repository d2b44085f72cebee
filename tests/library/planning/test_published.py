"""Published figures. Each JSON file beside this one names its sources."""

import json
from pathlib import Path

import numpy as np
import pytest

from mediana_py import *

SIZ = json.loads(Path(__file__).with_name("siz_tables.json").read_text())
CASES = json.loads(Path(__file__).with_name("published_cases.json").read_text())["cases"]


def cases(*prefixes):
    chosen = [case for case in CASES if case["procedure"].startswith(prefixes)]
    return pytest.mark.parametrize("case", chosen, ids=lambda case: case["id"])


def graph(given):
    return {"weight": given["weights"], "transition": given["transitions"]}


@pytest.mark.parametrize("row", SIZ["rows"], ids=lambda row: f"{row['proc']}-{row['total_size']}")
def test_the_figures_of_siz_within_four_standard_errors(row):
    found = summary(
        MultiArmPower(row["means"], row["sd"], row["total_size"], row["proc"], order=row.get("order"))
    ).iloc[0]
    expected = {name: row[name] for name in ("global_power", "conjunctive_power", "fwer") if name in row}
    for name, value in (expected | {f"power_{k}": one for k, one in enumerate(row.get("power", []), 1)}).items():
        assert found[name] == pytest.approx(
            value, abs=4 * np.sqrt(value * (1 - value) / row["n_sims"] + found[f"se_{name}"] ** 2)
        )


@pytest.mark.parametrize("row", SIZ["two_arm"])
def test_the_two_arm_sizes_of_siz(row):
    assert TwoArmSampleSize(row["delta"], 5, 0.00833, 0.9) == row["total_size"]


@cases("graph_")
def test_graphs(case):
    given, par = case["inputs"], graph(case["inputs"]) | {"test": case["procedure"][6:].capitalize()}
    if "groups" in given:
        par["groups"] = families(*(np.array(given["groups"]) + 1))
    if "rho" in given:
        block = [[1, given["rho"]], [given["rho"], 1]]
        par["corr"] = [[*row, None, None] for row in block] + [[None, None, *row] for row in block]
    table = summary(ClosedTest(given["p"], "GraphAdj", par, given.get("alpha", 0.025)))
    assert table["adjusted"].tolist() == AdjustPvalues(given["p"], "GraphAdj", par).tolist()
    for name, expected in case["expected"].items():
        np.testing.assert_allclose(table[name].astype(float), expected, rtol=0, atol=case["atol"])


@cases("closure_weights")
def test_the_weights_of_every_intersection(case):
    found = ClosedTest([0.5] * 4, "GraphAdj", graph(case["inputs"])).intersections.filter(like="weight")
    np.testing.assert_allclose(found, np.array(case["expected"]["weights"], dtype=float), rtol=0, atol=case["atol"])


@cases("power_graph")
def test_the_power_of_graphs(case):
    from scipy.stats import norm

    for row in case["expected"]["rows"]:
        marginal = norm.sf(norm.isf(0.025) - np.array(row["theta"]))
        found = summary(ProcedurePower(marginal, row["corr"], MultAdjProc("GraphAdj", graph(row))))
        np.testing.assert_allclose(
            found.filter(regex="^(global|power)").iloc[0], [row["any"], *row["power"]], atol=case["atol"]
        )


@cases("dunnett_critical")
def test_dunnetts_table(case):
    for row in case["expected"]["rows"]:
        assert qdunnett(1 - row["alpha"], row["df"], row["k"]) == pytest.approx(row["critical"], abs=case["atol"])


@cases("dunnett_data")
def test_dunnett_on_data(case):
    for alternative in ("greater", "two.sided"):
        found = summary(Dunnett(case["inputs"]["control"], *case["inputs"]["samples"], alternative=alternative))
        expected = case["expected"]["statistic"], case["expected"][f"adjusted_{alternative.replace('.', '_')}"]
        np.testing.assert_allclose(found[["statistic", "adjusted"]].T, expected, rtol=0, atol=case["atol"])
