"""The default graph, and options that serve only some of the hypotheses."""

import pytest

from mediana_py import *

pytestmark = pytest.mark.filterwarnings("error")


def test_by_default_weight_passes_on_in_proportion_to_the_weights():
    """In Holm's weighted procedure, 0.3 and 0.2 grow to 0.6 and 0.4 once the first hypothesis is rejected."""
    result = SequentialTest({"A": [0.004], "B": [0.012], "C": [0.03]}, [[1]] * 3, weight=[0.5, 0.3, 0.2])
    assert summary(result)["adjusted"].tolist() == pytest.approx([0.004 / 0.5, 0.012 / 0.6, 0.03])


def test_futility_may_bind_where_only_one_hypothesis_has_a_bound():
    """With the bound of 0 binding, A's final bound is lower than B's."""
    result = SequentialTest(
        {"A": [0.2], "B": [0.2]}, [[1, 2]] * 2, transition=[[0, 0], [0, 0]], futility={"A": [0]}, binding=True
    )
    with_bound, without = result.bounds.groupby("hypothesis")["efficacy"].last()
    assert with_bound < without


@pytest.mark.parametrize(("look_back", "rejected_at"), [(False, [2, 0]), (True, [2, 2])])
def test_a_fixed_sequence_may_look_back(look_back, rejected_at):
    """B's only small p-value comes at the first look, before A has passed it any alpha."""
    p = {"A": [0.2, 0.001], "B": [0.0001, 0.2]}
    result = SequentialTest(p, [[1, 2]] * 2, weight=[1, 0], transition=[[0, 1], [0, 0]], look_back=look_back)
    assert summary(result)["rejected_at"].tolist() == rejected_at
