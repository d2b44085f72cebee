"""Adaptive multi-arm trials, beside rpact."""

from functools import partial

from benchmarks.real_trials import compared
from benchmarks.timing import r_numbers, seconds, table
from mediana_py import AdaptiveMultiArm

RPACT = """
design <- rpact::getDesignInverseNormal(kMax = 2, typeOfDesign = "asOF")
run <- function(n) rpact::getSimulationMultiArm{kind}(design, activeArms = 3, typeOfShape = "userDefined", {truth},
  plannedSubjects = c(60, 120), intersectionTest = "Dunnett", maxNumberOfIterations = n, seed = 1)
invisible(run(5))
cat(system.time(run({trials}))[["elapsed"]] / {trials})
"""


def adaptive(trials=1_000_000, r_trials=2000):
    """Three doses in two stages, with Dunnett's test and the best dose kept, on one thread.

    Our time includes a trial of the fixed design that is shown beside each adaptive one.
    """

    def ours(**endpoint):
        return seconds(partial(AdaptiveMultiArm, stage_size=[60, 60], n_sims=trials, proc_load=1, **endpoint)) / trials

    def rpact(kind, truth):
        return r_numbers(RPACT.format(kind=kind, truth=truth, trials=r_trials))[0]

    normal = {"means": [0, 0.1, 0.25, 0.4], "sd": 1}
    means = "rpact, known sd", rpact("Means", "effectMatrix = t(c(0.1, 0.25, 0.4)), stDev = 1")
    rates = "rpact", rpact("Rates", "effectMatrix = t(c(0.45, 0.5, 0.6)), piControl = 0.4")
    rows = [
        ("Normal, known sd", ours(**normal, known_sd=True), *means),
        ("Normal, t tests", ours(**normal), *means),
        ("Binary", ours(props=[0.4, 0.45, 0.5, 0.6]), *rates),
    ]
    table(["Trial", "µs", "Peer", "µs", "Ratio"], (compared(*row) for row in rows))
