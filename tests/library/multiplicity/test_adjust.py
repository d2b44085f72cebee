import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mediana_py import *

P = [0.012, 0.009, 0.023]
HOLM = [0.027, 0.027, 0.027]  # 3 x 0.009, which the later steps do not exceed
GATES = {"family": [[1, 2], [3]], "proc": ["HolmAdj", "HolmAdj"], "gamma": [0.5, 1]}


@pytest.mark.parametrize("form", [list, tuple, np.array, lambda p: np.array([p, p])[:, :][1]])
def test_a_vector_in_any_form(form):
    np.testing.assert_allclose(AdjustPvalues(form(P), "HolmAdj"), HOLM)


@pytest.mark.parametrize("p", [0.02, np.float64(0.02), np.array(0.02), 1])
def test_a_scalar_gives_a_scalar(p):
    adjusted = AdjustPvalues(p, "HommelAdj")
    assert type(adjusted) is float and adjusted == p


def test_labels_are_kept_and_can_name_hypotheses():
    series = pd.Series(P, index=["a", "b", "c"])
    adjusted = AdjustPvalues(series, "ParallelGatekeepingAdj", GATES | {"family": [["a", "b"], ["c"]]})
    assert adjusted.index.tolist() == ["a", "b", "c"]
    assert adjusted.tolist() == AdjustPvalues(P, "ParallelGatekeepingAdj", GATES).tolist()
    assert AdjustPvalues(pd.DataFrame([series, series]), "HolmAdj").columns.tolist() == ["a", "b", "c"]


def test_weights_labelled_in_another_order_are_refused():
    with pytest.raises(InputError, match="labelled"):
        AdjustPvalues(pd.Series([0.1, 0.2], ["a", "b"]), "HolmAdj", {"weight": pd.Series([0.9, 0.1], ["b", "a"])})


def test_a_weight_list_changed_in_place_is_seen():
    par = {"weight": [0.5, 0.5]}
    AdjustPvalues([0.01, 0.01], "BonferroniAdj", par)
    par["weight"][:] = 0.8, 0.2
    np.testing.assert_allclose(AdjustPvalues([0.01, 0.01], "BonferroniAdj", par), [0.0125, 0.05])


def test_adjusting_does_not_load_the_compiler():
    code = (
        "import sys; from mediana_py import *\n"
        f"for _ in range(2000): AdjustPvalues({P}, 'HolmAdj'); AdjustPvalues({P}, 'ParallelGatekeepingAdj', {GATES})\n"
        f"AdjustPvalues({P}, 'DunnettAdj', parameters(n=float('inf')))\n"
        "assert not {'numba', 'pandas', 'matplotlib', 'scipy.stats'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_shortcuts_handle_a_hundred_hypotheses():
    m = 100
    p = np.random.default_rng(1).random(m) ** 6
    order = np.argsort(p)
    holm = np.empty(m)
    holm[order] = np.minimum(1, np.maximum.accumulate(p[order] * np.arange(m, 0, -1)))
    equal = {"weight": [1 / m] * m}
    np.testing.assert_allclose(AdjustPvalues(p, "HolmAdj"), holm)
    np.testing.assert_allclose(AdjustPvalues(p, "ChainAdj", equal | {"transition": (1 - np.eye(m)) / (m - 1)}), holm)
    np.testing.assert_allclose(
        AdjustPvalues(p, "FallbackAdj"), AdjustPvalues(p, "ChainAdj", equal | {"transition": np.eye(m, k=1)})
    )
    assert (AdjustPvalues(p, "HommelAdj", equal) <= AdjustPvalues(p, "HochbergAdj") + 1e-15).all()
    assert (AdjustPvalues(p, "HochbergAdj") <= holm + 1e-15).all()


def test_the_closure_works_at_its_limit_and_refuses_beyond():
    p = np.random.default_rng(2).random(16) / 20
    one_family = {"family": [range(1, 17)], "proc": ["HommelAdj"], "gamma": [1]}
    np.testing.assert_allclose(AdjustPvalues(p, "ParallelGatekeepingAdj", one_family), AdjustPvalues(p, "HommelAdj"))
    with pytest.raises(InputError, match="limit is 16 hypotheses, but there are 40"):
        AdjustPvalues([0.1] * 40, "HommelAdj", {"weight": np.arange(1, 41) / 820})


def test_weights_typed_to_three_places_are_rescaled_with_a_warning():
    with pytest.warns(MedianaWarning, match="sums to 0.999"):
        np.testing.assert_allclose(AdjustPvalues(P, "HolmAdj", {"weight": [0.333] * 3}), HOLM)


def test_the_weights_of_a_graph_are_never_rescaled_upward():
    adjusted = AdjustPvalues([0.01, 0.01], "ChainAdj", {"weight": [0.495, 0.5], "transition": np.zeros((2, 2))})
    np.testing.assert_allclose(adjusted, [0.01 / 0.495, 0.02])


def test_a_parameter_of_another_procedure_is_ignored_with_a_warning():
    with pytest.warns(MedianaWarning, match="does not use the parameter weight"):
        assert AdjustPvalues(P, "FixedSeqAdj", {"weight": [0.5, 0.25, 0.25]}).tolist() == [0.012, 0.012, 0.023]


def test_unequal_normal_weights_keep_the_numbers_of_r_and_warn():
    with pytest.warns(MedianaWarning, match="GraphAdj"):
        adjusted = AdjustPvalues([0.01, 0.01], "NormalParamAdj", {"weight": [0.8, 0.2], "corr": [[1, 0.5], [0.5, 1]]})
    np.testing.assert_allclose(adjusted, 0.073, atol=5e-4)


def test_own_procedure():
    np.testing.assert_allclose(AdjustPvalues([P, P], lambda p, par: p * par.k, parameters(k=2)), 2 * np.array([P, P]))
    with pytest.raises(MethodError, match="outside"):
        AdjustPvalues(P, lambda p, par: p * 100)


def test_intervals_keep_labels_and_accept_one_sd():
    limits = AdjustCIs(pd.Series([2.3, 2.5], ["a", "b"]), "BonferroniAdj", parameters(sd=9.5, n=180, covprob=0.975))
    assert limits["b"] == pytest.approx(2.5 - 9.5 * (2 / 180) ** 0.5 * stats.norm.isf(0.0125))


@pytest.mark.parametrize(
    ("p", "proc", "par", "message"),
    [
        (P, "HolmsAdj", None, "Did you mean 'HolmAdj'"),
        (P, ["HolmAdj"], None, "unknown procedure"),
        (P, "HolmAdj", {"wieght": [1, 0, 0]}, "Did you mean 'weight'"),
        (P, "HolmAdj", {"weight": [0.5, 0.5]}, "weight has 2 values, but there are 3"),
        (P, "HolmAdj", {"weight": [1.2, -0.2, 0]}, "weight must be .* but is -0.2"),
        (P, "HolmAdj", {"weight": [0.5, 0.3, 0.1]}, "sums to 0.9"),
        (P, "HolmAdj", [0.5, 0.25, 0.25], "par must be named"),
        (P, "DunnettAdj", None, "n is required"),
        (P, "NormalParamAdj", {"corr": [[1, 0.9, 0], [0.9, 1, 0.9], [0, 0.9, 1]]}, "semidefinite"),
        (P, "NormalParamAdj", {"corr": 2 * np.eye(3)}, "diagonal"),
        (P, "NormalParamAdj", {"corr": np.eye(2)}, "corr is 2 by 2"),
        (P, "ChainAdj", {"weight": [1, 0, 0], "transition": 1 - np.eye(3)}, "row 1 must sum to 1 or less"),
        (P, "ParallelGatekeepingAdj", GATES | {"family": [[1, 2], [2, 3]]}, "overlaps in hypothesis 2"),
        (P, "ParallelGatekeepingAdj", GATES | {"family": [[1], [3]]}, "leaves out hypothesis 2"),
        (P, "ParallelGatekeepingAdj", GATES | {"family": [[0, 1], [2]]}, "numbering starts at 1"),
        (P, "ParallelGatekeepingAdj", GATES | {"gamma": [0.5]}, "gamma has 1 value"),
        (P, "MultipleSequenceGatekeepingAdj", GATES, "families of one size"),
        ([], "HolmAdj", None, "pval must be"),
        (["0.1"], "HolmAdj", None, "pval must be"),
        ([[0.1, 0.2], [0.1, 7]], "HolmAdj", None, "hypothesis 2 in row 2 is 7"),
    ],
)
def test_bad_input(p, proc, par, message):
    with pytest.raises(InputError, match=message):
        AdjustPvalues(p, proc, par)
