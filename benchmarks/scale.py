"""Ten times the trials, and ten times the patients."""

from functools import partial

from benchmarks.real_trials import POWER, survival, three_looks, visits
from benchmarks.timing import peak_memory, table, time_ratio
from mediana_py import *
from tests.workloads.models import WORKLOADS


def _doses(trials, factor):
    data, *others, seed = WORKLOADS["doses"]()
    sizes = SampleSize([factor * n for n in data.sample_size.sample_size])
    return partial(CSE, DataModel(data.outcome, data.samples, sizes), *others, SimParameters(trials, seed, "full"))


def _simulated(models, size):
    return lambda trials, factor: partial(CSE, *models(size * factor), POWER, SimParameters(trials, 1, "full"))


def _adaptive(trials, factor):
    return partial(AdaptiveMultiArm, [0, 0.1, 0.25, 0.4], 1, [60 * factor] * 2, n_sims=trials)


# What is run, and the smaller number of trials.
RUNS = {
    "doses, 400 patients": (_doses, 50_000),
    "doses, 40,000 patients": (lambda trials, factor: _doses(trials, 100 * factor), 500),
    "Three looks, 600 patients": (_simulated(three_looks, 300), 5000),
    "MaxCombo, 600 patients": (_simulated(partial(survival, "MaxComboTest"), 300), 5000),
    "MMRM, 200 patients": (_simulated(visits, 100), 10_000),
    "Adaptive, 360 patients": (_adaptive, 100_000),
}


def scale():
    """Times the time, on all cores."""

    def row(name, run, trials):
        ratios = (time_ratio(larger, run(trials, 1), 3) for larger in (run(10 * trials, 1), run(trials, 10)))
        return name, f"{trials:,}", *(f"{ratio:.1f}" for ratio in ratios)

    table(["Model", "Trials", "Ten times the trials", "Ten times the patients"], (row(k, *v) for k, v in RUNS.items()))
    for name in ("doses, 400 patients", "Three looks, 600 patients"):
        peak = peak_memory(f"from benchmarks.scale import RUNS; RUNS[{name!r}][0](10**6, 1)()")
        print(f"\nPeak memory at 1,000,000 trials of {name}: {peak:.0f} MiB")
