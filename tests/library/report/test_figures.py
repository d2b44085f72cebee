from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from matplotlib.text import Text

from mediana_py import *
from mediana_py.report.diagrams import laid_out
from tests.workloads.models import simulate


@pytest.fixture(autouse=True)
def no_windows():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def test_pyplot_shows_a_plot_and_never_meets_a_report(tmp_path, monkeypatch):
    pyplot.close("all")
    results, shown = simulate("survival", 20), []
    GenerateReport(None, results, tmp_path / "report.html")
    assert not pyplot.get_fignums()
    figure = results.plot()
    assert pyplot.gcf() is figure
    monkeypatch.setattr(pyplot, "show", lambda: shown.append((pyplot.gcf(), len(pyplot.get_fignums()))))
    figure.show()
    pyplot.close(figure)
    figure.show()
    assert shown == [(figure, 1)] * 2


def test_panels_of_power_share_a_scale_and_show_the_target():
    results = simulate("doses", 100)
    powers = [axes for axes in results.plot(target=0.99).axes if list(axes.lines[-1].get_ydata()) == [0.99, 0.99]]
    ((low, high),) = {axes.get_ylim() for axes in powers}
    values = [value for axes in powers for line in axes.lines for value in line.get_ydata()]
    assert len(powers) >= 4 and low < min(values) and max(values) < high
    with pytest.raises(InputError, match="target must be a power"):
        results.plot(target=90)


FIVE = GroupSequential([1, 2, 3, 4, 5], futility="Pocock")
CLOSE = GroupSequential([90, 92, 95, 100], futility=0)
KINDS = {
    "bounds": lambda: FIVE,
    "inference": lambda: FIVE.inference([1, 2]),
    "close looks": lambda: TwoArmSampleSize(-2, 5, design=CLOSE),
    "long numbers": lambda: PropSampleSize(0.01, 0.012, design=FIVE),
    "events": lambda: SurvivalSampleSize(hazard_ratio=0.7, events=200),
    "events and dates": lambda: SurvivalSampleSize(14, 21, design=FIVE, patients=480, enroll_period=22),
    "simulation": lambda: simulate("doses", 20),
    "several arms": lambda: MultiArmPower([0, 0.3, 0.5], 1, [150, 300], n_sims=200),
    "adaptive": lambda: AdaptiveMultiArm([0, 0.2, 0.4], sd=1, stage_size=[60, 60], intersection="Simes", n_sims=200),
    "MAMS": lambda: MAMS(arms=2, stages=2, delta=0.5, delta_others=0.2, sd=1),
    "graphs": lambda: ClosedTest([0.001, 0.002, 0.5], "ChainAdj", dict(weight=[1, 0, 0], transition=np.eye(3, k=1))),
}


@pytest.mark.parametrize("kind", KINDS)
def test_no_panel_with_its_labels_covers_another(kind):
    figure = KINDS[kind]().plot()
    figure.draw_without_rendering()
    panels = [axes.get_tightbbox() for axes in figure.axes]
    assert len(panels) > 1
    for boxes in (panels, *([text.get_window_extent() for text in axes.texts] for axes in figure.axes)):
        assert not any(first.padded(-0.5).overlaps(second) for first, second in combinations(boxes, 2))


def test_primaries_are_on_top_under_their_own_names():
    transition = np.array([[0, 0, 0, 1], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]])
    weight = np.array([0, 0.5, 0, 0.5])
    heights = laid_out(weight, transition).centres[:, 1]
    assert heights[1] == heights[3] > heights[0] == heights[2]
    p = {"Pain": 0.5, "Survival": 0.001, "Sleep": 0.5, "Relapse": 0.5}
    figure = ClosedTest(p, "ChainAdj", dict(weight=weight, transition=transition)).plot()
    assert {"Survival\n0.5", "Survival\nrejected", "Pain\n0.5"} <= {one.get_text() for one in figure.findobj(Text)}


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(2, 8), st.integers(0, 1000))
def test_no_label_is_on_another_arrow_and_none_is_lost_in_silence(m, seed):
    random = np.random.default_rng(seed)
    transition = random.integers(1, 4, (m, m)) * (random.random((m, m)) < 2 / m) * (1 - np.eye(m))
    transition /= np.maximum(1, transition.sum(axis=1, keepdims=True))
    weight = np.append(1.0, random.random(m - 1) < 0.3)
    drawing = laid_out(weight / weight.sum(), transition)
    for edge, (spot, text) in drawing.labels.items():
        assert float(text) == pytest.approx(transition[edge], abs=5e-4)
        for other in drawing.curves.keys() - {edge}:
            assert (np.abs(drawing.curves[other] - spot) > [0.03 * len(text), 0.05]).any(axis=1).all()
    assert bool(drawing.note) == (len(drawing.labels) < len(drawing.curves))
