"""Expected values are published, from cases.json, or from Simpson's rule and simulation below."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from mediana_py import Boundary, InputError, MedianaWarning, Spending
from mediana_py.planning.group_sequential import GroupSequential

CASES = json.loads(Path(__file__).with_name("cases.json").read_text())
EFFICACY = [
    "OBrienFleming",
    Spending("HwangShihDeCani", -2),
    lambda alpha, t: alpha * t**2,
    Boundary("Pocock"),
    Boundary("WangTsiatis", 0.2),
    Boundary("HaybittlePeto"),
]


def each_case(kind):
    return pytest.mark.parametrize("case", [one for one in CASES if one["kind"] == kind], ids=lambda one: one["id"])


def column(design, name="efficacy"):
    return design.summary()[name].to_numpy()


def rejected(design, effect, obey=True):
    """The share of 400,000 simulated trials that cross the upper bound."""
    information, upper = column(design, "information"), column(design)
    gains = np.diff(information, prepend=0)
    steps = np.random.default_rng(1).normal(effect * gains, np.sqrt(gains), (400_000, len(gains)))
    going, won = True, False
    for z, low, high in zip((steps.cumsum(axis=1) / np.sqrt(information)).T, column(design, "futility"), upper):
        won = won | (going & (z >= high))
        going = going & (z < high) & ~(obey & (z <= low))
    return won.mean()


def by_simpson(times, spent):
    """Bounds from an even grid that hangs from each bound, so that a step is a plain convolution."""
    sds = np.sqrt(np.diff(times, prepend=0))
    step, score, mass, bounds = sds.min() / 48, np.zeros(1), np.ones(1), []
    for time, sd, more in zip(times, sds, np.diff(spent, prepend=0)):
        root = np.sqrt(time)
        top = brentq(lambda x, s, m, sd, p: m @ ndtr((s - x) / sd) / p - 1, 0, 30, (score, mass, sd, more), 1e-13)
        bounds.append(top / root)
        count = 2 * int((top + 7.5 * root) / step / 2) + 1
        gaps = (top - score[0] - step * np.arange(1 - len(score), count)) / sd
        first, last = np.flatnonzero(np.abs(gaps) < 30)[[0, -1]]
        spread = np.convolve(mass, np.exp(-0.5 * gaps[first : last + 1] ** 2))
        density = np.pad(spread, (first, len(gaps)))[len(score) - 1 :][:count] / (sd * np.sqrt(2 * np.pi))
        weights = np.r_[1, np.resize([4, 2], count - 2), 1] * step / 3
        score, mass = top - step * np.arange(count), density * weights
    return bounds


@each_case("classical_bounds")
def test_classical_bounds_and_inflation(case):
    given, shape = case["inputs"], {"pocock": "Pocock", "obrien_fleming": "OBrienFleming"}[case["inputs"]["shape"]]
    for power in (80, 90):
        designs = [
            GroupSequential(
                range(1, looks + 1), given["two_sided_alpha"], Boundary(shape), power=power / 100, two_sided=True
            )
            for looks in given["equal_looks"]
        ]
        found = {
            "final_bound": [column(one)[-1] for one in designs],
            f"inflation_power_{power}": [one.inflation for one in designs],
        }
        for name, values in found.items():
            assert_allclose(values, case["expected"][name], rtol=0, atol=case["tolerance"])


@each_case("spending_bounds")
def test_spending_bounds(case):
    given = case["inputs"]
    spend = Spending({"OF": "OBrienFleming", "KD": "Power"}[given["spending"]], given["param"])
    design = GroupSequential(
        given["information"], 2 * given["alpha"], spend, spending_time=given["spending_time"], two_sided=True
    )
    assert_allclose(column(design), case["expected"]["z"], rtol=0, atol=case["tolerance"])
    assert_allclose(column(design, "nominal_p"), 2 * ndtr(-np.array(case["expected"]["z"])), rtol=1e-6)
    assert column(design, "alpha_spent")[-1] == pytest.approx(0.05, abs=1e-11)


@pytest.mark.parametrize(
    ("times", "alpha", "name"),
    [
        (np.arange(1, 26) / 25, 1e-6, "OBrienFleming"),
        (np.arange(1, 26) / 25, 0.025, "Pocock"),
        (np.arange(976, 1001) / 1000, 1e-6, "Pocock"),
        (np.array([0.3, 0.301, 0.302, 0.999, 1]), 0.025, "OBrienFleming"),
    ],
)
def test_hard_bounds_are_good_to_eight_places(times, alpha, name):
    spent = alpha * np.log(1 + (np.e - 1) * times) if name == "Pocock" else 2 * ndtr(ndtri(alpha / 2) / times**0.5)
    assert_allclose(column(GroupSequential(times, alpha, name)), by_simpson(times, spent), rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("name", "times", "right"),
    [
        ("OBrienFleming", [0.5, 0.999, 1], [2.9625880427, 1.9698584447, 2.0120793341]),
        ("Pocock", [0.5, 0.51, 1], [2.1569992183, 2.3315147711, 2.2072085284]),
        ("Pocock", [0.5, 0.501, 1], [2.1569992183, 2.2371772365, 2.2016321234]),
    ],
)
def test_close_looks_on_which_fixed_grids_fail(name, times, right):
    assert_allclose(column(GroupSequential(times, efficacy=name)), right, rtol=0, atol=1e-9)


def test_spending_time_is_kept_apart_from_information():
    times, right = [0.62711864407, 0.83050847458, 1], [2.7156670979, 2.3385637365, 2.1097542355]
    assert_allclose(column(GroupSequential([529, 700, 800], 0.02, spending_time=times)), right, rtol=0, atol=1e-9)
    assert_allclose(column(GroupSequential([500, 650, 820], 0.02, spending_time=times).update([529, 700, 800])), right)
    assert_allclose(column(GroupSequential([500, 650, 820], 0.02).update([529, 700, 800], spending_time=times)), right)


@pytest.mark.parametrize("binding", [False, True])
@pytest.mark.parametrize("futility", ["Pocock", [None, 1.2]])
@pytest.mark.parametrize("efficacy", EFFICACY)
def test_every_kind_of_design_has_its_alpha_and_power(efficacy, futility, binding):
    design = GroupSequential([30, 70, 100], 0.025, efficacy, futility, binding=binding, power=0.8)
    assert rejected(design, 0, obey=binding) == pytest.approx(0.025, abs=8e-4)
    assert rejected(design, design.drift / 10) == pytest.approx(0.8, abs=2e-3)
    assert_allclose(design.summary()[["alpha_spent", "power"]].iloc[-1], [0.025, 0.8], rtol=1e-8)
    if futility == "Pocock":
        beta = 0.2 * np.log(1 + (np.e - 1) * np.array([0.3, 0.7, 1]))
        assert_allclose(design.crossing["futility_alternative"].cumsum(), beta, rtol=1e-8)
    same, moved = design.update([30, 70]), design.update([36, 66, 112])
    assert_allclose(same.summary(), design.summary(), rtol=1e-7)
    assert rejected(moved, 0, obey=binding) == pytest.approx(0.025, abs=8e-4)
    assert column(moved, "alpha_spent")[-1] == pytest.approx(0.025, rel=1e-8)


def test_expected_information_of_two_looks():
    design = GroupSequential([40, 100], futility=0)
    for name, mean in (("null", 0), ("alternative", design.effect * 40**0.5)):
        going = ndtr(column(design)[0] - mean) - ndtr(-mean)
        assert design.expected_information[name] == pytest.approx(40 + 60 * going)


def test_one_look_is_the_ordinary_test():
    design = GroupSequential([50], futility="Pocock", binding=True)
    assert (column(design)[0], design.inflation) == pytest.approx((1.959963985, 1))


def test_the_forms_of_futility_agree():
    forms = (0.3, [0.3, 0.3], [0.3, 0.3, None], np.array([0.3, 0.3, 1.94]))
    first, *rest = (GroupSequential([1, 2, 3], futility=form, binding=True).summary() for form in forms)
    assert all(first.equals(other) for other in rest)
    assert GroupSequential([1, 2], futility=[None]).summary()["futility"].isna().all()


@settings(max_examples=20)
@given(st.lists(st.integers(15, 32), min_size=3, max_size=3), st.integers(3, 40), st.booleans())
def test_earlier_bounds_stay_fixed_and_the_last_look_spends_the_rest(gains, last, binding):
    design = GroupSequential([25, 50, 75, 100], futility=Spending("Power", 3), binding=binding)
    seen = np.cumsum([*gains, last])
    end = design.update(seen)
    assert column(end, "alpha_spent")[-1] == pytest.approx(0.025, rel=1e-8)
    assert_allclose(column(end, "alpha_spent")[:3], 2 * ndtr(ndtri(0.0125) / (seen[:3] / 100) ** 0.5), rtol=1e-7)
    for looks in (1, 2, 3):
        for name in ("efficacy", "futility"):
            assert_allclose(column(design.update(seen[:looks]), name)[:looks], column(end, name)[:looks], atol=1e-9)


def test_looks_are_dropped_added_and_made_final():
    design = GroupSequential([100, 200, 300])
    early = by_simpson(np.array([0.3, 1.05]), [2 * ndtr(ndtri(0.0125) / 0.3**0.5), 0.025])
    assert_allclose(column(design.update([90, 315])), early, atol=1e-8)
    assert column(design.update([210]), "information").tolist() == [210, 300]
    assert column(design.update([90], final=True)) == pytest.approx([1.959963985])
    assert_allclose(column(design.update([90, 180, 240], final=False)), column(GroupSequential([90, 180, 240, 300])))
    assert design.update([90]).update([90, 190]).summary().equals(design.update([90, 190]).summary())


def test_information_that_seems_to_be_on_another_scale_warns():
    with pytest.warns(MedianaWarning, match="look 1 is taken as final"):
        GroupSequential([0.5, 1]).inference(2.1, information=120)


def test_bounds_that_do_not_spend_alpha_warn():
    with pytest.warns(MedianaWarning, match="spend 0.0415"):
        GroupSequential([1, 2], efficacy=[1.96, 1.96])
    with pytest.warns(MedianaWarning, match="spending_time ends at 0.8"):
        GroupSequential([1, 2], spending_time=[0.4, 0.8])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"information": [1, 3, 2]}, "information must be increasing"),
        ({"information": 3}, "a value for each look"),
        ({"alpha": 0.95}, "alpha must be"),
        ({"power": 90}, "power must be"),
        ({"power": 0.01}, "above alpha"),
        ({"futility": [0, 2.6]}, "futility must be below efficacy, but at look 2"),
        ({"futility": [0, 0, 2.6]}, "futility must be below efficacy, but at look 3"),
        ({"futility": 2.2, "binding": True}, "futility"),
        ({"futility": [0] * 4}, "one for each of 2 interims"),
        ({"futility": Boundary("Pocock")}, "is a Boundary"),
        ({"futility": 0, "two_sided": True}, "two-sided design has no futility"),
        ({"efficacy": lambda alpha, t: alpha * abs(2 * t - 1)}, "monotone"),
        ({"futility": lambda beta, t: beta * abs(2 * t - 1)}, "futility.*monotone"),
        ({"efficacy": "OBF"}, "unknown value"),
        ({"efficacy": [3, 2]}, "z value for each look"),
        ({"spending_time": [0.5, 0.4, 1]}, "spending_time must be increasing"),
        ({"spending_time": [0.2, 0.4, 1], "efficacy": Boundary("Pocock")}, "neither efficacy nor futility"),
    ],
)
def test_bad_designs_are_refused(arguments, message):
    with pytest.raises(InputError, match=f"^GroupSequential: .*{message}"):
        GroupSequential(**{"information": [1, 2, 3]} | arguments)


@pytest.mark.parametrize(
    ("seen", "final", "message"),
    [([1, 3.1, 3.2], None, "none can follow"), ([3], False, "final is False"), ([1, 2, 2.5, 2.8], None, "Say whether")],
)
def test_bad_updates_are_refused(seen, final, message):
    with pytest.raises(InputError, match=message):
        GroupSequential([1, 2, 3]).update(seen, final=final)
