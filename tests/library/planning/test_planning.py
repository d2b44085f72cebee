import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mediana_py import *
from r_compat.bridge.source import literal
from tests.helpers import *

MEANS = [0, 1.5, 2.5, 2]
HALF = (1 + np.eye(4)) / 2


def near(table, column, expected):
    assert (abs(table[column] - expected) <= 4 * table[f"se_{column}"] + 1e-12).all(), table[column]


def test_results_do_not_depend_on_threads_or_on_what_else_is_asked():
    whole = summary(MultiArmPower(MEANS, 5, [200, 360], n_sims=30_000, proc_load=2))
    part = summary(MultiArmPower(MEANS, 5, 360, "HolmAdj", n_sims=30_000, proc_load=1))
    assert whole.query("total_size == 360 and proc == 'HolmAdj'").reset_index(drop=True).equals(part)
    assert not summary(MultiArmPower(MEANS, 5, 360, "HolmAdj", n_sims=30_000, seed=2)).equals(part)


def test_power_is_that_of_the_noncentral_t_in_the_arms_own_order():
    options = {"allocation": [2, 1, 1, 2], "weight": [0.5, 0.3, 0.2], "order": [3, 1, 2], "larger": False}
    table = summary(MultiArmPower(-np.array(MEANS), 5, 300, ["BonferroniAdj", "FallbackAdj", "FixedSeqAdj"], **options))
    shift = np.array(MEANS[1:]) / 5 / np.sqrt(1 / 100 + 1 / np.array([50, 50, 100]))
    for dose, weight in enumerate(options["weight"]):
        near(table[:1], f"power_{dose + 1}", stats.nct.sf(stats.t.isf(0.025 * weight, 296), 296, shift[dose]))
    assert table.power_3[1] == table.power_3[0]
    near(table[2:], "power_3", stats.nct.sf(stats.t.isf(0.025, 296), 296, shift[2]))


@pytest.mark.parametrize("means", [[0, 0, 0, 0], [0, 99, 0, 0], [0, 0, 99, 99]])
def test_step_down_dunnett_has_exactly_its_level_under_unequal_allocation(means):
    near(summary(MultiArmPower(means, 1, 30, "StepDownDunnettAdj", [1, 2, 3, 4], n_sims=400_000)), "fwer", 0.025)


def test_welch_holds_the_level_where_pooling_does_not():
    design = [0, 0], [1, 4], 100, [None], [4, 1]
    assert summary(MultiArmPower(*design)).fwer[0] == pytest.approx(0.025, abs=0.002)
    with pytest.warns(MedianaWarning, match="pooled"):
        assert summary(MultiArmPower(*design, var_equal=True)).fwer[0] > 0.1


def test_false_and_true_nulls_are_told_apart():
    row = summary(MultiArmPower([0, 0, 2, -1], 5, 360, "HolmAdj")).iloc[0]
    assert row.disjunctive_power == row.conjunctive_power == row.power_2 < row.global_power
    assert row.power_1 <= row.fwer <= row.power_1 + row.power_3


@pytest.mark.parametrize(
    ("model", "par", "expected"),
    [
        ("Linear", {"e0": 1, "slope": 0.5}, [1, 2, 3]),
        ("Quadratic", {"b1": 2, "b2": -0.5}, [0, 2, 0]),
        ("Emax", {"emax": 10, "ed50": 2, "hill": 2}, [0, 5, 8]),
        ("Logistic", {"emax": 4, "ed50": 2, "delta": 2 / np.log(3)}, [1, 2, 3]),
    ],
)
def test_dose_response_curves(model, par, expected):
    np.testing.assert_allclose(DoseResponse([0, 2, 4], model, par), expected)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sd": [5, 5]}, "sd has 2 values"),
        ({"order": [0, 1, 2]}, "starts at 1"),
        ({"order": [1, 1, 2]}, "more than once"),
        ({"total_size": 7}, "each needs 2"),
        ({"procs": "HolmsAdj"}, "Did you mean 'HolmAdj'"),
        ({"means": [1]}, "means must be"),
        ({"weight": [1, 1, 1]}, "sum to 1"),
        ({"n_sims": 1e12}, "limit"),
    ],
)
def test_bad_designs(change, message):
    with pytest.raises(InputError, match=message):
        MultiArmPower(**{"means": MEANS, "sd": 5, "total_size": 360} | change)


@pytest.mark.r
@pytest.mark.parametrize("delta", [0.3, 2, 9])
def test_the_exact_two_arm_size_is_that_of_r(delta):
    n = in_r(f"power.t.test(delta = {delta}, sd = 5, sig.level = 0.025, power = 0.8, alternative = 'one')$n")
    assert TwoArmSampleSize(delta, 5, 0.025, 0.8, exact=True) == 2 * np.ceil(n[0])


def test_the_size_found_for_two_arms_brackets_the_exact_one():
    row = summary(FindSampleSize({"means": [0, 2], "sd": 5, "procs": "DunnettAdj"}, 0.8)).iloc[0]
    assert row.lower - 2 <= TwoArmSampleSize(2, 5, power=0.8, exact=True) <= row.upper + 2 <= row.lower + 8


@pytest.mark.parametrize(
    "data",
    [
        lambda n: two_arms(size=n),
        lambda n: two_arms("ExpoDist", {"rate": 1}, {"rate": 0.6}, Event(n)),
        lambda n: DataModel(
            OutcomeDist("NormalDist"),
            Sample("A", {"mean": 0, "sd": 1}, n // 3),
            Sample("B", {"mean": 0.5, "sd": 1}, n // 3 * 2),
        ),
    ],
)
def test_cse_reaches_the_target_at_the_size_found_and_not_one_step_below(data):
    found = FindSampleSize((data(30), one_test(), power(), SimParameters(1000, 1)), 0.8)
    step = 3 if found.unit == "total_size" else 1
    below, at = (results_of(data(n), one_test(), n=1000)[0] for n in (found.size - step, found.size))
    assert below < 0.8 <= at == summary(found).power[0]


def test_an_unreachable_target_is_said_plainly():
    with pytest.warns(MedianaWarning, match="does not reach the target of 0.9"):
        found = FindSampleSize({"means": [0, 0, 2], "sd": 5, "procs": "FixedSeqAdj", "n_sims": 2000})
    assert not summary(found).reached[0]
    with pytest.raises(InputError, match="does not reach"):
        _ = found.size


def test_every_procedure_holds_its_level_under_all_partial_nulls():
    gates = {"family": [[1, 2], [3, 4]], "proc": ["HochbergAdj", "HommelAdj"], "gamma": [0.7, 1]}
    graph = {"weight": [0.6, 0.4, 0, 0], "transition": [[0, 0.5, 0.5, 0], [0.5, 0, 0, 0.5], [0, 1, 0, 0], [1, 0, 0, 0]]}
    weighted = ["BonferroniAdj", "SidakAdj", "HolmAdj", "HochbergAdj", "HommelAdj", "FallbackAdj"]
    procs = [
        *weighted,
        *(MultAdjProc(name, {"weight": [0.4, 0.3, 0.2, 0.1]}) for name in weighted),
        *["FixedSeqAdj", "DunnettAdj", "StepDownDunnettAdj", "NormalParamAdj", MultAdjProc("ChainAdj", graph)],
        *(MultAdjProc("GraphAdj", graph | {"test": test}) for test in ("Simes", "Parametric")),
        MultAdjProc("GraphAdj", graph | {"groups": [[1, 2], [3, 4]], "test": ["Parametric", "Simes"]}),
        *(MultAdjProc(f"{name}GatekeepingAdj", gates) for name in ("Parallel", "MultipleSequence")),
        MultAdjProc("MixtureGatekeepingAdj", gates | {"serial": np.eye(4, k=-2), "parallel": np.zeros((4, 4))}),
    ]
    rates = ErrorRates(procs, HALF, n_sims=50_000)
    assert rates.flagged == [] and len(summary(rates)) == 15 * len(procs)


def test_no_adjustment_and_too_high_a_correlation_are_flagged():
    procs = {"none": None, "optimist": MultAdjProc("NormalParamAdj", {"corr": 0.9 + 0.1 * np.eye(4)}), "ok": "HolmAdj"}
    rates = ErrorRates(procs, np.eye(4))
    assert rates.flagged == ["none", "optimist"]
    near(summary(rates)[14:15], "fwer", 1 - 0.975**4)


def test_a_parametric_graph_with_equal_weights_is_step_down_dunnett():
    p = np.random.default_rng(1).random((50, 4)) ** 3
    complete = {"weight": [0.25] * 4, "transition": (1 - np.eye(4)) / 3, "test": "Parametric", "corr": HALF}
    np.testing.assert_allclose(
        AdjustPvalues(p, "GraphAdj", complete), AdjustPvalues(p, "StepDownDunnettAdj", {"n": np.inf}), atol=1e-7
    )


def test_each_parametric_group_has_its_own_constant():
    """With independence inside a group, its intersection p-value is Šidák's, over the group's weight."""
    corr = [[1, 0, None], [0, 1, None], [None, None, 1]]
    par = {
        "weight": [0.4, 0.2, 0.4],
        "transition": np.zeros((3, 3)),
        "groups": [[1, 2], [3]],
        "test": "Parametric",
        "corr": corr,
    }
    found = ClosedTest([0.1, 0.3, 0.9], "GraphAdj", par).intersections.p_value[0]
    assert found == pytest.approx((1 - 0.9 * 0.95) / 0.6, abs=1e-8)


def test_the_closed_test_names_what_blocked_and_shows_the_steps():
    p = pd.Series([0.02, 0.004, 0.03], ["a", "b", "c"])
    result = ClosedTest(p, "ChainAdj", {"weight": [1 / 3] * 3, "transition": (1 - np.eye(3)) / 2})
    assert summary(result).blocked_by.tolist() == ["a, c", "", "a, c"]
    assert [step.removed for step in result.steps] == [(), (2,)]
    np.testing.assert_allclose(result.steps[1].weight, [0.5, 0, 0.5])


@pytest.mark.r("multcomp")
@pytest.mark.parametrize("alternative", ["two.sided", "greater", "less"])
@pytest.mark.parametrize("sizes", [(6, 4, 5), (3, 20, 7, 12)])
def test_dunnett_agrees_with_multcomp(alternative, sizes):
    random = np.random.default_rng(sum(sizes))
    arms = [random.normal(0.7 * k * (-1) ** k, 1, n) for k, n in enumerate(sizes)]
    groups = literal(np.repeat(range(len(sizes)), sizes))
    fit = f"aov(y ~ g, data.frame(y = {literal(np.concatenate(arms))}, g = factor({groups})))"
    single, free, lower, upper = in_r(f"""{{
        set.seed(1); fine <- mvtnorm::GenzBretz(1e5, 2e-5)
        x <- multcomp::glht({fit}, multcomp::mcp(g = "Dunnett"), alternative = "{alternative}")
        p <- function(type) summary(x, multcomp::adjusted(type, algorithm = fine))$test$pvalues
        limits <- confint(x, calpha = multcomp::adjusted_calpha(algorithm = fine))$confint[, -1]
        list(p("single-step"), p("free"), limits)
    }}""").reshape(4, -1)
    found = summary(Dunnett(*arms, alternative=alternative))
    np.testing.assert_allclose(found.adjusted, single, atol=1e-4)
    np.testing.assert_allclose(found[["lower", "upper"]].T, [lower, upper], atol=2e-3)
    np.testing.assert_allclose(
        summary(Dunnett(*arms, alternative=alternative, step_down=True)).adjusted, free, atol=1e-4
    )


def test_step_down_limits_agree_with_the_decisions_and_keep_their_coverage_when_all_fall():
    control, near_arm, far = np.array([[1.0, 2, 3, 4], [2, 3, 4, 4], [7, 8, 9, 9]])
    some = summary(Dunnett(control, near_arm, far, step_down=True, alternative="greater"))
    assert some.lower[1] == 0 and some.lower[0] == pytest.approx(0.75 - stats.t.isf(0.05, 9) * some.standard_error[0])
    limits = [
        summary(Dunnett(control, far, far + 1, step_down=one, alternative="greater")).lower for one in (True, False)
    ]
    assert limits[0].equals(limits[1])


def test_a_target_that_is_missed_is_named_as_in_a_report():
    with pytest.warns(MedianaWarning, match=r"Power for any effect \(Holm\) does not .* up to 30 patients in all;"):
        FindSampleSize({"means": [0, 1, 1], "sd": 5, "procs": "HolmAdj", "n_sims": 200}, max_size=30)
    null = {"mean": 0, "sd": 1}
    for treated, name in (({"Wary": null, "Hoped": {"mean": 3, "sd": 1}}, "Wary"), ([null, null], "outcome set 1")):
        data = DataModel(OutcomeDist("NormalDist"), SampleSize(10), Sample("A", null), Sample("B", treated))
        with pytest.warns(MedianaWarning):
            found = FindSampleSize((data, one_test(), power(), SimParameters(50, 1)), max_size=20)
        assert (
            f"({name}, No adjustment) does not reach the target of 0.9 with up to 20 patients per arm"
            in found.warnings[0]
        )


def test_arms_whose_remainders_tie_keep_their_released_sizes():
    sizes = MultiArmPower([0, 1, 1], 1, [22, 26], "HolmAdj", allocation=[4, 1, 1], n_sims=10).arm_sizes
    assert sizes == {22: [14, 4, 4], 26: [17, 5, 4]}


@pytest.mark.parametrize(
    ("idle", "ignored_by", "read_by"),
    [
        ({"weight": [0.5, 0.3, 0.2]}, ["FixedSeqAdj", MultAdjProc("HolmAdj", {"weight": [0.2, 0.3, 0.5]})], "SidakAdj"),
        ({"order": [3, 2, 1]}, ["HolmAdj"], "FallbackAdj"),
        ({"var_equal": False}, ["DunnettAdj", "StepDownDunnettAdj"], None),
    ],
)
def test_a_value_that_no_procedure_reads_is_warned_of(idle, ignored_by, read_by):
    with pytest.warns(MedianaWarning, match=f"{next(iter(idle))}.* was ignored"):
        MultiArmPower(MEANS, 5, 100, ignored_by, n_sims=10, **idle)
    assert not MultiArmPower(MEANS, 5, 100, [*ignored_by, read_by], n_sims=10, **idle).warnings
