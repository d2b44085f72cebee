"""Trials with visits, weighted tests and looks."""

from functools import partial

from benchmarks.timing import r_numbers, seconds, table, time_ratio
from mediana_py import *

TRIALS = 20_000
POWER = EvaluationModel(Criterion("Power", "MarginalPower", "T", par=parameters(alpha=0.025), labels="T"))
GLS = """
set.seed(1)
one_fit <- function() {
  scores <- matrix(rnorm(1000), 200) %*% chol(0.7^abs(outer(0:4, 0:4, "-")))
  long <- data.frame(patient = 1:200, arm = 0:1, baseline = scores[, 1], k = rep(1:4, each = 200), y = c(scores[, -1]))
  long <- transform(long[long$k <= 4 * runif(200) / 0.3, ], visit = factor(k))
  system.time(nlme::gls(y ~ visit * (arm + baseline), long, nlme::corSymm(form = ~ k | patient),
                        nlme::varIdent(form = ~ 1 | visit)))[["elapsed"]]
}
cat(median(replicate(9, one_fit())))
"""
RPACT = """
design <- rpact::getDesignGroupSequential(kMax = 3, typeOfDesign = "asOF")
took <- function(trials) system.time(rpact::getSimulationSurvival(
  design, directionUpper = FALSE, median1 = 16, median2 = 12, accrualTime = c(0, 20), maxNumberOfSubjects = 600,
  dropoutRate1 = 0.047, dropoutRate2 = 0.047, plannedEvents = c(134, 267, 400), maxNumberOfIterations = trials
))[["elapsed"]]
invisible(took(100))
cat((took(10100) - took(100)) / 10000)
"""


def simulation(data, analysis, trials=TRIALS):
    return partial(CSE, data, analysis, POWER, SimParameters(trials, 1, 1))


def visits(size=100):
    corr = [[0.7 ** abs(j - k) for j in range(5)] for k in range(5)]
    arms = [
        Sample([f"{arm}{k}" for k in range(5)], {"par": [{"mean": gain * k, "sd": 1} for k in range(5)], "corr": corr})
        for arm, gain in (("A", 0), ("B", 0.1))
    ]
    design = Design(dropout_dist="UniformDist", dropout_dist_par={"prop": 0.3})
    data = DataModel(OutcomeDist("MVNormalDist", outcome_time=list(range(5))), SampleSize(size), design, arms)
    return data, AnalysisModel(Test("T", "MMRMTest", [one.id for one in arms]))


def survival(method="LogrankTest", size=300):
    arms = Sample("A", {"median": 12}), Sample("B", {"median": 16})
    design = Design(20, "UniformDist", dropout_dist="ExpoDist", dropout_dist_par={"rate": 0.004})
    data = DataModel(OutcomeDist("ExpoDist"), SampleSize(size), Event(size * 4 // 3), design, arms)
    return data, AnalysisModel(Test("T", method, samples("A", "B")))


def three_looks(size=300):
    looks = [Look(f"Look {k}", fraction=k / 3) for k in (1, 2, 3)]
    data, analysis = survival(size=size)
    return data, analysis + looks + MultAdjProc("GroupSequentialAdj")


def real_trials():
    """A whole simulated trial, on one thread."""
    mmrm, (gls,) = seconds(simulation(*visits())) / TRIALS, r_numbers(GLS)
    plain, combined = (simulation(*survival(method)) for method in ("LogrankTest", "MaxComboTest"))
    # They take turns, and the middle pair is shown, so that a machine's drift in speed cancels.
    turns = [(seconds(simulation(*three_looks()), 3) / TRIALS, *r_numbers(RPACT)) for _ in range(5)]
    looks, rpact = sorted(turns, key=lambda pair: pair[1] / pair[0])[2]
    rows = [
        ("Three looks: 600 patients, 400 events", looks, "rpact's getSimulationSurvival", rpact),
        ("MMRM: 200 patients, baseline and four visits, 30% dropout", mmrm, "One fit of nlme's gls", gls),
        (
            "MaxCombo: 600 patients, 400 events",
            (one := seconds(plain) / TRIALS) * time_ratio(combined, plain, 5),
            "The same with a log-rank test",
            one,
        ),
    ]
    table(["Trial", "µs", "Peer", "µs", "Ratio"], (compared(*row) for row in rows))


def compared(name, ours, peer, theirs):
    ratio = (
        f"{theirs / ours:,.{0 if theirs > 100 * ours else 1}f} times faster"
        if ours < theirs
        else f"{ours / theirs:.1f} times as long"
    )
    return name, f"{ours * 1e6:,.1f}", peer, f"{theirs * 1e6:,.1f}", ratio
