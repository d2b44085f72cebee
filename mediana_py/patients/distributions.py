"""The outcome distributions. Each function draws `[patient, trial]`, or `[endpoint, patient, trial]`."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mediana_py.streams import choosing, discrete
from mediana_py.streams.interleaved import BETA, EXPONENTIAL, NORMAL, UNIFORM, Variate
from mediana_py.streams.normal_inversion import normals
from mediana_py.streams.stream import symmetric_root, weibull_quantiles
from mediana_py.support import checks
from mediana_py.support.arrays import Buffer, Floats
from mediana_py.support.checks import InputError, counted
from mediana_py.support.jit import kernel
from mediana_py.support.limits import MAX_CATEGORIES
from mediana_py.support.methods import Method, MethodTable, Rule
from mediana_py.support.packs import WIDTH, load_trials, packed, store_trials

Margin = tuple[str, dict[str, Any]]


@dataclass(frozen=True)
class Distribution(Method):
    """`prepare(owner, **arguments)` checks parameters against each other, and returns those of `function`."""

    prepare: Callable[..., dict[str, Any]] | None = None


@dataclass(frozen=True)
class Transformed:
    """A distribution that is `transform(variates, **arguments)` of one standard variate for each endpoint.

    An event-driven trial can then draw the variates of many rounds in one go.
    """

    kind: int
    transform: Callable[..., Floats]

    def variate(self, arguments: Mapping[str, Any]) -> Variate:
        return Variate(BETA, arguments["a"], arguments["b"]) if self.kind == BETA else Variate(self.kind)

    def __call__(self, state: Floats, n: int, **arguments: Any) -> Floats:
        endpoints = len(arguments.get("margins", [None]))
        return self.transform(self.variate(arguments).drawn(state, n * endpoints), **arguments)


def _uniform(u: Floats, max: float) -> Floats:
    return u if max == 1 else np.multiply(u, max, out=u)


def _beta(variates: Floats, a: float, b: float) -> Floats:
    return variates


def _exponential(variates: Floats, rate: float) -> Floats:
    return np.multiply(variates, 1.0 / rate, out=variates)


def _piecewise_exponential(hazard: Floats, rate: Sequence[float], duration: Sequence[float]) -> Floats:
    """The time at which the cumulative hazard reaches each variate. A period with a rate of 0 is passed over."""
    times = np.zeros(hazard.shape)
    with np.errstate(invalid="ignore"):
        for one, length in zip(rate, [*duration, math.inf]):
            times += np.where(hazard > 0, np.minimum(hazard * (1.0 / one if one else math.inf), length), 0.0)
            hazard = hazard - (one * length if one else 0.0)
    return times


def _rates(owner: str, rate: Any, median: Any) -> Any:
    if (rate is None) == (median is None):
        found = "neither" if rate is None else "both"
        raise InputError(f"{owner}: the parameter rate is required, or median in its place; given: {found}.")
    return rate if median is None else checks.plain(math.log(2) / np.array(median))


def _one_rate(owner: str, rate: float | None, median: float | None) -> dict[str, Any]:
    return {"rate": _rates(owner, rate, median)}


def _periods(owner: str, rate: Any, duration: Sequence[float] | None, median: Any) -> dict[str, Any]:
    rate, duration = tuple(_rates(owner, rate, median)), duration or ()
    if len(duration) == len(rate) and duration[-1] == math.inf:
        duration = duration[:-1]
    if len(duration) != len(rate) - 1 or math.inf in duration:
        wanted = f"{counted(len(rate) - 1, 'finite value')}, one for each period but the last"
        raise checks.refusal(f"{owner}: duration", wanted, duration)
    if not any(rate):
        raise checks.refusal(f"{owner}: rate", "positive in at least one period", rate)
    return {"rate": rate, "duration": tuple(duration)}


def _binomial(state: Floats, n: int, prop: float) -> Floats:
    return discrete.binomials(state, n, 1, prop)


def _truncated_exponential(u: Floats, rate: float, trunc: float) -> Floats:
    return -np.log(1 - u * (1 - math.exp(-rate * trunc))) / rate


def _poisson(state: Floats, n: int, lambda_: float) -> Floats:
    return discrete.poissons(state, n, lambda_)


def _negative_binomial(state: Floats, n: int, dispersion: float, mean: float) -> Floats:
    return discrete.negative_binomials(state, n, dispersion, mean / dispersion)


def _category_shares(name: str, value: Any) -> tuple[float, ...]:
    shares = checks.each(checks.probability)(name, value)
    if len(shares) > MAX_CATEGORIES:
        raise InputError(f"{name} has {len(shares)} categories, but the limit is {MAX_CATEGORIES}.")
    return tuple(checks.summing_to_one(name, shares))


@kernel
def _correlate(z: Buffer, root: Buffer, out: Buffer) -> None:
    m = len(root)
    for patient in range(out.shape[1]):
        for first in range(0, z.shape[1], WIDTH):
            for j in range(m):
                total = packed(0.0)
                for k in range(m):
                    total += load_trials(z[np.uint64(patient * m + k)], first) * root[k, j]
                store_trials(out[j, patient], first, total)


def _copula(normals: Floats, margins: Sequence[Margin], root: Floats) -> Floats:
    from scipy.special import ndtr, ndtri

    out = np.empty((len(root), len(normals) // len(root), normals.shape[1]))
    _correlate(normals, root, out)
    for z, (kind, par) in zip(out, margins):
        if kind == "NormalDist":
            z *= par["sd"]
            z += par["mean"]
        elif kind == "BinomDist":
            np.less_equal(z, ndtri(par["prop"]), out=z)
        elif kind == "PiecewiseExpoDist":
            z[:] = _piecewise_exponential(-np.log(ndtr(z)), **par)
        else:
            np.divide(np.log(ndtr(z, out=z), out=z), -par["rate"], out=z)
    return out


def _progression_and_death(normals: Floats, margins: Sequence[Margin], root: Floats) -> Floats:
    out = _copula(normals, margins, root)
    np.minimum(out[0], out[1], out=out[0])
    return out


def prepared_arguments(owner: str, method: Distribution, par: Any) -> dict[str, Any]:
    arguments = DISTRIBUTIONS.arguments(owner, method, par)
    return method.prepare(owner, **arguments) if method.prepare else arguments


def _margins(kind: str | None = None, count: int | None = None) -> Callable[..., dict[str, Any]]:
    def prepare(owner: str, par: list[Any], corr: Floats, type: Sequence[str] = ()) -> dict[str, Any]:
        kinds = [kind] * len(par) if kind else type
        for name, found in (("corr", len(corr)), ("type", len(kinds)), ("this distribution", count or len(par))):
            if found != len(par):
                raise InputError(f"{owner}: par has {counted(len(par), 'endpoint')}, but {name} has {found}.")
        margins = [
            (name, prepared_arguments(f"{owner}, endpoint {number}", DISTRIBUTIONS.methods[name], given))
            for number, (name, given) in enumerate(zip(kinds, par), 1)
        ]
        return {"margins": margins, "root": symmetric_root(corr)}

    return prepare


def _positive(*names: str) -> dict[str, Rule]:
    return {name: Rule(checks.positive) for name in names}


_RATE = {"rate": Rule(checks.positive, None), "median": Rule(checks.positive, None)}
_LENGTHS = Rule(checks.each(checks.positive_or_infinite), None)
_PERIODS = {"rate": Rule(checks.each(checks.non_negative), None), "duration": _LENGTHS, "median": _LENGTHS}
_COPULA = Transformed(NORMAL, _copula)
_JOINT = {"par": Rule(lambda _, value: checks.listed(value)), "corr": Rule(checks.correlation)}
_MIXED = {
    "type": Rule(checks.each(checks.one_of("NormalDist", "BinomDist", "ExpoDist", "PiecewiseExpoDist"))),
    **_JOINT,
}

DISTRIBUTIONS: MethodTable[Distribution] = MethodTable(
    "distribution",
    Distribution("NormalDist", "Normal", normals, {"mean": Rule(checks.finite), **_positive("sd")}),
    Distribution("UniformDist", "Uniform", Transformed(UNIFORM, _uniform), _positive("max")),
    Distribution("BetaDist", "Beta", Transformed(BETA, _beta), _positive("a", "b")),
    Distribution("BinomDist", "Binary", _binomial, {"prop": Rule(checks.probability)}),
    Distribution("MultinomialDist", "Multinomial", choosing.categories, {"prob": Rule(_category_shares)}),
    Distribution("ExpoDist", "Exponential", Transformed(EXPONENTIAL, _exponential), _RATE, _one_rate),
    Distribution(
        "PiecewiseExpoDist",
        "Piecewise exponential",
        Transformed(EXPONENTIAL, _piecewise_exponential),
        _PERIODS,
        _periods,
    ),
    Distribution(
        "TruncatedExpoDist",
        "Truncated exponential",
        Transformed(UNIFORM, _truncated_exponential),
        _positive("rate", "trunc"),
    ),
    Distribution("WeibullDist", "Weibull", Transformed(UNIFORM, weibull_quantiles), _positive("shape", "scale")),
    Distribution("PoissonDist", "Poisson", _poisson, _positive("lambda_")),
    Distribution("NegBinomDist", "Negative binomial", _negative_binomial, _positive("dispersion", "mean")),
    Distribution("MVNormalDist", "Multivariate normal", _COPULA, _JOINT, _margins("NormalDist")),
    Distribution("MVBinomDist", "Multivariate binary", _COPULA, _JOINT, _margins("BinomDist")),
    Distribution("MVExpoDist", "Multivariate exponential", _COPULA, _JOINT, _margins("ExpoDist")),
    Distribution(
        "MVExpoPFSOSDist",
        "Exponential PFS and OS",
        Transformed(NORMAL, _progression_and_death),
        _JOINT,
        _margins("ExpoDist", 2),
    ),
    Distribution("MVMixedDist", "Multivariate mixed", _COPULA, _MIXED, _margins()),
)
