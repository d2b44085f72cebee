"""The significance tests by name. Each is one-sided, by default for a larger outcome in the second sample."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from mediana_py.analysis import binary, continuous, counts, doubts, exposure, mmrm, ordinal, ranks
from mediana_py.analysis.doubts import Doubt
from mediana_py.analysis.survival import cox, kaplan_meier, life_table, logrank, maxcombo
from mediana_py.analysis.survival import doubts as survival_doubts
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.limits import MAX_VISITS
from mediana_py.support.methods import Method, MethodTable, Rule


@dataclass(frozen=True)
class Measure(Method):
    """A test or statistic.

    `samples` is how many it takes, or None for any number. With `covariates` they come in pairs of control and treated;
    with `visits`, as the control's visits and then the treated's. With `strata`, the k-th parts of two groups form a
    stratum. `margin_is` a "difference" or a "hazard ratio". `information` takes the same arguments as `function`; by
    default it is the number of events, or else of patients with an outcome. `require(owner, count, **arguments)` checks
    the parameters against each other, and against the number of samples.
    """

    samples: int | None = 2
    time_to_event: bool = False
    covariates: bool = False
    visits: bool = False
    strata: bool = False
    margin_is: str = "difference"
    doubts: tuple[Doubt, ...] = ()
    information: Callable[..., Floats] | None = None
    require: Callable[..., None] | None = None


_LARGER = {"larger": Rule(checks.flag, True)}
_MEANS = _LARGER | {"var_equal": Rule(checks.flag, False)}
_SHARES = _LARGER | {"yates": Rule(checks.flag, False)}
_SHARE_MARGIN = {"margin": Rule(checks.fraction)}

_ANY_MARGIN = {"margin": Rule(checks.number_where("0 or more, and below 1", lambda x: 0 <= x < 1))}
_OF_MEANS = doubts.CENSORED_MEAN, doubts.SKEWED, doubts.POOLED

_POWER = Rule(checks.non_negative, 0)
_MODEST = Rule(checks.number_where("the cap on the weights: finite, and 1 or more", lambda x: 1 <= x < math.inf), None)
_STRATIFIED = {"stratified": Rule(checks.flag, False)}
_TAU = {"tau": Rule(checks.positive)}

TESTS = MethodTable(
    "test method",
    Measure("TTest", "t test", continuous.t_test, _MEANS, doubts=_OF_MEANS),
    Measure(
        "TTestNI",
        "Non-inferiority t test",
        continuous.t_test,
        {"margin": Rule(checks.finite)} | _MEANS,
        doubts=_OF_MEANS,
    ),
    Measure(
        "AncovaTest",
        "Analysis of covariance",
        continuous.ancova,
        _LARGER,
        samples=None,
        covariates=True,
        doubts=(doubts.CENSORED_MEAN, doubts.POOLED),
    ),
    Measure(
        "MMRMTest",
        "Mixed model for repeated measures",
        mmrm.mmrm_test,
        {"baseline": Rule(checks.flag, True), "visit": Rule(checks.whole(1, MAX_VISITS), None)} | _LARGER,
        samples=None,
        visits=True,
        doubts=(doubts.CENSORED_MEAN, mmrm.POOLED_COVARIANCE, mmrm.FEW_COMPLETERS, mmrm.COMPLETE_CASES),
        information=mmrm.mmrm_information,
        require=mmrm.require_visits,
    ),
    Measure("WilcoxTest", "Wilcoxon rank-sum test", ranks.wilcoxon_test, _LARGER),
    Measure("PropTest", "Chi-square test of proportions", binary.prop_test, _SHARES, doubts=(doubts.FEW_RESPONDERS,)),
    Measure(
        "PropTestNI",
        "Non-inferiority test of proportions",
        binary.prop_test,
        _SHARE_MARGIN | _SHARES,
        doubts=(doubts.ADDED_MARGIN,),
    ),
    Measure(
        "FarringtonManningTest",
        "Farrington-Manning test",
        binary.farrington_manning_test,
        _ANY_MARGIN | _LARGER,
        doubts=(doubts.FEW_RESPONDERS,),
    ),
    Measure("FisherTest", "Fisher's exact test", binary.fisher_test, _LARGER),
    Measure(
        "CMHTest",
        "Cochran-Mantel-Haenszel test",
        binary.cmh_test,
        _LARGER,
        strata=True,
        doubts=(doubts.FEW_RESPONDERS,),
    ),
    Measure(
        "GLMPoissonTest",
        "Poisson regression",
        counts.poisson_test,
        _LARGER,
        doubts=(doubts.OVERDISPERSED, exposure.IGNORED),
    ),
    Measure(
        "GLMNegBinomTest",
        "Negative binomial regression",
        counts.negative_binomial_test,
        _LARGER,
        doubts=(doubts.FEW_COUNTS, exposure.IGNORED),
    ),
    Measure(
        "LogrankTest",
        "Log-rank test",
        logrank.logrank_test,
        _LARGER | {"rho": _POWER, "gamma": _POWER, "modest": _MODEST} | _STRATIFIED,
        time_to_event=True,
        doubts=(survival_doubts.FEW_WEIGHTED_EVENTS,),
        information=logrank.logrank_information,
        require=logrank.require_one_kind_of_weight,
    ),
    Measure(
        "MaxComboTest",
        "MaxCombo test",
        maxcombo.maxcombo_test,
        {"weights": Rule(maxcombo.weight_pairs, maxcombo.USUAL_WEIGHTS)} | _STRATIFIED | _LARGER,
        time_to_event=True,
        information=maxcombo.maxcombo_information,
        doubts=(survival_doubts.FEW_COMBINED_EVENTS,),
    ),
    Measure(
        "RMSTTest",
        "Restricted mean survival test",
        kaplan_meier.rmst_test,
        _TAU | _LARGER,
        time_to_event=True,
        doubts=(life_table.RMST_LEVEL,),
        information=kaplan_meier.rmst_information,
    ),
    Measure(
        "MilestoneTest",
        "Milestone survival test",
        kaplan_meier.milestone_test,
        _TAU | {"scale": Rule(checks.one_of("difference", "log-log"), "difference")} | _LARGER,
        time_to_event=True,
        doubts=(life_table.MILESTONE_LEVEL,),
        information=kaplan_meier.milestone_information,
    ),
    Measure(
        "CoxTestNI",
        "Non-inferiority test of the hazard ratio",
        cox.cox_test,
        {"margin": Rule(cox.hazard_ratio_margin)} | _LARGER,
        time_to_event=True,
        margin_is="hazard ratio",
        doubts=(survival_doubts.FEW_COX_EVENTS,),
    ),
    Measure("OrdinalLogisticRegTest", "Proportional odds regression", ordinal.proportional_odds_test, _LARGER),
    lenient=False,
)
NOT_IN_R = {
    "AncovaTest",
    "CMHTest",
    "CoxTestNI",
    "FarringtonManningTest",
    "MaxComboTest",
    "MilestoneTest",
    "MMRMTest",
    "RMSTTest",
}
