"""The searches for a size and for weights, at edges that ordinary examples do not reach."""

import numpy as np
import pytest

from mediana_py import *
from mediana_py.planning.optimal.search import _to_digits
from mediana_py.planning.optimal.space import Pool
from tests.helpers import *


def survival(hazard_ratio, size, events):
    data = two_arms("ExpoDist", {"rate": 0.1}, {"rate": 0.1 * hazard_ratio}, size, "event")
    return data + Design(12, "UniformDist") + Event(events), one_test("LogrankTest"), power(), SimParameters(1000, 1, 1)


@pytest.mark.filterwarnings("ignore:.*is past the target")
def test_each_event_target_names_its_row_when_the_patients_vary():
    found = FindSampleSize(survival(0.5, 60, [80, 100]), 0.5, vary="patients")
    assert summary(found)["events"].tolist() == [80, 100]


def test_a_search_for_events_gives_up_when_a_look_would_need_more_than_all_patients():
    """Schoenfeld's formula asks for 247 events, and there are 100 patients."""
    data = two_arms("ExpoDist", {"rate": 0.1}, {"rate": 0.07}, 50, "event") + Design(12, "UniformDist")
    models = data, one_test("LogrankTest") + Look("Final", events=60), power(), SimParameters(200, 1, 1)
    with pytest.warns(MedianaWarning, match="does not reach the target"):
        found = FindSampleSize(models, 0.8)
    assert not summary(found)["reached"].any() and found.trace["events"].max() == 100


def test_rounding_weights_never_makes_one_negative():
    """To one digit, six weights of 0.16 are 0.2 each, and none of them can give back the excess."""
    weights = np.array([0.16] * 6 + [0.0395, 0.0005])
    pool = Pool("Weights", np.arange(8), tuple("ABCDEFGH"), 1.0)
    assert _to_digits(pool, weights, weights, digits=1).tolist() == weights.tolist()
