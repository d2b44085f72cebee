"""The power of a stated size, Lachin and Foulkes's method, a fixed follow-up, and the warnings of the formulas."""

import math
import pickle
import re
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from mediana_py import *
from mediana_py.support.notices import collecting
from tests.helpers import one_test, results_of

pytestmark = pytest.mark.filterwarnings("error::mediana_py.MedianaWarning")

FUTILE = GroupSequential([1, 2, 3], futility=0, power=0.8)
BINDING = GroupSequential([1, 2, 3], futility="Pocock", binding=True)
DESIGNS = [None, FUTILE, BINDING, GroupSequential([1, 2], 0.05, "Pocock", two_sided=True)]
DELAYED = {"median": [12, 22], "duration": [3]}


def arms(distribution, control, treated, sizes, *parts, kind=None):
    return DataModel(
        OutcomeDist(distribution, kind), Sample("A", control, sizes[0]), Sample("B", treated, sizes[1]), *parts
    )


def warned_power(call):
    with pytest.warns(MedianaWarning, match="about") as caught:
        found = call()
    (message,) = [str(warning.message) for warning in caught]
    return found, float(re.search(r"about (\d\.\d+)", message)[1]), message


@pytest.mark.parametrize(
    ("design", "rpact"),
    [
        (None, [0.83177997, 0.830040028, 0.79839275, 0.793361992, 0.76493283]),
        (FUTILE, [0.810149403, 0.80834336, 0.775670012, 0.770504494, 0.741442518]),
        (BINDING, [0.786644425, 0.784844298, 0.752465057, 0.747375056, 0.718861082]),
    ],
)
def test_powers_are_those_of_rpact(design, rpact):
    """From getPowerMeans, getPowerRates and getPowerSurvival of rpact 3.3.4."""
    normal = TwoArmSampleSize(0.3, 2, margin=0.5, ratio=2, total_size=240, design=design)
    survival = SurvivalSampleSize(hazard_ratio=0.9, margin=1.25, ratio=2, events=300, design=design)
    assert_allclose([normal.power, survival.power], [rpact[0], rpact[4]], atol=1e-6)
    others = [
        TwoArmSampleSize(2, 2, exact=True, total_size=36, design=design),
        PropSampleSize(0.3, 0.5, ratio=2, total_size=210, design=design),
        PropSampleSize(0.8, 0.8, margin=0.1, total_size=500, design=design),
    ]
    # With looks, rpact's power of these is not the inverse of its size, as ours is.
    assert_allclose([found.power for found in others], rpact[1:4], atol=0.003 if design else 1e-6)


@pytest.mark.parametrize("design", [GroupSequential([1], power=0.7), *DESIGNS[1:]])
@pytest.mark.parametrize(
    "size",
    [
        partial(TwoArmSampleSize, -0.1, 1, margin=0.3, larger=False, ratio=0.5),
        partial(TwoArmSampleSize, 1.5, 1, exact=True, ratio=2),
        partial(PropSampleSize, 0.5, 0.3, ratio=3),
        partial(PropSampleSize, 0.8, 0.82, margin=0.1),
    ],
)
def test_the_power_of_a_size_that_was_found_is_the_designs(size, design):
    needed = size(design=design)
    stated = size(design=design, total_size=needed.unrounded)
    assert (needed.power, stated.power) == pytest.approx((design.power,) * 2, abs=1e-7)
    assert_allclose(stated.expected["patients"], needed.expected["patients"], rtol=1e-6)
    assert (
        size(design=design, total_size=needed - 3).power < design.power < size(design=design, total_size=needed).power
    )


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(150, 500), st.sampled_from([0.5, 1, 2]), st.booleans())
def test_the_size_of_a_power_that_was_found_is_the_stated_one(total, ratio, means):
    size = partial(TwoArmSampleSize, 0.35, 1, exact=True) if means else partial(PropSampleSize, 0.3, 0.47)
    found = size(ratio=ratio, total_size=total, design=FUTILE)
    again = size(ratio=ratio, design=GroupSequential([1, 2, 3], futility=0, power=found.power))
    assert found == total and again.unrounded == pytest.approx(total, rel=1e-6)


@pytest.mark.parametrize("design", DESIGNS[:3])
@pytest.mark.parametrize(
    "trial",
    [
        {"hazard_ratio": 0.95, "margin": 1.3, "enroll_rate": 40, "min_followup": 6},
        {"hazard_ratio": 1.4, "method": "LachinFoulkes", "ratio": 2, "enroll_rate": 40, "patients": 600},
        {"hazard_ratio": 0.7, "method": "Lachin-Foulkes", "enroll_period": 12, "followup_period": 18},
        {"treated": DELAYED, "enroll_period": 12, "study_duration": 30},
    ],
)
def test_events_and_power_invert_each_other(trial, design):
    needed = SurvivalSampleSize(12, design=design, **trial)
    stated = SurvivalSampleSize(12, design=design, events=needed.summary()["events"].iloc[-1], **trial)
    assert (needed.power, stated.power) == pytest.approx((design.power if design else 0.9,) * 2, abs=1e-7)
    assert_allclose(stated.summary(), needed.summary(), atol=1e-6)


@pytest.mark.parametrize(
    "effect", [{"hazard_ratio": 0.7}, {"treated": DELAYED}, {"treated": 17, "method": "LachinFoulkes"}]
)
def test_a_wholly_stated_trial_has_the_power_for_which_it_was_sized(effect):
    size = partial(SurvivalSampleSize, 12, design=BINDING, **effect)
    needed = size(enroll_rate=25, patients=600)
    for timing in (
        {"enroll_rate": 25, "study_duration": needed.duration},
        {"enroll_period": 24, "min_followup": needed.duration - 24},
    ):
        stated = size(patients=600, **timing)
        assert (stated.patients, stated.events) == (600, needed.events)
        # Lachin and Foulkes's single look is shorter in one case and smaller in the other.
        assert stated.power == pytest.approx(0.9, abs=1e-3 if "method" in effect else 1e-7)
    assert size(patients=400, enroll_period=24, study_duration=needed.duration).power < 0.8


def test_a_stated_size_keeps_the_bounds_and_is_a_whole_result(tmp_path):
    results = [
        TwoArmSampleSize(2, 5, total_size=101, ratio=2, design=BINDING),
        PropSampleSize(0.3, 0.4, total_size=301, design=BINDING),
        SurvivalSampleSize(12, 16, events=200, design=BINDING, enroll_period=12, followup_period=24),
    ]
    for found in results:
        for table in (found.summary(), found.design.summary()):
            assert_allclose(table[["efficacy", "futility"]], BINDING.summary()[["efficacy", "futility"]])
        assert found.power < 0.6 and f"is {found.power:.4g} with at most" in repr(found)
        assert found.power == pytest.approx(found.summary()["power"].iloc[-1])
        assert found.power == pytest.approx(found.crossing["efficacy_alternative"].sum())
        assert pickle.loads(pickle.dumps(found)).power == found.power
    assert results[0].summary().iloc[-1][["patients", "control", "treated"]].tolist() == [101, 34, 67]
    assert results[0].design.summary()["information"].iloc[-1] == pytest.approx(101 * 2 / 9 / 25)
    GenerateReport(None, results, tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert text.count("<img") == 3 and f"The power is {results[0].power:.4g} with at most 101 patients" in text


def test_a_size_that_was_found_is_stated_as_a_plain_number():
    for size in (partial(TwoArmSampleSize, 2, 5), partial(PropSampleSize, 0.3, 0.5)):
        assert "efficacy" not in str(size(total_size=size(design=FUTILE)).inputs["total_size"])


def test_without_a_design_the_result_has_one_with_its_own_power():
    found = TwoArmSampleSize(2, 5, total_size=100)
    assert (found.design.power, found.design.effect) == pytest.approx((stats.norm.cdf(2 - 1.959964), 2), abs=1e-6)


def test_no_effect_has_the_power_alpha_and_a_huge_one_has_all():
    for found in (
        TwoArmSampleSize(0, 1, 0.01, total_size=50, exact=True),
        PropSampleSize(0.5, 0.4, 0.01, margin=0.1, total_size=500),
        SurvivalSampleSize(alpha=0.01, hazard_ratio=1, events=300),
    ):
        assert found.power == pytest.approx(0.01)
    assert TwoArmSampleSize(9, 1, total_size=10**6, exact=True, design=FUTILE).power == pytest.approx(1)
    assert TwoArmSampleSize(-9, 1, total_size=10**6, exact=True, larger=True).power == pytest.approx(0)


@pytest.mark.parametrize(("hazard_ratio", "margin", "ratio"), [(0.6, 1, 1), (0.7, 1, 2), (0.95, 1.3, 0.5)])
def test_lachin_and_foulkes_in_closed_form(hazard_ratio, margin, ratio):
    """With even entry over 18, the end at 30, and constant hazards of the event and of dropout."""

    def spread(control, treated):
        def seen(rate, lost):
            leaving = rate + lost
            return rate / leaving * (1 - (math.exp(-12 * leaving) - math.exp(-30 * leaving)) / (18 * leaving))

        return math.sqrt((1 + ratio) * (1 / seen(control, 0.01) + 1 / (ratio * seen(treated, 0.02))))

    null = 0.05 * (1 + ratio * hazard_ratio) / (1 + ratio * margin)
    root = stats.norm.isf(0.025) * spread(null, null * margin) + stats.norm.ppf(0.8) * spread(0.05, 0.05 * hazard_ratio)
    patients = (root / math.log(margin / hazard_ratio)) ** 2
    trial = {"hazard_ratio": hazard_ratio, "margin": margin, "ratio": ratio, "method": "LachinFoulkes"}
    trial |= {"enroll_period": 18, "study_duration": 30, "dropout": [{"rate": 0.01}, {"rate": 0.02}]}
    assert SurvivalSampleSize({"rate": 0.05}, patients=patients, **trial).power == pytest.approx(0.8, abs=1e-9)
    for design, inflation in ((GroupSequential([1], power=0.8), 1), (FUTILE, FUTILE.inflation)):
        found = SurvivalSampleSize({"rate": 0.05}, design=design, **trial)
        assert found.patients == sum(math.ceil(patients * inflation * share / (1 + ratio)) for share in (1, ratio))


def test_lachin_and_foulkes_give_the_published_deaths_of_keynote_189():
    """The trial's plan has looks at 240, 332 and 416 deaths. Schoenfeld's formula would ask for 426."""
    trial = {"hazard_ratio": 0.7, "ratio": 2, "enroll_period": 12, "study_duration": 35, "dropout": {"rate": 0.001}}
    found = SurvivalSampleSize(13, design=GroupSequential([240, 332, 416], 0.0155), method="LachinFoulkes", **trial)
    assert found.summary()["whole_events"].tolist() == [240, 332, 416]


def test_the_published_power_of_examine():
    """The trial's plan: a margin of 1.3 and looks at 550, 600 and 650 events gave 91%."""
    found = SurvivalSampleSize(hazard_ratio=1, margin=1.3, events=650, design=GroupSequential([550, 600, 650]))
    assert round(found.power, 2) == 0.91


def test_a_fixed_followup_has_the_patients_of_rpact_and_the_simulated_events_and_power():
    """rpact 3.3.4 gives 588.70 patients for a hazard that all but ends at 12."""
    lost = {"rate": 0.01}
    found = SurvivalSampleSize(12, power=0.8, hazard_ratio=0.7, enroll_period=18, followup_period=12, dropout=lost)
    assert (found.patients, found.duration) == (2 * math.ceil(588.696786 / 2), pytest.approx(30))
    entry = Design(18, "UniformDist", None, 12, None, "ExpoDist", lost)
    data = arms("ExpoDist", {"median": 12}, {"median": 12 / 0.7}, [295, 295], entry, kind="event")
    assert results_of(data, one_test("LogrankTest"), n=4000) == pytest.approx(0.8, abs=0.02)
    by_rate = SurvivalSampleSize(12, power=0.8, hazard_ratio=0.7, enroll_rate=20, followup_period=12, dropout=lost)
    assert (by_rate.enroll_period, by_rate.duration) == pytest.approx((588.696786 / 20, 588.696786 / 20 + 12))


def test_hazards_after_the_followup_do_not_count():
    timing = {"enroll_period": 10, "followup_period": 6, "design": FUTILE}
    waning = SurvivalSampleSize(12, {"median": [8, 12], "duration": [6]}, **timing)
    assert_allclose(waning.summary(), SurvivalSampleSize(12, 8, **timing).summary())
    assert waning.expected["duration"].between(0, 16).all()


def test_a_strong_effect_on_rare_events_warns_of_the_chance_that_all_are_controls():
    timing = {"control": {"rate": 0.00076}, "enroll_period": 24, "min_followup": 24}
    for known in (timing, timing | {"control": {"rate": 1e-5}}, {}):
        found, real, message = warned_power(partial(SurvivalSampleSize, hazard_ratio=0.06, **known))
        assert found.events == 6 and real == pytest.approx(1.06**-6, abs=0.02)
        assert "FindSampleSize" in message and found.warnings == (message,)


@pytest.mark.parametrize(
    ("median", "hazard_ratio", "ratio", "word"),
    [(4, 0.2, 1 / 3, "high"), (30, 0.15, 3, "low"), (300, 0.5, 1 / 3, "high"), (60, 0.5, 0.05, "high")],
)
def test_the_warning_gives_the_simulated_power_of_the_logrank_test(median, hazard_ratio, ratio, word):
    timing = {"enroll_period": 12, "min_followup": 12}
    found, real, message = warned_power(
        partial(SurvivalSampleSize, median, hazard_ratio=hazard_ratio, ratio=ratio, **timing)
    )
    sizes = [round(found.patients * share / (1 + ratio)) for share in (1, ratio)]
    parts = Design(12, "UniformDist"), Event(found.events)
    data = arms("ExpoDist", {"median": median}, {"median": median / hazard_ratio}, sizes, *parts, kind="event")
    with collecting():
        assert results_of(data, one_test("LogrankTest"), n=3000, seed=7) == pytest.approx(real, abs=0.03)
    assert f"too {word}" in message


def test_the_simulated_and_the_binomial_power_agree_with_looks_and_futility():
    size = partial(SurvivalSampleSize, hazard_ratio=0.2, ratio=0.5, design=BINDING, enroll_period=12, min_followup=12)
    (small, simulated, _), (large, binomial, _) = (warned_power(partial(size, median)) for median in (500, 5000))
    assert small.patients < 2000 < large.patients and simulated == pytest.approx(binomial, abs=0.02)


def test_tiny_arms_warn_of_the_power_of_the_t_test():
    total, real, message = warned_power(partial(TwoArmSampleSize, 2.7, 1))
    assert (type(total), total) == (int, 6) and "exact=True" in message
    assert real == pytest.approx(stats.nct.sf(stats.t.isf(0.025, 4), 4, 2.7 * 1.5**0.5), abs=0.005)


def test_few_responders_warn_of_the_simulated_power():
    found, real, _ = warned_power(partial(PropSampleSize, 0.01, 0.1, total_size=40))
    data = arms("BinomDist", {"prop": 0.01}, {"prop": 0.1}, [20, 20])
    assert real < found.power - 0.05
    with collecting():
        assert results_of(data, one_test("PropTest"), n=10_000) == pytest.approx(real, abs=0.015)


@pytest.mark.parametrize("design", DESIGNS[:3])
def test_ordinary_designs_raise_no_warning(design):
    for ratio in (1, 2):
        for hazard_ratio in (0.5, 0.65, 0.8):
            for timing in ({}, {"control": 24, "enroll_period": 18, "min_followup": 12}):
                assert not SurvivalSampleSize(hazard_ratio=hazard_ratio, ratio=ratio, design=design, **timing).warnings
        assert TwoArmSampleSize(1, 1, ratio=ratio, design=design) < 70
        assert PropSampleSize(0.1, 0.35, ratio=ratio, design=design) < 200


@pytest.mark.parametrize(
    ("timing", "message"),
    [
        ({"enroll_rate": 10, "enroll_period": 20, "patients": 500}, "would enrol 200 .* taken as 25"),
        ({"enroll_rate": [10, 30], "enroll_duration": [10, 10], "patients": 500}, "taken as 12.5 then 37.5"),
        ({"enroll_rate": 10, "enroll_period": 20, "study_duration": 40}, "state patients to find the power"),
        ({"enroll_rate": [25, 50], "enroll_duration": [30], "enroll_period": 20}, "last enroll_rate is not used"),
    ],
)
def test_a_rate_that_the_trial_does_not_have_warns(timing, message):
    with pytest.warns(MedianaWarning, match=message):
        SurvivalSampleSize(12, 18, **timing)


def test_relative_rates_are_shown_as_absolute():
    assert "at a rate of 12.5 then 37.5" in repr(
        SurvivalSampleSize(12, 18, enroll_rate=[1, 3], enroll_period=20, patients=500)
    )


STATED = {"enroll_period": 12, "patients": 400, "study_duration": 30}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: TwoArmSampleSize(1, 2, power=0.9, total_size=100), "power is 0.9, but with total_size"),
        (lambda: PropSampleSize(0.3, 0.5, power=0.8, total_size=100, design=FUTILE), "but with total_size"),
        (lambda: SurvivalSampleSize(12, 18, power=0.9, events=100), "but with events"),
        (lambda: SurvivalSampleSize(12, 18, power=0.9, **STATED), "the power is what is found"),
        (lambda: SurvivalSampleSize(12, 18, events=100, **STATED), "already fix the events"),
        (lambda: TwoArmSampleSize(1, 2, total_size=3, exact=True), "total_size must be .* from 4"),
        (lambda: PropSampleSize(0.3, 0.5, total_size=[100, 200]), "total_size must be"),
        (lambda: SurvivalSampleSize(12, 18, events=0), "events must be"),
        (lambda: SurvivalSampleSize(12, 18, events=300, enroll_period=12, patients=200), "gives at most 200"),
        (lambda: SurvivalSampleSize(12, 18, patients=400, study_duration=30), "give two of"),
        (lambda: SurvivalSampleSize(12, 18, method="Freedman"), "unknown value 'Freedman'"),
        (lambda: SurvivalSampleSize(12, 18, method="LachinFoulkes"), "the enrolment"),
        (lambda: SurvivalSampleSize(12, DELAYED, method="LachinFoulkes", **STATED), "constant hazard ratio"),
        (lambda: SurvivalSampleSize(12, 18, followup_period=12), "or with followup_period"),
        (lambda: SurvivalSampleSize(12, 18, followup_period=12, **STATED), "last patient leaves at 24"),
        (lambda: SurvivalSampleSize(12, 18, followup_period=31, **STATED), "at most study_duration"),
        (lambda: SurvivalSampleSize(12, 18, followup_period=12, enroll_period=9, patients=400), "at most 174"),
    ],
)
def test_what_cannot_be_used_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
