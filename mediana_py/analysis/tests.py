"""The significance tests by name. Each is one-sided, by default for a larger outcome in the second sample."""

from dataclasses import dataclass

from mediana_py.analysis import binary, continuous, counts, ordinal, ranks, survival
from mediana_py.support import checks
from mediana_py.support.methods import Method, MethodTable, Rule


@dataclass(frozen=True)
class Measure(Method):
    """`samples` is how many it takes, or None for any number."""

    samples: int | None = 2
    time_to_event: bool = False
    covariates: bool = False


_LARGER = {"larger": Rule(checks.flag, True)}
_MEANS = _LARGER | {"var_equal": Rule(checks.flag, False)}
_SHARES = _LARGER | {"yates": Rule(checks.flag, False)}
_SHARE_MARGIN = {"margin": Rule(checks.number_where("above 0 and at most 1", lambda x: 0 < x <= 1))}

TESTS = MethodTable(
    "test method",
    Measure("TTest", "t test", continuous.t_test, _MEANS),
    Measure("TTestNI", "Non-inferiority t test", continuous.t_test, {"margin": Rule(checks.finite)} | _MEANS),
    Measure("AncovaTest", "Analysis of covariance", continuous.ancova, _LARGER, samples=None, covariates=True),
    Measure("WilcoxTest", "Wilcoxon rank-sum test", ranks.wilcoxon_test, _LARGER),
    Measure("PropTest", "Chi-square test of proportions", binary.prop_test, _SHARES),
    Measure("PropTestNI", "Non-inferiority test of proportions", binary.prop_test, _SHARE_MARGIN | _SHARES),
    Measure("FisherTest", "Fisher's exact test", binary.fisher_test, _LARGER),
    Measure("GLMPoissonTest", "Poisson regression", counts.poisson_test, _LARGER),
    Measure("GLMNegBinomTest", "Negative binomial regression", counts.negative_binomial_test, _LARGER),
    Measure("LogrankTest", "Log-rank test", survival.logrank_test, _LARGER, time_to_event=True),
    Measure("OrdinalLogisticRegTest", "Proportional odds regression", ordinal.proportional_odds_test, _LARGER),
    lenient=False,
)
