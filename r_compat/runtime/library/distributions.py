"""Densities, distribution functions and quantiles, by way of SciPy."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from r_compat.runtime.core.calling import REQUIRED, builtin, with_signature
from r_compat.runtime.core.values import MISSING, NULL, RError, Value, Vector, double, unsupported
from r_compat.runtime.library.maths import elementwise


class Family(NamedTuple):
    """R's parameters with their defaults, and SciPy's distribution and arguments for those that were given."""

    parameters: dict[str, Any]
    in_scipy: Callable[..., tuple[Any, ...]]
    discrete: bool = False


def _negative_binomial(size: Any, prob: Any = None, mu: Any = None) -> tuple[Any, ...]:
    if (prob is None) == (mu is None):
        raise RError("give one of 'prob' and 'mu'")
    return "nbinom", size, size / (size + mu) if prob is None else prob


def _beta(shape1: Any, shape2: Any, ncp: Any = None) -> tuple[Any, ...]:
    return ("beta", shape1, shape2) if ncp is None else unsupported("the noncentral beta distribution")


FAMILIES = {
    "norm": Family({"mean": 0, "sd": 1}, lambda mean, sd: ("norm", mean, np.where(sd == 0, 5e-324, sd))),
    "lnorm": Family({"meanlog": 0, "sdlog": 1}, lambda meanlog, sdlog: ("lognorm", sdlog, 0, np.exp(meanlog))),
    "t": Family({"df": REQUIRED, "ncp": MISSING}, lambda df, ncp=None: ("t", df) if ncp is None else ("nct", df, ncp)),
    "chisq": Family(
        {"df": REQUIRED, "ncp": MISSING}, lambda df, ncp=None: ("chi2", df) if ncp is None else ("ncx2", df, ncp)
    ),
    "f": Family(
        {"df1": REQUIRED, "df2": REQUIRED, "ncp": MISSING},
        lambda df1, df2, ncp=None: ("f", df1, np.minimum(df2, 1e15)) if ncp is None else ("ncf", df1, df2, ncp),
    ),
    "unif": Family({"min": 0, "max": 1}, lambda min, max: ("uniform", min, max - min)),
    "exp": Family({"rate": 1}, lambda rate: ("expon", 0, 1 / rate)),
    "gamma": Family(
        {"shape": REQUIRED, "rate": 1, "scale": MISSING},
        lambda shape, rate, scale=None: ("gamma", shape, 0, 1 / rate if scale is None else scale),
    ),
    "beta": Family({"shape1": REQUIRED, "shape2": REQUIRED, "ncp": MISSING}, _beta),
    "weibull": Family({"shape": REQUIRED, "scale": 1}, lambda shape, scale: ("weibull_min", shape, 0, scale)),
    "logis": Family({"location": 0, "scale": 1}, lambda location, scale: ("logistic", location, scale)),
    "cauchy": Family({"location": 0, "scale": 1}, lambda location, scale: ("cauchy", location, scale)),
    "binom": Family({"size": REQUIRED, "prob": REQUIRED}, lambda size, prob: ("binom", np.round(size, 7), prob), True),
    "pois": Family({"lambda_": REQUIRED}, lambda lambda_: ("poisson", lambda_), True),
    "geom": Family({"prob": REQUIRED}, lambda prob: ("nbinom", 1, prob), True),
    "nbinom": Family({"size": REQUIRED, "prob": MISSING, "mu": MISSING}, _negative_binomial, True),
    "hyper": Family({"m": REQUIRED, "n": REQUIRED, "k": REQUIRED}, lambda m, n, k: ("hypergeom", m + n, m, k), True),
}


def _evaluated(method: str, x: Any, name: str, *arguments: Any) -> Any:
    """The normal and t tails are called in loops, so they skip the slow machinery of scipy.stats."""
    from scipy import special

    if name == "norm" and method in ("cdf", "sf", "ppf", "isf"):
        mean, sd, sign = (
            arguments[0],
            np.where(arguments[1] > 0, arguments[1], np.nan),
            1 if method in ("cdf", "ppf") else -1,
        )
        return special.ndtr(sign * (x - mean) / sd) if method in ("cdf", "sf") else mean + sign * sd * special.ndtri(x)
    if name == "t" and method in ("cdf", "sf"):
        return special.stdtr(arguments[0], x if method == "cdf" else -x)
    from scipy import stats

    found = getattr(getattr(stats, name), method)(x, *arguments)
    if name in ("gamma", "chi2"):
        return np.where((arguments[0] == 0) & (name == "chi2" or arguments[-1] > 0), _all_at_zero(method, x), found)
    return found


def _all_at_zero(method: str, x: Any) -> Any:
    """The gamma distribution of shape 0, which SciPy leaves undefined."""
    if method in ("ppf", "isf"):
        return np.where((x < 0) | (x > 1), np.nan, np.where(x == (method == "ppf"), np.inf, 0.0))
    found = {"pdf": np.where(x == 0, np.inf, 0.0), "cdf": 1.0 * (x > 0), "sf": 1.0 * (x <= 0)}
    return found[method] if method in found else np.log(found[method.removeprefix("log")])


def _compute(family: Family, kind: str, x: Any, given: dict[str, Any], upper: bool, log: bool) -> Any:
    distribution = family.in_scipy(**given)
    if kind == "d":
        return _evaluated(
            "log" * log + ("pmf" if family.discrete else "pdf"), np.round(x, 7) if family.discrete else x, *distribution
        )
    if kind == "p":
        return _evaluated(
            "log" * log + ("sf" if upper else "cdf"), np.floor(x + 1e-7) if family.discrete else x, *distribution
        )
    p = np.exp(x) if log else x
    if not family.discrete:
        return _evaluated("isf" if upper else "ppf", p, *distribution)
    # A probability that a step reaches but for rounding counts as reached.
    nudged = np.where((p > 0) & (p < 1), np.minimum(p * (1 + (1e-14 if upper else -1e-14)), 1), p)
    return np.maximum(_evaluated("isf" if upper else "ppf", nudged, *distribution), 0)


def _register(name: str, family: Family, kind: str) -> None:
    switches = {"log": False} if kind == "d" else {"lower_tail": True, "log_p": False}

    def body(x: Value, *rest: Value) -> Vector:
        given = {key: value for key, value in zip(family.parameters, rest) if value is not MISSING}
        if given.get("rate") is NULL:  # R passes on 1 / rate, which is empty
            given["rate"] = double([])
        upper, log = kind != "d" and not rest[-2], bool(rest[-1])
        return elementwise(
            lambda x, *values: _compute(family, kind, x, dict(zip(given, values)), upper, log),
            x,
            *given.values(),
            by_column=False,
        )

    first = {"d": "x", "p": "q", "q": "p"}[kind]
    builtin(kind + name)(with_signature(body, {first: REQUIRED, **family.parameters, **switches}))


for _name, _family in FAMILIES.items():
    for _kind in "dpq":
        _register(_name, _family, _kind)
