"""mvtnorm's probabilities and quantiles, on deterministic integrals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from mediana_py.support.notices import caution
from r_compat.runtime.core.calling import BUILTINS, builtin, match_fun
from r_compat.runtime.core.coercion import choice, given, number, recycled
from r_compat.runtime.core.indexing import field
from r_compat.runtime.core.state import session, warn
from r_compat.runtime.core.values import (
    FALSE,
    MISSING,
    NA,
    NULL,
    TRUE,
    RError,
    Value,
    Vector,
    double,
    record,
    unsupported,
    vector,
)

_COMPLETED = "Normal Completion"
_ROUNDING = 2.0**-26


@builtin("GenzBretz")
def genz_bretz(maxpts: Value = 25000, abseps: Value = 0.001, releps: Value = 0) -> Vector:
    return record({"maxpts": maxpts, "abseps": abseps, "releps": releps}, "GenzBretz")


@builtin("Miwa")
def miwa(steps: Value = 128, checkCorr: Value = TRUE, maxval: Value = 1000) -> Vector:
    if number(steps) > 4097:
        raise RError("Miwa() takes at most 4097 steps")
    return record({"steps": steps, "checkCorr": checkCorr, "maxval": maxval}, "Miwa")


builtin("TVPACK")(lambda abseps=1e-6: record({"eps": abseps}, "TVPACK"))


def _algorithm(algorithm: Value, settings: Sequence[Value]) -> Vector:
    """Settings given beside the algorithm are those of GenzBretz, and replace it."""
    if settings or algorithm is MISSING:
        return genz_bretz(*settings)
    found = algorithm if getattr(algorithm, "kind", "") == "list" else match_fun(algorithm)()
    if not any(map(found.inherits, ("GenzBretz", "Miwa", "TVPACK"))):
        raise RError("'algorithm' must be GenzBretz(), Miwa() or TVPACK()")
    return found


def _numeric(name: str, x: Value) -> Any:
    x = vector(x)
    if x.kind not in ("integer", "double") or x.attrs.keys() - {"names"} or np.isnan(x.values).any():
        raise RError(f"'{name}' must be a numeric vector with no NA")
    return x.values if len(x) else unsupported(f"an empty '{name}'")


@dataclass(frozen=True)
class _Law:
    """Statistics `centre + spread * (Z + shift) / S`, where `df * S^2` is chi-square."""

    corr: Any
    centre: Any
    spread: Any
    shift: Any
    df: float


def _correlations(corr: Value, sigma: Value, size: int) -> tuple[Any, Any]:
    """The correlation matrix, and the standard deviations."""
    if given(corr) and given(sigma):
        warn("both 'corr' and 'sigma' specified: ignoring 'sigma'")
    if not given(corr) and not given(sigma):
        return np.eye(size), np.ones(size)
    name, x = ("corr", vector(corr)) if given(corr) else ("sigma", vector(sigma))
    if x.kind not in ("integer", "double") or (x.dim != (size, size) and not len(x) == size == 1):
        raise RError(f"'{name}' must be a numeric matrix with a row and a column for each of the {size} bounds")
    matrix = x.values.reshape(size, size)
    if not np.isfinite(matrix).all() or (matrix.diagonal() <= 0).any():
        unsupported(f"a '{name}' with missing values, or with a variance that is not positive,")
    if given(corr) and size == 1:
        return np.eye(1), np.ones(1)
    if given(corr) and max(np.abs(matrix).max() - 1, np.abs(matrix.diagonal() - 1).max()) > _ROUNDING:
        raise RError("'corr' is not a correlation matrix")
    if given(sigma) and not given(corr) and size > 1 and x.dimnames[0] != x.dimnames[1]:
        raise RError("'sigma' is not a covariance matrix: its rows and columns are named differently")
    spread = np.sqrt(matrix.diagonal())
    matrix = matrix / np.outer(spread, spread)
    if np.abs(matrix - matrix.T).max() > _ROUNDING or np.linalg.eigvalsh(matrix)[0] < -1e-10:
        unsupported(f"a '{name}' that is not symmetric and positive semidefinite")
    return ((matrix + matrix.T) / 2).clip(-1, 1), spread


def _law(size: int, mean: Any, corr: Value, sigma: Value, df: Value = NULL, type: Value = MISSING) -> _Law:
    from mediana_py.multiplicity.rectangles import MAX_DIMENSION

    if size > MAX_DIMENSION or not np.isfinite(mean).all():
        unsupported(f"an infinite mean, or a multivariate probability in more than {MAX_DIMENSION} dimensions,")
    degrees = (number(df) if df is not NULL else 0) or math.inf
    if not degrees > 0 or (math.isfinite(degrees) and (degrees % 1 or degrees >= 2**31)):
        raise RError(f"'df' must be a whole number that is not negative, not {degrees:g}")
    matrix, spread = _correlations(corr, sigma, size)
    mean, none = recycled(mean, size), np.zeros(size)
    if df is NULL or choice(type, "Kshirsagar", "shifted") == "shifted":
        if size == 1 and df is not NULL and given(sigma):
            unsupported("a shifted t distribution in one dimension with 'sigma'")
        return _Law(matrix, mean, spread, none, degrees)
    # In one dimension, mvtnorm does not scale the noncentrality.
    return _Law(matrix, none, spread, mean / spread if size > 1 else mean, degrees)


def _error_in_r(law: _Law, lower: Any, upper: Any, algorithm: Vector) -> Value | None:
    """What R reports as the error where it uses a formula, or None where it integrates by Monte Carlo."""
    bounded = np.isfinite(lower) | np.isfinite(upper)
    size, noncentral = int(bounded.sum()), math.isfinite(law.df) and bool(law.shift[bounded].any())
    if not size:
        return 0.0
    if algorithm.inherits("GenzBretz"):
        copies = size == 2 and np.abs(law.corr[np.ix_(bounded, bounded)]).min() == 1
        return None if size > 2 or noncentral else 2e-16 if size == 1 or copies else 1e-15
    kinds = set(zip(np.isfinite(lower[bounded]), np.isfinite(upper[bounded])))
    if size == 1:
        unsupported("Miwa() or TVPACK() with only one statistic bounded")
    if algorithm.inherits("TVPACK"):
        if noncentral or size > 3 or len(kinds) > 1 or (True, True) in kinds:
            raise RError("TVPACK() needs two or three central statistics, all bounded on the same one side")
        return field(algorithm, "eps") if size == 3 else NA
    if math.isfinite(law.df) or np.linalg.cond(law.corr[np.ix_(bounded, bounded)]) > 2.0**52:
        raise RError("Miwa() cannot compute t probabilities, nor those of a singular matrix")
    if (True, True) in kinds and len(kinds) > 1:
        warn("Approximating +/-Inf by +/-1000")
    return NA


def _chance(name: str, law: _Law, lower: Any, upper: Any, algorithm: Vector) -> tuple[float, Value, str]:
    """The probability, with the error and the message that go with it."""
    from mediana_py.multiplicity.rectangles import SOBOL_ERROR, rectangle

    lower, upper = ((bound - law.centre) / law.spread for bound in (lower, upper))
    if len(lower) == 1:
        family, shape = ("pnorm", ()) if math.isinf(law.df) else ("pt", (law.df,))
        below = BUILTINS[family](np.append(lower, upper), *shape, *law.shift[law.shift != 0]).values
        return below[1] - below[0], 0.0, f"univariate: using {family}"
    if ((lower == upper) | (upper - lower < _ROUNDING * (np.abs(lower) + np.abs(upper)))).any():
        return 0.0, 0.0, "lower == upper"
    error, found = _error_in_r(law, lower, upper, algorithm), rectangle(lower, upper, law.corr, law.df, law.shift)
    if error is None:
        session.stream_doubt = f"R's {name} uses up random numbers in its integration, and ours uses none"
    exacting = error is not None or number(field(algorithm, "abseps")) < SOBOL_ERROR
    if found.error == SOBOL_ERROR and exacting and session.is_news(name):
        caution(f"{name}: this probability is sure only to {SOBOL_ERROR:g}, which is less than the algorithm asks for.")
    return found.value, found.error if error is None else error, _COMPLETED


def _probability(
    name: str, bounds: Sequence[Value], shape: Sequence[Value], algorithm: Vector, keep_attributes: Value
) -> Vector:
    """`bounds` is the lower, the upper and the mean; `shape` is what `_law` takes after those."""
    arrays = [_numeric(*pair) for pair in zip(("lower", "upper", "mean" if name == "pmvnorm" else "delta"), bounds)]
    size = max(map(len, arrays))
    if any(size % len(one) for one in arrays):
        warn("the bounds and the mean differ in length")
    lower, upper, mean = (recycled(one, size) for one in arrays)
    if (lower > upper).any():
        raise RError("at least one element of 'lower' is larger than 'upper'")
    corr, sigma = shape[:2]
    if size == 1 and name == "pmvnorm" and (given(corr) or not given(sigma)):
        raise RError("in one dimension, pmvnorm() needs 'sigma' and no 'corr'")
    value, error, message = _chance(name, _law(size, mean, *shape), lower, upper, algorithm)
    result = double(value, {"notes": (("error", error), ("msg", message))} if keep_attributes else {})
    # R's arithmetic leaves the name of a column of its own on this.
    return result.named(["upper"] if size == 1 and not any(one.names for one in bounds) else None)


@builtin("pmvnorm")
def pmvnorm(
    lower: Value = -math.inf,
    upper: Value = math.inf,
    mean: Value = 0,
    corr: Value = NULL,
    sigma: Value = NULL,
    algorithm: Value = MISSING,
    keepAttr: Value = TRUE,
    *dots: Value,
) -> Vector:
    return _probability("pmvnorm", (lower, upper, mean), (corr, sigma), _algorithm(algorithm, dots), keepAttr)


@builtin("pmvt")
def pmvt(
    lower: Value = -math.inf,
    upper: Value = math.inf,
    delta: Value = 0,
    df: Value = 1,
    corr: Value = NULL,
    sigma: Value = NULL,
    algorithm: Value = MISSING,
    type: Value = MISSING,
    keepAttr: Value = TRUE,
    *dots: Value,
) -> Vector:
    if df is NULL:
        raise RError("'df' not specified")
    return _probability("pmvt", (lower, upper, delta), (corr, sigma, df, type), _algorithm(algorithm, dots), keepAttr)


def _single_quantile(law: _Law, p: float, tail: str) -> Vector:
    if law.spread[0] != 1 or (law.centre[0] and math.isfinite(law.df)):
        unsupported("a quantile in one dimension with a variance or a shift, which mvtnorm misreads,")
    p, mean = 1 - (1 - p) / 2 if tail == "both.tails" else p, law.centre + law.shift
    family, shape = ("qnorm", ()) if math.isinf(law.df) else ("qt", (law.df,))
    found = BUILTINS[family](p, *shape, *mean[mean != 0], lower_tail=tail != "upper.tail")
    return record({"quantile": found, "f.quantile": p})


def _quantile(name: str, law: _Law, p: Value, tail: Value, algorithm: Vector) -> Vector:
    from scipy.optimize import brentq
    from scipy.special import ndtri

    side, wanted, size = choice(tail, "lower.tail", "upper.tail", "both.tails"), number(p), len(law.corr)
    if not 0 < wanted < 1 or (side == "both.tails" and wanted < 0.5):
        raise RError(f"'p' must be between 0 and 1, and at least 0.5 for both tails, not {wanted:g}")
    if size == 1:
        return _single_quantile(law, wanted, side)
    direction, unit = -1 if side == "upper.tail" else 1, law.spread.max()

    @cache
    def within(reach: float) -> float:
        ends = (-max(reach, 0.0), max(reach, 0.0)) if side == "both.tails" else (-math.inf, reach)
        lower, upper = sorted(direction * end for end in ends)
        return _chance(name, law, np.full(size, lower), np.full(size, upper), algorithm)[0]

    def excess(reach: float) -> float:  # nearly straight on this scale
        return ndtri(min(max(within(reach), 1e-300), 1 - 1e-16)) - ndtri(wanted)

    means = law.centre + law.spread * law.shift
    low = float((np.abs(means) if side == "both.tails" else direction * means).max() + unit * ndtri(wanted))
    high, step = low + unit, unit
    while excess(low) > 0 or excess(high) < 0:
        low, high = (low - step, low) if excess(low) > 0 else (high, high + step)
        if (step := 2 * step) > 1e15 * unit:
            unsupported("a quantile this far in the tail")
    root = brentq(excess, low, high, xtol=1e-9 * unit)
    found = record({"quantile": direction * root, "f.quantile": direction * (within(root) - wanted)})
    return found.having({"notes": (("message", _COMPLETED),)})


def _dimension(corr: Value, sigma: Value) -> int:
    return next((vector(one).dim[0] for one in (sigma, corr) if vector(one).dim), 1)


def _search_algorithm(algorithm: Value, trace: Value, dots: Sequence[Value]) -> Vector:
    """R passes over the settings of its former root finder, as we do those of its present one."""
    if trace:
        unsupported("tracing the search for a quantile")
    return _algorithm(algorithm, [one for one in dots if getattr(one, "name", "") in genz_bretz.formals])


@builtin("qmvnorm")
def qmvnorm(
    p: Value,
    interval: Value = NULL,
    tail: Value = MISSING,
    mean: Value = 0,
    corr: Value = NULL,
    sigma: Value = NULL,
    algorithm: Value = MISSING,
    ptol: Value = 0.001,
    maxiter: Value = 500,
    trace: Value = FALSE,
    *dots: Value,
) -> Vector:
    means = _numeric("mean", mean)
    size = max(len(means), _dimension(corr, sigma))
    if size == 1 and (given(corr) or not given(sigma)):
        raise RError("in one dimension, qmvnorm() needs 'sigma' and no 'corr'")
    return _quantile("qmvnorm", _law(size, means, corr, sigma), p, tail, _search_algorithm(algorithm, trace, dots))


@builtin("qmvt")
def qmvt(
    p: Value,
    interval: Value = NULL,
    tail: Value = MISSING,
    df: Value = 1,
    delta: Value = 0,
    corr: Value = NULL,
    sigma: Value = NULL,
    algorithm: Value = MISSING,
    type: Value = MISSING,
    ptol: Value = 0.001,
    maxiter: Value = 500,
    trace: Value = FALSE,
    *dots: Value,
) -> Vector:
    if df is NULL:
        raise RError("'df' not specified")
    means = _numeric("delta", delta)
    law = _law(max(len(means), _dimension(corr, sigma)), means, corr, sigma, df, type)
    return _quantile("qmvt", law, p, tail, _search_algorithm(algorithm, trace, dots))
