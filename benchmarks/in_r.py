"""The R package medianapy against Mediana, both under Rscript."""

import os
import subprocess
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.timing import run_file, seconds, table, workload_text
from mediana_py import AdjustPvalues
from r_compat.rscript.installing import install

DUNNETT_LOOP = """library(Mediana)
set.seed(1)
p <- matrix(runif(3 * 1000) / 10, ncol = 3)
for (i in 1:1000) AdjustPvalues(p[i, ], "DunnettAdj", parameters(n = 90))
"""
CALLS = 10_000
P = [0.012, 0.009, 0.023, 0.2]
# Each procedure's parameters in R and in Python.
CROSSINGS = {
    "HolmAdj": ("NA", None),
    "DunnettAdj": ("parameters(n = 90)", {"n": 90}),
    "ParallelGatekeepingAdj": (
        'parameters(family = families(1:2, 3:4), proc = families("HolmAdj", "HolmAdj"), gamma = families(0.5, 1))',
        {"family": [[1, 2], [3, 4]], "proc": ["HolmAdj", "HolmAdj"], "gamma": [0.5, 1]},
    ),
}


# The same call in R and in Python, after what each must set up.
R_SETUP = """library(medianapy)
data <- DataModel(OutcomeDist("ExpoDist", "event"), SampleSize(150), Design(18, "UniformDist"),
                  Sample("C", parameters(median = 12)), Sample("T", parameters(median = 17)))
analysis <- AnalysisModel(Look("Interim", events = 120), Look("Final", events = 240),
                          Test("OS", "LogrankTest", c("C", "T")), MultAdjProc("GroupSequentialAdj"))
power <- EvaluationModel(Criterion("Power", "MarginalPower", "OS", par = parameters(alpha = 0.025)))
design <- GroupSequential(1:3, futility = 0)
results <- CSE(data, analysis, power, SimParameters(100, 1))
"""
PYTHON_SETUP = """from mediana_py import *
data = DataModel(OutcomeDist("ExpoDist", "event"), SampleSize(150), Design(18, "UniformDist"),
                 Sample("C", parameters(median=12)), Sample("T", parameters(median=17)))
analysis = AnalysisModel(Look("Interim", events=120), Look("Final", events=240),
                         Test("OS", "LogrankTest", ["C", "T"]), MultAdjProc("GroupSequentialAdj"))
power = EvaluationModel(Criterion("Power", "MarginalPower", "OS", par=parameters(alpha=0.025)))
design = GroupSequential([1, 2, 3], futility=0)
results = CSE(data, analysis, power, SimParameters(100, 1))
"""
WARM_CALLS = {
    "CSE with looks": ("CSE(data, analysis, power, SimParameters(100, 1))",) * 2,
    "by_look": ("by_look(results)", "results.by_look()"),
    "GroupSequential": ("GroupSequential(1:3, futility = 0)", "GroupSequential([1, 2, 3], futility=0)"),
    "inference": ("inference(design, c(1, 2.9))", "design.inference([1, 2.9])"),
    "SurvivalSampleSize": (
        "SurvivalSampleSize(12, 17, design = design, patients = 600, enroll.period = 20)",
        "SurvivalSampleSize(12, 17, design=design, patients=600, enroll_period=20)",
    ),
    "MultiArmPower": ("MultiArmPower(0:2, 5, 300, n.sims = 1000)", "MultiArmPower([0, 1, 2], 5, 300, n_sims=1000)"),
    "AdaptiveMultiArm": (
        "AdaptiveMultiArm(0:2, 5, c(50, 50), n.sims = 1000)",
        "AdaptiveMultiArm([0, 1, 2], 5, [50, 50], n_sims=1000)",
    ),
    "CheckErrorRate": ("CheckErrorRate(results, 100)",) * 2,
}
WARM_REPEATS = 21


def warm_calls():
    """What R adds to a call once the engine has started: the crossing, and making the result a plain list."""
    timed = "cat(median(replicate({0}, {{ t <- Sys.time(); {1}; as.numeric(Sys.time() - t, 'secs') }})), '')"
    code = R_SETUP + "\n".join(timed.format(WARM_REPEATS, in_r) for in_r, _ in WARM_CALLS.values())
    with tempfile.TemporaryDirectory() as library:
        options = {"env": os.environ | {"R_LIBS": str(install(Path(library)))}, "stderr": subprocess.DEVNULL}
        from_r = map(float, run_file(["Rscript"], code, **options)[1].split())
    exec(PYTHON_SETUP, names := {})
    direct = (seconds(partial(eval, call, names), WARM_REPEATS) for _, call in WARM_CALLS.values())
    table(
        ["Call", "From R, ms", "From Python, ms", "R adds, ms"],
        (
            (name, *(f"{1e3 * time:.1f}" for time in (ours, theirs, ours - theirs)))
            for name, ours, theirs in zip(WARM_CALLS, from_r, direct)
        ),
    )


def hosted():
    """Whole processes, and what the crossing from R adds to one call of AdjustPvalues."""
    with tempfile.TemporaryDirectory() as library:
        options = {"env": os.environ | {"R_LIBS": str(install(Path(library)))}, "stderr": subprocess.DEVNULL}

        def whole(name, text):
            theirs = run_file(["Rscript"], text, **options)[0]
            changed = text.replace("library(Mediana)", "library(medianapy)")
            ours = median(run_file(["Rscript"], changed, **options)[0] for _ in range(3))
            return name, f"{theirs:.1f}", f"{ours:.1f}", f"{theirs / ours:.0f}"

        def crossing(proc, in_r, par):
            loop = f'for (i in 1:{CALLS}) AdjustPvalues(p, "{proc}", par)'
            code = f"library(medianapy); p <- c{tuple(P)}; par <- {in_r}; {loop}; "
            code += f"cat(median(replicate(5, system.time({loop})[[3]])))"
            from_r = float(run_file(["Rscript"], code, **options)[1]) / CALLS
            direct = seconds(lambda: [AdjustPvalues(P, proc, par) for _ in range(CALLS)]) / CALLS
            return proc, *(f"{1e6 * one:.0f}" for one in (from_r, direct, from_r - direct))

        table(
            ["Procedure", "From R, µs", "From Python, µs", "Crossing, µs"],
            (crossing(k, *v) for k, v in CROSSINGS.items()),
        )
        print()
        scripts = {"doses.R, 10,000 trials": workload_text("doses", 10_000), "1,000 calls of DunnettAdj": DUNNETT_LOOP}
        table(["Script", "Mediana, s", "medianapy, s", "Ratio"], (whole(*one) for one in scripts.items()))
