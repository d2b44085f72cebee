"""The eight workloads, and fixed costs."""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import geometric_mean, median

import numpy as np

from benchmarks.timing import run_file, seconds, table, time_ratio, workload_text
from mediana_py import *
from mediana_py.models.evaluation import worker_count
from tests.workloads.models import WORKLOADS, simulate

FIRST_RELEASE = "b60faf8"
TRIALS, R_TRIALS, R_FEW = 50_000, 1000, 20
# The variates that one trial needs: NumPy's method, its parameters, and how many.
VARIATES = {
    "doses": [("standard_normal", (), 400)],
    "dunnett": [("standard_normal", (), 360)],
    "gatekeeping": [("standard_normal", (), 1170)],
    "counts": [
        ("negative_binomial", (k, k / (k + mean)), 120) for k, mean in ((0.8, 2.4), (0.8, 1.5), (3, 16), (3, 12.5))
    ],
    "ordinal": [("random", (), 280)],
    "responders": [("random", (), 1920), ("beta", (2, 1.5), 480), ("standard_exponential", (), 480)],
    "subgroup": [("standard_normal", (), 400)],
    "survival": [("standard_exponential", (), 522), ("random", (), 261)],
}


def _numpy_draws(name):
    def block(seed):
        random = np.random.default_rng(seed)
        for method, parameters, count in VARIATES[name]:
            getattr(random, method)(*parameters, size=500 * count)

    with ThreadPoolExecutor(worker_count("full")) as pool:
        list(pool.map(block, range(TRIALS // 500)))


def workloads():
    """Microseconds per trial, all cores. R's start-up is taken out by subtracting a run of a few trials."""
    ratios = []

    def row(name):
        few, many = (
            run_file(["Rscript"], workload_text(name, n), stderr=subprocess.DEVNULL)[0] for n in (R_FEW, R_TRIALS)
        )
        in_r = (many - few) / (R_TRIALS - R_FEW)
        ours = seconds(lambda: simulate(name, TRIALS, "full")) / TRIALS
        floor = seconds(lambda: _numpy_draws(name)) / TRIALS
        ratios.append(in_r / ours)
        return (name, f"{in_r * 1e6:,.0f}", f"{ours * 1e6:.1f}", f"{ratios[-1]:,.0f}", f"{floor * 1e6:.1f}")

    table(["Workload", "R, µs", "mediana-py, µs", "Ratio", "NumPy's draws alone, µs"], map(row, WORKLOADS))
    print(f"\nGeometric mean of the ratios: {geometric_mean(ratios):,.0f}")


def threads():
    """The speed on two threads over that on one."""

    def gain(name):
        return time_ratio(partial(simulate, name, TRIALS, 1), partial(simulate, name, TRIALS, 2), 9)

    table(["Workload", "Gain"], ((name, f"{gain(name):.2f}") for name in WORKLOADS))


def overhead():
    """A warm call of CSE with one trial; and a small script from start to end, in turn with the first release."""
    for name, workload in WORKLOADS.items():
        *models, seed = workload()
        CSE(*models, SimParameters(5000, seed))
        print(f"{name} {1e3 * seconds(partial(CSE, *models, SimParameters(1, seed, 'full')), 51):.1f} ms", end="; ")
    with tempfile.TemporaryDirectory() as released:
        archive = subprocess.run(["git", "archive", FIRST_RELEASE], check=True, capture_output=True).stdout
        subprocess.run(["tar", "-x", "-C", released], input=archive, check=True)
        command, text = [sys.executable, "-m", "r_compat.cli", "run"], workload_text("doses", 1000)
        env = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
        now, then = (partial(run_file, command, text, env=env | more) for more in ({}, {"PYTHONPATH": released}))
        times = [(then()[0], now()[0]) for _ in range(10)][1:]
    before, after, ratio = *map(median, zip(*times)), median(b / a for a, b in times)
    print(f"\n\ndoses.R at 1,000 trials: {after:.2f} s, against {before:.2f} s; a ratio of {ratio:.2f}")
    with tempfile.TemporaryDirectory() as cache:
        print(f"The first time, when it compiles: {now(env=env | {'NUMBA_CACHE_DIR': cache})[0]:.1f} s")
