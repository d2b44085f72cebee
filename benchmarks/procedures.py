"""AdjustPvalues in a loop, and the planning functions."""

import math

import numpy as np
from scipy.special import ndtr

from benchmarks.timing import r_numbers, seconds, table
from mediana_py import *
from r_compat.bridge.source import literal

P = [0.012, 0.009, 0.023]
GATES = {"family": [[1, 2], [3]], "proc": ["HolmAdj", "HolmAdj"], "gamma": [0.5, 1]}
CALLS = {
    **dict.fromkeys(["BonferroniAdj", "HolmAdj", "HochbergAdj", "HommelAdj", "FixedSeqAdj", "FallbackAdj"]),
    "ChainAdj": {"weight": [0.25, 0.5, 0.25], "transition": (1 - np.eye(3)) / 2},
    "DunnettAdj": {"n": math.inf},
    "StepDownDunnettAdj": {"n": 90},
    "NormalParamAdj": {"corr": (1 + np.eye(3)) / 2},
    "ParallelGatekeepingAdj": GATES,
    "MultipleSequenceGatekeepingAdj": {"family": [[1], [2], [3]], "proc": ["HolmAdj"] * 3, "gamma": [1] * 3},
    "MixtureGatekeepingAdj": GATES | {"serial": np.eye(3, k=-2), "parallel": np.zeros((3, 3))},
}
# Doubles the number of calls until they take half a second.
R_TIMER = """timed <- function(f) {
  f(); n <- 1
  while ((took <- system.time(for (i in seq_len(n)) f())[["elapsed"]]) < 0.5) n <- 2 * n
  cat(took / n, "")
}
"""


def adjusting():
    """Microseconds for one repeated AdjustPvalues call on three p-values."""

    def row(proc, par):
        code = f"library(Mediana); p <- {literal(P)}; par <- {literal(par)}\n"
        code += f"timed(function() AdjustPvalues(p, '{proc}', par))"
        given = par and parameters(**par)
        in_r = r_numbers(R_TIMER + code)[0]
        ours = seconds(lambda: [AdjustPvalues(P, proc, given) for _ in range(2000)]) / 2000
        return proc, f"{in_r * 1e6:,.1f}", f"{ours * 1e6:.1f}", f"{in_r / ours:.1f}"

    table(["Procedure", "R, µs", "mediana-py, µs", "Ratio"], (row(*call) for call in CALLS.items()))


RPACT = """suppressMessages(library(rpact))
design <- getDesignInverseNormal(kMax = 1, alpha = 0.025)
timed(function() getSimulationMultiArmMeans(design, activeArms = 3, typeOfShape = "userDefined",
  effectMatrix = matrix(c(1.5, 2.5, 2), 1), stDev = 5, plannedSubjects = 90, intersectionTest = "Dunnett",
  maxNumberOfIterations = 2000, seed = 1))
"""


def planning():
    """Microseconds per trial. Here one thread is used, since neither peer uses more."""
    n, m = 200_000, 16
    rpact = r_numbers(R_TIMER + RPACT)[0] / 2000
    dunnett = seconds(lambda: MultiArmPower([0, 1.5, 2.5, 2], 5, 360, "StepDownDunnettAdj", n_sims=n, proc_load=1)) / n
    corr = (1 + np.eye(m)) / 2
    root = np.linalg.cholesky(corr).T
    drawing = seconds(lambda: ndtr(-2.8 - np.random.default_rng(1).standard_normal((n, m)) @ root)) / n
    holm = seconds(lambda: ProcedurePower([0.8] * m, corr, "HolmAdj", n_sims=n, proc_load=1)) / n
    rows = [
        (
            "MultiArmPower, step-down Dunnett",
            dunnett,
            "rpact's getSimulationMultiArmMeans",
            rpact,
            f"{rpact / dunnett:,.0f} times faster",
        ),
        (
            "ProcedurePower, Holm on 16",
            holm,
            "NumPy and SciPy drawing the p-values",
            drawing,
            f"{holm / drawing:.2f} times as long",
        ),
    ]
    table(
        ["Call", "µs", "Peer", "µs", "Ratio"],
        [(a, f"{b * 1e6:.2f}", c, f"{d * 1e6:,.2f}", e) for a, b, c, d, e in rows],
    )
