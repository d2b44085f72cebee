import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mediana_py import *
from mediana_py.multiplicity.catalogue import prepare
from mediana_py.multiplicity.closure import ClosedAdjuster
from mediana_py.multiplicity.gatekeeping import COMPONENTS
from mediana_py.support.notices import collecting
from r_compat.bridge.source import literal
from tests.helpers import in_r

P = [0.0135, 0.0135, 0.3, 0.0001]
HOMMEL = {"family": [[1, 2, 3], [4]], "proc": ["HommelAdj", "HolmAdj"], "gamma": [0.9, 1]}
GATE = 0.0135 / (0.9 / 2 + 0.1 / 3)  # truncated Simes on H1 and H3


def reached(notices):
    return {index for notice in notices for reach in notice.reach for index in reach.adjusted}


@pytest.mark.parametrize("form", [list, np.array, lambda p: np.array([p] * 20_000)])
def test_two_secondaries_behind_a_closed_gate_give_one_warning(form):
    with pytest.warns(RDifferenceWarning, match="gate") as caught:
        adjusted = AdjustPvalues(form([*P, 0.0001]), "ParallelGatekeepingAdj", HOMMEL | {"family": [[1, 2, 3], [4, 5]]})
    assert len(caught) == 1
    np.testing.assert_allclose(adjusted[..., 3:], GATE)


def test_the_closed_test_says_that_the_gate_blocked():
    with pytest.warns(RDifferenceWarning, match="gate"):
        result = ClosedTest(P, "ParallelGatekeepingAdj", HOMMEL)
    table = summary(result)
    assert table.adjusted[3] == pytest.approx(0.027931, abs=1e-6) and not table.rejected.any()
    assert table.blocked_by.tolist() == ["H1, H3", "H2, H3", "H3", "gate H1 or H2 or H3"]


def test_a_simulated_secondary_is_rejected_only_with_a_primary():
    """The secondary's p-value is next to 0, so it falls exactly when its gate opens."""
    means = {"P": 0, "A": 0.35, "B": 0.35, "C": 0, "D": 9}
    arms = [Sample(name, {"mean": mean, "sd": 1}) for name, mean in means.items()]
    tests = [Test(name, "TTest", samples("P", name)) for name in "ABCD"]
    criteria = [Criterion(ids, "DisjunctivePower", list(ids), labels=ids, par={"alpha": 0.025}) for ids in ("ABC", "D")]
    with pytest.warns(RDifferenceWarning, match="gate") as caught:
        results = CSE(
            DataModel(OutcomeDist("NormalDist"), SampleSize(60), arms),
            AnalysisModel(tests, MultAdjProc("ParallelGatekeepingAdj", HOMMEL)),
            EvaluationModel(criteria),
            SimParameters(5000, 1),
        )
    primary, secondary = summary(results).result
    assert primary == secondary and len(caught) == 1 and reached(results.notices) == {3}


def test_a_family_with_a_gamma_of_one_passes_on_a_closed_gate_of_any_member():
    """H5 waits for one of H1 to H3, H6 for all of its family before, and H4 keeps the first family's gate open."""
    parallel = np.zeros((7, 7))
    parallel[4, :3] = 1
    par = {"family": [[1, 2, 3, 4], [5, 6], [7]], "proc": ["HommelAdj"] * 3, "gamma": [0.9, 1, 1]}
    with pytest.warns(RDifferenceWarning, match="gate"):
        adjusted = AdjustPvalues(
            [0.0135, 0.0135, 0.3, *[1e-6] * 4],
            "MixtureGatekeepingAdj",
            par | {"serial": 0 * parallel, "parallel": parallel},
        )
    np.testing.assert_allclose(adjusted[[4, 6]], 0.0135 / (0.9 / 2 + 0.1 / 4))


@st.composite
def gatekeepers(draw, proc):
    sizes = draw(st.lists(st.integers(1, 3), min_size=2, max_size=3))
    sizes = [sizes[0]] * len(sizes) if proc.startswith("Multiple") else sizes
    m = sum(sizes)
    families = np.split(np.array(draw(st.permutations(range(m)))), np.cumsum(sizes)[:-1])
    par = {
        "family": [(one + 1).tolist() for one in families],
        "proc": [draw(st.sampled_from([*COMPONENTS, "HommelAdj"])) for _ in sizes],
        "gamma": [draw(st.sampled_from([0, 0.5, 0.9, 1])) for _ in sizes],
    }
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    if proc.startswith("Mixture"):
        stage = np.repeat(range(len(sizes)), sizes)[np.argsort(np.concatenate(families))]
        allowed = stage[:, None] > stage if draw(st.booleans()) else ~np.eye(m, dtype=bool)
        par |= {
            name: 1.0 * allowed * (random.random((m, m)) < odds) for name, odds in (("serial", 0.1), ("parallel", 0.4))
        }
    return random.choice([1e-5, 0.01, 0.012, 0.015, 0.3], (60, m)), families, par


@pytest.mark.parametrize("kind", ["Parallel", "MultipleSequence", "Mixture"])
@given(data=st.data())
def test_each_value_is_the_greater_of_its_closures_and_its_gates(kind, data):
    proc = f"{kind}GatekeepingAdj"
    p, families, par = data.draw(gatekeepers(proc))
    with collecting() as notices:
        adjusted = AdjustPvalues(p, proc, par)
    closure = ClosedAdjuster(prepare("test", proc, par, p.shape[1]).procedure.closure())(p)
    gate = np.zeros(p.shape)
    for before, gamma, family in zip(families, par["gamma"], families[1:]):
        if kind == "MultipleSequence":
            gate[:, family] = adjusted[:, before]
        else:
            gate[:, family] = (np.max if gamma == 1 else np.min)(adjusted[:, before], axis=1, keepdims=True)
    for name, opens in (("serial", np.max), ("parallel", np.min)):
        for index, waits in enumerate(par.get(name, ())):
            if waits.any():
                gate[:, index] = np.maximum(gate[:, index], opens(adjusted[:, waits == 1], axis=1))
    np.testing.assert_array_equal(adjusted, np.maximum(closure, gate))
    raised = np.flatnonzero((adjusted > closure * (1 + 1e-9)).any(axis=0))
    assert reached(one for one in notices if one.defect == "closed-gate") == set(raised)


@pytest.mark.r
@pytest.mark.parametrize("kind", ["MultipleSequence", "Mixture"])
@given(data=st.data())
def test_r_differs_only_where_a_notice_reaches(kind, data):
    proc = f"{kind}GatekeepingAdj"
    p, _, par = data.draw(gatekeepers(proc))
    with collecting() as notices, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ours, theirs = AdjustPvalues(p[0], proc, par), in_r(f"AdjustPvalues({literal(p[0])}, '{proc}', {literal(par)})")
    assert set(np.flatnonzero(~np.isclose(ours, theirs, rtol=1e-9, atol=0))) <= reached(notices)


def test_a_defect_reaches_no_further_than_it_must():
    serial = np.zeros((3, 3))
    serial[1, 2] = 1
    par = {"family": [[1], [3], [2]], "proc": ["HolmAdj"] * 3, "gamma": [0.5] * 3}
    with collecting() as numbering:
        AdjustPvalues([0.01] * 3, "MixtureGatekeepingAdj", par | {"serial": serial, "parallel": 0 * serial})
    with collecting() as two_doses:
        AdjustPvalues([0.3, 0.001], "StepDownDunnettAdj", {"n": 90})
    assert reached(numbering) == reached(two_doses) == {1}
