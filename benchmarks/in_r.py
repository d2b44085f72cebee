"""The R package medianapy against Mediana, both under Rscript."""

import os
import subprocess
import tempfile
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
