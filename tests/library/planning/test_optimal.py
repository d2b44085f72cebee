from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.stats import norm

import mediana_py as m
from mediana_py import OptimalProcedure
from mediana_py.multiplicity.catalogue import prepare
from mediana_py.planning.optimal.decisions import Decider
from mediana_py.planning.optimal.space import free_space
from mediana_py.support.notices import collecting

ALPHA, TRIALS = 0.025, 20_000
FAMILIES = {"family": [[1, 2], [3, 4]], "proc": ["HochbergAdj", "HolmAdj"]}


def normal(power, corr=0.0, procs=None):
    return m.ProcedurePower(power, corr, procs, n_sims=10)


def marginal(power, weight):
    """Of Bonferroni's test, exactly."""
    return norm.cdf(norm.ppf(power) + norm.isf(ALPHA) - norm.isf(ALPHA * np.asarray(weight)))


def trial(*criteria, procs=(), means=((0.35, 0.5, 0.3),), proc_load=1):
    arms = [m.Sample("P", [m.parameters(mean=0, sd=1)] * len(means))]
    arms += [m.Sample(arm, [m.parameters(mean=one[k], sd=1) for one in means]) for k, arm in enumerate("ABC")]
    tests = [m.Test(arm, "TTest", m.samples("P", arm)) for arm in "ABC"]
    analysis = m.AnalysisModel(tests, m.Statistic("Effect", "EffectSizeContStat", m.samples("P", "C")), procs)
    data = m.DataModel(m.OutcomeDist("NormalDist"), m.SampleSize(80), arms)
    return data, analysis, m.EvaluationModel(criteria), m.SimParameters(2000, 7, proc_load)


def criterion(method, tests="ABC", labels="x", statistics=None, **par):
    return m.Criterion("Gain", method, list(tests), statistics, {"alpha": ALPHA, **par}, list(labels))


def weights(result):
    return np.array(result.procedure.par["weight"])


def test_bonferroni_weights_reach_spjotvolls_optimum():
    power, value = np.array([0.9, 0.8, 0.6, 0.4]), np.array([4, 1, 2, 0.5])
    shift = norm.ppf(power) + norm.isf(ALPHA)

    def at(multiplier):  # value times the likelihood ratio at the bound is the same for all
        return norm.sf(shift / 2 + (multiplier - np.log(value)) / shift) / ALPHA

    optimum = at(brentq(lambda multiplier: at(multiplier).sum() - 1, -20, 20))
    best = OptimalProcedure(normal(power), "BonferroniAdj", gain=value)
    true_gain = value @ marginal(power, weights(best))
    assert value @ marginal(power, optimum) - true_gain < best.standard_error
    assert weights(best) == pytest.approx(optimum, abs=0.07)
    assert best.gain == pytest.approx(true_gain, abs=3 * best.standard_error)
    assert best.start_gain == pytest.approx(value @ marginal(power, [0.25] * 4), abs=3 * best.standard_error)
    assert weights(best) == pytest.approx(weights(best).round(2), abs=1e-12)


@pytest.mark.parametrize(("scenarios", "combine"), [("average", np.mean), ("worst", np.min)])
def test_scenarios_against_an_exact_grid(scenarios, combine):
    powers = np.array([[0.99, 0.95, 0.7, 0.3], [0.5, 0.6, 0.9, 0.95], [0.999, 0.999, 0.999, 0.5]])
    grid = np.array([(*one, 25 - sum(one)) for one in product(range(26), repeat=3) if sum(one) <= 25]) / 25
    top = combine(marginal(powers, grid[:, None]).mean(axis=2), axis=1).max()
    best = OptimalProcedure([normal(one) for one in powers], "BonferroniAdj", n_sims=TRIALS, scenarios=scenarios)
    assert combine(marginal(powers, weights(best)).mean(axis=1)) > top - 1.5 * best.standard_error
    assert best.gain == pytest.approx(combine(best._details["Scenarios"]["gain"].to_numpy()))


def graphs():
    for w1, w2, a, b, c in product(*[np.linspace(0, 1, 5)] * 2, *[[0, 0.5, 1]] * 3):
        if w1 + w2 <= 1:
            yield {"weight": [w1, w2, 1 - w1 - w2], "transition": [[0, a, 1 - a], [b, 0, 1 - b], [c, 1 - c, 0]]}


@pytest.mark.parametrize(
    ("power", "proc", "par", "grid"),
    [
        ([0.95, 0.6, 0.8], "ChainAdj", None, list(graphs())),
        ([0.95, 0.6], "HommelAdj", None, [{"weight": [w, 1 - w]} for w in np.linspace(0, 1, 41)]),
        (
            [0.9, 0.6, 0.9, 0.8],
            "ParallelGatekeepingAdj",
            FAMILIES,
            [FAMILIES | {"gamma": gamma} for gamma in product(np.linspace(0, 1, 11), [0, 0.5, 1])],
        ),
    ],
)
def test_no_point_of_an_exhaustive_grid_does_better_on_the_fresh_trials(power, proc, par, grid):
    value = np.array([3, 1, 2, 1][: len(power)])
    best = OptimalProcedure(normal(power, 0.3), proc, par, value, n_sims=TRIALS)
    procs = [best.procedure, *(m.MultAdjProc(proc, one) for one in grid)]
    gains = m.ProcedurePower(power, 0.3, procs, n_sims=TRIALS).summary().filter(regex=r"^power_").to_numpy() @ value
    assert best.gain == pytest.approx(gains[0], rel=1e-12)
    assert best.gain > gains.max() - best.standard_error


RESTRICTED = {"serial": np.eye(4, k=-2), "parallel": np.zeros((4, 4))}
KINDS = [
    *((name + "Adj", {}) for name in ["Bonferroni", "Sidak", "Holm", "Hochberg", "Hommel", "Fallback", "Chain"]),
    ("GraphAdj", {"groups": [[1, 3, 4], [2]], "test": ["Simes", "Bonferroni"]}),
    ("GraphAdj", {"groups": [[1, 4], [2, 3]], "test": ["Parametric", "Simes"], "corr": (1 + np.eye(4)) / 2}),
    ("ParallelGatekeepingAdj", {"family": [[1, 2, 4], [3]], "proc": ["HommelAdj", "BonferroniAdj"]}),
    ("MultipleSequenceGatekeepingAdj", FAMILIES),
    ("MixtureGatekeepingAdj", FAMILIES | RESTRICTED),
]


@pytest.mark.parametrize(("proc", "par"), KINDS)
@settings(max_examples=12, derandomize=True, deadline=None)
@given(seed=st.integers(0, 10**6))
def test_the_search_decides_as_the_procedure_does(proc, par, seed):
    random, space = np.random.default_rng(seed), free_space(m.MultAdjProc(proc, par), list("ABCD"), None)
    point = space.inside(random.random(len(space.centre)) * (random.random(len(space.centre)) < 0.7))
    p = random.choice(np.append(0.04 * random.random(40) ** 2, [0, 1]), (1500, 4))  # with ties
    with collecting():
        adjusted = prepare("Test", proc, space.procedure(point).par, 4).procedure.adjust(p)
    clear = (np.abs(adjusted / ALPHA - 1) > 1e-4).all(axis=1)
    assert (Decider(space, ALPHA).rejected(point, p) == (adjusted <= ALPHA) @ [1, 2, 4, 8])[clear].all()


def both_or_first(p, statistics, par):
    return np.mean((p[:, 0] <= par["alpha"]) * (1 + (p[:, 1] <= par["alpha"])))


def two_levels(p, statistics, par):
    return np.mean(p[:, 0] <= 0.001) + 0.1 * np.mean(p[:, 1] <= par["alpha"])


@pytest.mark.parametrize(
    "chosen",
    [
        criterion("WeightedPower", weight=[0.7, 0.1, 0.2]),
        criterion("ConjunctivePower", alpha=0.1),
        criterion("InfluencePower", "AB", statistics="Effect", cutoff=0.3),
        criterion(both_or_first),
        criterion(two_levels),
    ],
)
def test_cse_gives_the_reported_gain_and_finds_no_better_weight(chosen):
    data, analysis, evaluation, simulation = design = trial(chosen)
    best = OptimalProcedure(design, m.MultAdjProc("HolmAdj", tests=["B", "A"]), n_sims=2000, seed=7)
    grid = [m.MultAdjProc("HolmAdj", {"weight": [w, 1 - w]}, ["B", "A"]) for w in np.linspace(0, 1, 11)]
    with collecting():  # C is left unadjusted on purpose
        table = m.CSE(data, analysis + best.procedure + best.start + grid, evaluation, simulation).to_frame()
    assert [best.gain, best.start_gain] == pytest.approx(table["result"][:2].tolist(), rel=1e-12)
    assert best.gain > table["result"].max() - best.standard_error
    if isinstance(chosen.method, str):
        assert best.standard_error == pytest.approx(table["standard_error"][0], rel=1e-3)


def test_the_forms_of_one_gain_agree():
    design = trial(criterion("MarginalPower", labels="abc"))
    forms = [("Gain", "b"), "power_2", "B", [0, 1, 0], {"B": 1}, lambda r: r[1], lambda r: r[:, 1]]
    forms += [lambda r: r[:, 1].mean(), m.blockwise(lambda r: r[..., 1]), criterion("DisjunctivePower", "B")]
    for gain in forms:
        best = OptimalProcedure(design, "BonferroniAdj", {"weight": [None, None, 0.1]}, gain, n_sims=2000)
        assert weights(best).tolist() == [0, 0.9, 0.1]
        assert best.gain == pytest.approx(0.87, abs=0.03)  # the t test's power at 0.0225


def test_given_entries_are_kept_and_the_designs_own_graph_is_the_start():
    own = m.MultAdjProc("ChainAdj", {"weight": [0, 2 / 3, 1 / 3], "transition": [[0, 1, 0], [0, 0, 1], [0, 0, 0]]})
    par = {"weight": [None, None, 1 / 3], "transition": [None, [None, None, None], [0, 0, 0]]}
    best = OptimalProcedure(m.CSE(*trial(criterion("ExpectedRejPower"), procs=own)), "ChainAdj", par, n_sims=2000)
    edges = np.array(best.procedure.par["transition"])
    assert best.start == own
    assert weights(best)[2] == 1 / 3
    assert [weights(best).sum(), *edges.sum(axis=1), edges.trace()] == pytest.approx([1, 1, 1, 0, 0])
    assert best.gain > best.start_gain + 0.1


def test_threads_change_nothing():
    means = [(0.35, 0.5, 0.3), (0.5, 0.2, 0.4)]
    one, two = (OptimalProcedure(trial(means=means, proc_load=k), "HolmAdj", n_sims=3000) for k in (1, 2))
    assert (one.procedure, repr(one)) == (two.procedure, repr(two))


def test_multi_arm_keeps_its_order_and_its_true_nulls():
    arguments = {"means": [0, 0, 2, 2.5], "sd": 5, "total_size": [300, 400], "order": [3, 2, 1], "n_sims": 9000}
    best = OptimalProcedure(m.MultiArmPower(**arguments), "FallbackAdj", gain="conjunctive_power", n_sims=9000)
    assert weights(best)[0] == 0
    for proc in best.procedure, m.MultAdjProc("FallbackAdj", {"weight": weights(best)}):
        assert m.MultiArmPower(**arguments, procs=proc).summary()["conjunctive_power"].mean() == pytest.approx(
            best.gain
        )


def test_edges_that_cannot_matter_stay_equal():
    best = OptimalProcedure(normal([0.9, 0.8, 0.7]), "ChainAdj", gain="global_power", n_sims=2000)
    assert best.procedure.par["transition"] == ((1 - np.eye(3)) / 2).tolist()
    assert "does not depend on the edges out of H1" in repr(best)
    with pytest.warns(m.MedianaWarning, match="no free parameter changes"):
        OptimalProcedure(normal([0.9, 0.8, 0.7]), "ChainAdj", {"weight": [1, 0, 0]}, "power_1", n_sims=500)


@pytest.mark.parametrize(
    ("count", "proc", "label"),
    [(2, "HolmAdj", "Weight of H1"), (3, "HolmAdj", "Weight of H1"), (4, "HolmAdj", "Weight"), (3, "ChainAdj", "")],
)
def test_plots_and_reports(count, proc, label, tmp_path):
    best = OptimalProcedure(normal([0.9, 0.8, 0.7, 0.6][:count]), proc, n_sims=500)
    assert best.plot().axes[0].get_xlabel() == label
    m.GenerateReport(cse_results=best, report_filename=tmp_path / "best.html")
    assert f"{best.gain:.4f}" in (tmp_path / "best.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"proc": "GroupSequentialAdj"}, "GroupSequentialAdj cannot be searched"),
        ({"proc": "NormalParamAdj"}, "Use GraphAdj"),
        ({"proc": "FixedSeqAdj"}, "nothing is free"),
        ({"par": {"weight": [0.5, None, 0.2]}}, "nothing is free"),
        ({"par": {"weight": [1, None, None]}}, "nothing is free"),
        ({"par": {"weight": [0.7, 0.7, None]}}, "sums to 1.4"),
        ({"par": {"weight": [None, None]}}, "weight has 2 values"),
        ({"par": {"weights": None}}, "Did you mean 'weight'"),
        ({"proc": "ChainAdj", "par": {"transition": [None, None]}}, "must be 3 by 3"),
        ({"proc": "ParallelGatekeepingAdj"}, "needs family"),
        ({"design": normal([0.8] * 13)}, "limit is 12 hypotheses"),
        ({"design": [normal([0.8] * 2), normal([0.8] * 3)]}, "must share"),
        ({"design": normal([0.02, 0.02])}, "every null is true"),
        ({"design": "results"}, "design must be"),
        ({"gain": "Gain"}, "has 3 results"),
        ({"gain": "fwer"}, "unknown criterion or power"),
        ({"gain": [1, 2]}, "a value for each"),
        ({"gain": {"D": 1}}, "unknown hypothesis"),
        ({"gain": ("Gain", "a"), "alpha": 0.05}, "has its own"),
        ({"gain": ("Gain", "c"), "design": normal([0.8] * 2)}, "unknown criterion"),
        ({"alpha": 0.95}, "at most 0.5"),
        ({"scenarios": "best"}, "unknown value"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(m.InputError, match=message):
        OptimalProcedure(**{"design": trial(criterion("MarginalPower", labels="abc")), "proc": "HolmAdj"} | arguments)


@pytest.mark.parametrize("gain", [lambda r: None, lambda r: r, lambda r: 1, lambda r: r[:, :2].mean(axis=0).min()])
def test_a_function_that_is_no_worth_of_a_trial_is_refused(gain):
    with pytest.raises(m.MethodError, match="The gain"):
        OptimalProcedure(normal([0.9, 0.8]), "HolmAdj", gain=gain)


@pytest.mark.parametrize(
    "gain",
    [
        lambda r: r[0] + r[1] + r[1],
        lambda r: 3 - ~r[0] - 2 * ~r[1],
        lambda r: np.array([1, 2])[r].sum(),
        lambda r: r[:, 0] + r[:, 1] + (r[:, 1] & r[:, 1]),
    ],
)
def test_rejections_add_up_as_numbers_and_still_serve_as_booleans(gain):
    design = normal([0.9, 0.6], 0.3)
    found, expected = (OptimalProcedure(design, "HolmAdj", gain=one, n_sims=2000).gain for one in (gain, [1, 2]))
    assert found == expected
