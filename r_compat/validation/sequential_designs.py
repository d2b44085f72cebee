"""Group-sequential designs and their sample sizes, against rpact.

rpact's fixed grid fails for close looks and for bounds above 7, so looks here are at least 0.15 apart, from 0.2 on.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from mediana_py.planning.group_sequential import GroupSequential, SequentialDesign
from mediana_py.planning.survival_size import SurvivalSampleSize
from mediana_py.planning.two_arm import PropSampleSize, TwoArmSampleSize
from mediana_py.sequential.spending import Boundary, Spending
from r_compat.bridge.source import literal
from r_compat.validation.cases import Case, Comparison, Dice

Design = Callable[[], SequentialDesign]

_SPENDING = {"OBrienFleming": "sOF", "Pocock": "sP", "Power": "sKD", "HwangShihDeCani": "sHSD"}
_SHAPES = {"OBrienFleming": "OF", "Pocock": "P", "WangTsiatis": "WT", "HaybittlePeto": "HP"}
_GRID = "rpact's grid and root finding give about six digits"


def _rpact(function: str, *first: str, **arguments: Any) -> str:
    named = (f"{name} = {literal(value)}" for name, value in arguments.items() if value is not None)
    return f"suppressMessages(rpact::{function}({', '.join([*first, *named])}))"


def _spending(dice: Dice, name: str) -> Spending:
    par = {"Power": dice.between(1, 3), "HwangShihDeCani": dice.between(-4, 1)}.get(name)
    return Spending(name, par)  # type: ignore[arg-type]


def _design(
    dice: Dice, looks: int, efficacy: Spending | Boundary, futility: Any = None, **options: bool
) -> tuple[str, Design]:
    rates = [round((look + dice.between(-0.1, 0.1) + 0.1) / looks, 3) for look in range(1, looks)] + [1]
    alpha, beta = dice.pick([0.01, 0.025, 0.05]), dice.pick([0.1, 0.15, 0.2])
    theirs: dict[str, Any] = {"informationRates": rates, "alpha": alpha, "beta": beta}
    theirs |= {"sided": 1 + options.get("two_sided", False), "bindingFutility": options.get("binding")}
    if isinstance(efficacy, Spending):
        theirs |= {"typeOfDesign": "a" + _SPENDING[efficacy.name], "gammaA": efficacy.par}
    else:
        theirs |= {
            "typeOfDesign": _SHAPES[efficacy.name],
            "deltaWT": efficacy.par if efficacy.name == "WangTsiatis" else None,
        }
    if isinstance(futility, Spending):
        theirs |= {"typeBetaSpending": "b" + _SPENDING[futility.name], "gammaB": futility.par}
    else:
        theirs |= {"futilityBounds": futility}
    ours = partial(GroupSequential, rates, alpha, efficacy, futility, power=1 - beta, **options)  # type: ignore[arg-type]
    return _rpact("getDesignGroupSequential", **theirs), ours


def _figures(make: Design, futility: bool) -> list[float]:
    table = (design := make()).summary()
    shares = [value * design.inflation for value in design.expected_information.values()]
    return [
        *table["efficacy"],
        *(table["futility"][:-1] if futility else []),
        *table["power"],
        design.inflation,
        *shares,
    ]


def _design_case(code: str, make: Design, futility: bool = False) -> Case:
    figures = "x$power, x$inflationFactor, x$averageSampleNumber0, x$averageSampleNumber1"
    code = f"d <- {code}; x <- {_rpact('getDesignCharacteristics', 'd')}; "
    return Case(
        code + f"c(d$criticalValues, {'d$futilityBounds, ' * futility}{figures})", partial(_figures, make, futility)
    )


def _efficacy(dice: Dice) -> Iterator[Case]:
    for name in _SPENDING:
        for two_sided in (False, True):
            yield _design_case(*_design(dice, dice.whole(2, 4), _spending(dice, name), two_sided=two_sided))
    for name in _SHAPES:
        shape = Boundary(name, dice.between(0.1, 0.4) if name == "WangTsiatis" else None)  # type: ignore[arg-type]
        yield _design_case(*_design(dice, dice.whole(2, 5), shape))


def _futility(dice: Dice) -> Iterator[Case]:
    for binding in (False, True):
        for efficacy in (_spending(dice, dice.pick([*_SPENDING])), Boundary("WangTsiatis", dice.between(0, 0.5))):
            bounds = [dice.between(-0.5, 0.2), dice.between(0.2, 0.8)]
            yield _design_case(*_design(dice, 3, efficacy, bounds, binding=binding), futility=True)
        alpha, beta = (_spending(dice, dice.pick([*_SPENDING])) for _ in range(2))
        yield _design_case(*_design(dice, 3, alpha, beta, binding=binding), futility=True)


def _final(z: list[float], efficacy: Spending, futility: float | None) -> list[float]:
    found = GroupSequential([25, 50, 75], efficacy=efficacy, futility=futility, binding=True).inference(z)
    return [found.p_value, found.estimate, found.lower, found.upper]


def _stagewise(dice: Dice) -> Iterator[Case]:
    """One mean with an sd of 1, from 25 patients a stage."""
    for futility, lowest in ((None, [0, 2.8]), (None, [0, 1, 1.2]), (0.0, [0.5, 1, 1.5])):
        efficacy, z = _spending(dice, dice.pick([*_SPENDING])), [dice.between(low, low + 1) for low in lowest]
        theirs: dict[str, Any] = {"typeOfDesign": "a" + _SPENDING[efficacy.name], "gammaA": efficacy.par, "kMax": 3}
        theirs |= {} if futility is None else {"futilityBounds": [futility] * 2, "bindingFutility": True}
        sizes = f"n <- 25 * 1:{len(z)}"
        data = _rpact("getDataset", f"overallN = n, overallMeans = {literal(z)} / sqrt(n), overallStDevs = n / n")
        stages = _rpact("getStageResults", "d", "data", normalApproximation=True)
        interval = _rpact("getFinalConfidenceInterval", "d", "data", normalApproximation=True)
        code = (
            f"{sizes}; d <- {_rpact('getDesignGroupSequential', **theirs)}; data <- {data}; x <- {interval}; "
            f"c(rpact::getFinalPValue({stages})$pFinal, x$medianUnbiased, x$finalConfidenceInterval)"
        )
        yield Case(code, partial(_final, z, efficacy, futility))


def _any_design(dice: Dice) -> tuple[str, Design]:
    return _design(dice, 3, _spending(dice, dice.pick([*_SPENDING])), [0, dice.between(0.2, 0.6)])


def _sizes(size: Callable[..., Any], make: Design) -> list[float]:
    table = (found := size(design=make())).summary()
    return [found.unrounded, *found.expected["patients"][1:], *table["efficacy_effect"], *table["futility_effect"][:-1]]


_EFFECTS = "x$criticalValuesEffectScale, x$futilityBoundsEffectScale"
_SIZES = f"c(x$maxNumberOfSubjects, x$expectedNumberOfSubjectsH1, {_EFFECTS})"


def _means(dice: Dice) -> Iterator[Case]:
    for exact, margin in ((False, 0), (True, 0), (False, 0.3), (True, 0.2)):
        (code, make), delta, sd, ratio = (
            _any_design(dice),
            dice.between(0.2, 1),
            dice.between(1, 3),
            dice.between(0.5, 3),
        )
        theirs = {"alternative": delta, "stDev": sd, "thetaH0": -margin, "allocationRatioPlanned": ratio}
        code = _rpact("getSampleSizeMeans", code, normalApproximation=not exact, **theirs)
        ours = partial(TwoArmSampleSize, delta, sd, exact=exact, ratio=ratio, margin=margin)
        yield Case(f"x <- {code}; {_SIZES}", partial(_sizes, ours, make))


def _proportions(dice: Dice) -> Iterator[Case]:
    for gain, margin in ((0.15, 0), (-0.12, 0), (0, 0.1), (0.03, 0.08)):
        (code, make), control, ratio = _any_design(dice), dice.between(0.3, 0.7), dice.between(0.5, 3)
        treated = round(control + gain, 3)
        code = _rpact(
            "getSampleSizeRates", code, pi1=treated, pi2=control, thetaH0=-margin, allocationRatioPlanned=ratio
        )
        ours = partial(PropSampleSize, control, treated, ratio=ratio, margin=margin)
        yield Case(f"x <- {code}; {_SIZES}", partial(_sizes, ours, make))


def _dates(size: Callable[..., Any], make: Design) -> list[float]:
    table = (found := size(design=make())).summary()
    effects = [*table["efficacy_effect"], *table["futility_effect"][:-1]]
    return [*table["events"], *table["time"], *found.expected.iloc[1, 1:], *effects]


def _survival(dice: Dice) -> Iterator[Case]:
    timings: list[tuple[dict[str, Any], dict[str, Any]]] = [
        (
            {"enroll_rate": [20, 45], "enroll_duration": [6, 24]},
            {"accrualTime": [0, 6, 30], "accrualIntensity": [20, 45]},
        ),
        ({"enroll_period": 18, "min_followup": 9}, {"accrualTime": [0, 18], "followUpTime": 9}),
        (
            {"enroll_rate": [30, 60], "enroll_duration": [5], "patients": 1100},
            {"accrualTime": [0, 5], "accrualIntensity": [30, 60], "maxNumberOfSubjects": 1100},
        ),
        ({"enroll_rate": 25, "min_followup": 12}, {"accrualTime": 0, "accrualIntensity": 25, "followUpTime": 12}),
    ]
    for (timing, theirs), margin in zip(timings, (1, 1.3, 1, 1)):
        (code, make), hazard_ratio = _any_design(dice), round(margin * dice.between(0.6, 0.7), 3)
        rates, ratio, lost = [dice.between(0.03, 0.08) for _ in range(2)], dice.between(1, 2), dice.between(0.02, 0.1)
        theirs |= {"piecewiseSurvivalTime": [0, 7], "lambda2": rates, "hazardRatio": hazard_ratio, "thetaH0": margin}
        dropouts = f"dropoutRate1 = 1 - exp(-{lost}), dropoutRate2 = 1 - exp(-{lost} / 2), dropoutTime = 12"
        code = _rpact("getSampleSizeSurvival", code, dropouts, allocationRatioPlanned=ratio, **theirs)
        timing |= {"hazard_ratio": hazard_ratio, "ratio": ratio, "margin": margin}
        timing |= {"dropout": [{"rate": lost / 24}, {"rate": lost / 12}]}
        ours = partial(SurvivalSampleSize, {"rate": rates, "duration": [7]}, **timing)
        expected = "x$expectedEventsH1, x$expectedNumberOfSubjectsH1, x$studyDuration"
        yield Case(
            f"x <- {code}; c(x$eventsPerStage, x$analysisTime, {expected}, {_EFFECTS})", partial(_dates, ours, make)
        )


COMPARISONS = [
    Comparison("Design", "GroupSequential with efficacy bounds", _efficacy, 1e-5, _GRID),
    Comparison("Design", "GroupSequential with futility bounds", _futility, 1e-5, _GRID),
    Comparison("Design", "GroupSequential after a stop", _stagewise, 1e-5, _GRID),
    Comparison("Design", "TwoArmSampleSize", _means, 1e-5, _GRID),
    Comparison("Design", "PropSampleSize", _proportions, 1e-5, _GRID),
    Comparison("Design", "SurvivalSampleSize", _survival, 1e-5, _GRID),
]
