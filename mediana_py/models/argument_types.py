"""The types in public signatures. Names of methods are literals, so that an editor completes them.

A test holds each to its table of methods. Signatures take `str` beside them, for a name that is held in a variable.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, get_args

from mediana_py.support.arrays import Floats, Ints

Ids = str | Sequence[str]
Counts = int | Sequence[int] | Ints
Numbers = float | Sequence[float] | Floats
Par = Mapping[str, Any]
Function = Callable[..., Any]

OutcomeType = Literal["standard", "event"]
Load = Literal["low", "med", "high", "full"]
FactorName = Literal["sample.size", "event", "outcome.parameter", "design.parameter", "multiplicity.adjustment"]
CurveName = Literal["Linear", "Quadratic", "Emax", "Logistic"]
IntervalName = Literal["BonferroniAdj", "HolmAdj", "FixedSeqAdj", "DunnettAdj", "StepDownDunnettAdj"]

# fmt: off
DistributionName = Literal[
    "NormalDist", "UniformDist", "BetaDist", "BinomDist", "MultinomialDist", "ExpoDist", "PiecewiseExpoDist",
    "TruncatedExpoDist", "WeibullDist", "PoissonDist", "NegBinomDist", "MVNormalDist", "MVBinomDist", "MVExpoDist",
    "MVExpoPFSOSDist", "MVMixedDist",
]
TestName = Literal[
    "TTest", "TTestNI", "AncovaTest", "MMRMTest", "WilcoxTest", "PropTest", "PropTestNI", "FarringtonManningTest",
    "FisherTest", "CMHTest", "GLMPoissonTest", "GLMNegBinomTest", "LogrankTest", "MaxComboTest", "RMSTTest",
    "MilestoneTest", "CoxTestNI", "OrdinalLogisticRegTest",
]
StatisticName = Literal[
    "MeanStat", "MedianStat", "KMMedianStat", "SdStat", "MinStat", "MaxStat", "PropStat", "DiffMeanStat",
    "DiffPropStat", "PatientCountStat", "EventCountStat", "TimeStat", "HazardRatioStat", "HazardRatioCoxStat",
    "EffectSizeContStat", "RatioEffectSizeContStat", "EffectSizePropStat", "RatioEffectSizePropStat",
    "EffectSizeEventStat", "RatioEffectSizeEventStat", "EffectSizeCoxEventStat", "RatioEffectSizeCoxEventStat",
]
ProcedureName = Literal[
    "BonferroniAdj", "SidakAdj", "HolmAdj", "HochbergAdj", "HommelAdj", "FixedSeqAdj", "FallbackAdj", "ChainAdj",
    "GraphAdj", "DunnettAdj", "StepDownDunnettAdj", "NormalParamAdj", "ParallelGatekeepingAdj",
    "MultipleSequenceGatekeepingAdj", "MixtureGatekeepingAdj",
]
CriterionName = Literal[
    "MarginalPower", "WeightedPower", "DisjunctivePower", "ConjunctivePower", "ExpectedRejPower", "InfluencePower",
    "InteractionPower", "BroadClaimPower", "RestrictedClaimPower", "EnhancedClaimPower", "MeanSumm", "MedianSumm",
]
# fmt: on

_WITH_ADJ = {name.removesuffix("Adj"): name for name in (*get_args(ProcedureName), "GroupSequentialAdj")}


def procedure_name(given: Any) -> Any:
    """A procedure may be named with or without its "Adj". Anything else is left for its own check."""
    return _WITH_ADJ.get(given, given) if isinstance(given, str) else given
