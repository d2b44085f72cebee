"""A variance pooled over arms that differ in it gives a warning with the true error rate."""

import re

import numpy as np
import pytest

from mediana_py import *

pytestmark = pytest.mark.filterwarnings("error::mediana_py.MedianaWarning")


def stated_rates(caught):
    assert [one.category for one in caught] == [MedianaWarning]
    return [float(one) for one in re.findall(r"(\d\.\d+) in ", str(caught[0].message))]


@pytest.mark.parametrize(
    ("sd", "allocation", "total"),
    [
        ([4, 6, 6, 6], [2, 1, 1, 1], 280),
        ([1, 2, 2, 2], [2, 1, 1, 1], 280),
        ([2, 1, 1, 1], [1, 2, 2, 2], 280),
        ([1, 1, 1, 2], [1, 1, 1, 1], 280),
        ([2, 1, 1, 1], [1, 1, 1, 1], 280),
        ([2, 1, 1, 1], [1, 1, 1, 1], 40),
        ([2, 1, 1, 1], [3, 1, 1, 1], 280),
    ],
)
def test_the_warning_states_the_simulated_error_rates(sd, allocation, total):
    procs = ["DunnettAdj", None]
    with pytest.warns(MedianaWarning, match="Welch") as caught:
        table = summary(MultiArmPower([0] * 4, sd, total, procs, allocation, n_sims=400_000, var_equal=True))
    alone, joint = stated_rates(caught)
    assert joint == pytest.approx(table.fwer[0], abs=4 * table.se_fwer[0] + 0.02 * joint)
    assert alone == pytest.approx(table.power_3[1], abs=4 * table.se_power_3[1] + 0.02 * alone)
    with pytest.warns(MedianaWarning, match="pooled for DunnettAdj, but"):
        table = summary(MultiArmPower([0] * 4, sd, total, ["DunnettAdj", "HolmAdj"], allocation, n_sims=50_000))
    assert table.fwer[1] < 0.025 + 4 * table.se_fwer[1]


@pytest.mark.parametrize(
    "options", [{"sd": 5}, {"sd": [5, 5.1, 5.2, 4.9]}, {"sd": [1, 1, 1, 3], "procs": ["HolmAdj", "FixedSeqAdj"]}]
)
def test_a_sound_design_has_no_warning(options):
    assert MultiArmPower([0, 1, 1, 1], total_size=[40, 280], n_sims=100, **options).warnings == ()


def test_a_search_from_a_dict_warns_once():
    with pytest.warns(MedianaWarning, match="In a large trial") as caught:
        FindSampleSize({"means": [0, 1, 1], "sd": [2, 1, 1], "procs": "DunnettAdj", "n_sims": 2000})
    assert len(caught) == 1


def test_real_data_warn_only_if_the_spreads_clearly_differ():
    random = np.random.default_rng(1)
    with pytest.warns(MedianaWarning, match="clearly differ.*Welch") as caught:
        Dunnett(random.normal(0, 3, 20), *random.normal(0, 1, (2, 40)))
    assert stated_rates(caught)[1] > 0.1
    for draw in (random.standard_normal, random.standard_exponential):
        assert all(Dunnett(*draw((4, 15))).warnings == () for _ in range(8))
