"""`t.test` in full, and the p-values of the other tests that a script's own methods call."""

import math
import textwrap
from typing import Any

import numpy as np

from mediana_py.support.extended import arithmetic as extended
from r_compat.runtime.core.calling import builtin
from r_compat.runtime.core.coercion import choice, given, number, numbers, text
from r_compat.runtime.core.numerals import in_common_format
from r_compat.runtime.core.state import session, warn
from r_compat.runtime.core.values import (
    FALSE,
    MISSING,
    NULL,
    TRUE,
    RError,
    Value,
    Vector,
    double,
    logical,
    record,
    unsupported,
)
from r_compat.runtime.library.printing import Style, lines_of
from r_compat.runtime.library.ranking import rank
from r_compat.runtime.library.summaries import covariance

_SIDES = ("two.sided", "less", "greater")
_RELATIONS = {"two.sided": "not equal to", "less": "less than", "greater": "greater than"}


def _p_value(lower: float, upper: float, side: str) -> float:
    return lower if side == "less" else upper if side == "greater" else min(1.0, 2 * min(lower, upper))


def _figure(value: float, digits: int) -> str:
    return in_common_format(np.array([value]), max(1, digits))[0]


def _partial(fields: dict[str, Any], *others: str) -> Vector:
    """A result whose other parts, and whose printing, are refused."""
    absent = {name: Vector.later("double", lambda: unsupported("this part of the test's result")) for name in others}
    return record(fields | absent, "htest").having({"partial": True})


class _TestLines:
    """The printed form of a t test, worked out only if it is printed."""

    def __init__(self, fields: dict[str, Any]) -> None:
        self.fields = fields

    def __iter__(self) -> Any:
        f, digits = self.fields, session.digits
        p = "< 2.2e-16" if f["p.value"] < 2.220446049250313e-16 else f"= {_figure(f['p.value'], digits - 3)}"
        yield from ["", f"\t{f['method'].strip()}", "", f"data:  {f['data.name']}"]
        statistic, df = (_figure(f[name].values[0], digits - 2) for name in ("statistic", "parameter"))
        yield from textwrap.wrap(f"t = {statistic}, df = {df}, p-value {p}", int(0.9 * session.width) - 1)
        null = f["null.value"]
        claim = f"{null.names[0]} is {_RELATIONS[f['alternative']]} {_figure(null.values[0], digits)}"
        yield f"alternative hypothesis: true {claim}"
        yield f"{_figure(100 * f['conf.int'].attrs['conf.level'], digits)} percent confidence interval:"
        limits = in_common_format(f["conf.int"].values)
        yield " " + " ".join(limit.rjust(max(map(len, limits))) for limit in limits)
        yield from ["sample estimates:", *lines_of(f["estimate"], Style()), ""]


def _samples(x: Vector, y: Vector, paired: Value) -> list[Any]:
    if paired and len(x) != len(y):
        raise RError("paired samples must have the same length")
    found = [numbers(x) - numbers(y)] if paired else [numbers(one) for one in (x, y) if one is not NULL]
    return [values[~np.isnan(values)] for values in found]


def _with_names(fields: dict[str, Any], of_mu: Any, of_level: Any) -> dict[str, Any]:
    """R's arithmetic carries the names of `mu` and `conf.level` into the p-value and the limits."""
    name = (of_mu or of_level)[0]
    names = {"less": ["", name], "greater": [name, ""], "two.sided": of_level and of_level * 2}[fields["alternative"]]
    limits = fields["conf.int"].having({"names": names, "conf.level.names": of_level})
    return fields | {"p.value": double(fields["p.value"]).named(of_mu), "conf.int": limits}


def _t_test_words(groups: int, paired: bool, pooled: bool) -> tuple[str, str, list[str]]:
    """R's names for the method, for what the null hypothesis fixes, and for the estimates."""
    if groups == 2:
        method = " Two Sample t-test" if pooled else "Welch Two Sample t-test"
        return method, "difference in means", ["mean of x", "mean of y"]
    if paired:
        return "Paired t-test", "mean difference", ["mean difference"]
    return "One Sample t-test", "mean", ["mean of x"]


@builtin("t.test")
def t_test(
    x: Value,
    y: Value = NULL,
    alternative: Value = MISSING,
    mu: Value = 0,
    paired: Value = FALSE,
    var_equal: Value = FALSE,
    conf_level: Value = 0.95,
    *,
    data_name: Value = "x and y",
) -> Vector:
    from scipy.special import stdtr, stdtrit

    side, groups = choice(alternative, *_SIDES), _samples(x, y, paired)
    sizes, pooled = [len(one) for one in groups], len(groups) == 2 and bool(var_equal)
    if min(sizes) < 2 - pooled or sum(sizes) <= len(sizes):
        raise RError("not enough observations")
    means = [extended.mean(one) for one in groups]
    variances = [covariance(one, one) if len(one) > 1 else 0.0 for one in groups]
    shares, df = [v / n for v, n in zip(variances, sizes)], float(sum(sizes) - len(sizes))
    spread = (
        sum((n - 1) * v for n, v in zip(sizes, variances)) / df * sum(1 / n for n in sizes) if pooled else sum(shares)
    )
    if not (error := math.sqrt(spread)) > 10 * np.finfo(float).eps * max(map(abs, means)):
        raise RError("data are essentially constant")
    if len(groups) == 2 and not pooled:
        df = spread**2 / sum(share**2 / (n - 1) for share, n in zip(shares, sizes))
    t, level = (means[0] - sum(means[1:]) - number(mu)) / error, number(conf_level)
    reach = stdtrit(df, (1 + level) / 2 if side == "two.sided" else level)
    limits = np.array([-np.inf if side == "less" else t - reach, np.inf if side == "greater" else t + reach])
    method, null, estimates = _t_test_words(len(groups), bool(paired), pooled)
    fields = {
        "statistic": double(t).named(["t"]),
        "parameter": double(df).named(["df"]),
        "p.value": _p_value(stdtr(df, t), stdtr(df, -t), side),
        "conf.int": double(number(mu) + limits * error, {"conf.level": level}),
        "estimate": double(means).named(estimates),
        "null.value": double(number(mu)).named([null]),
        "stderr": error,
        "alternative": side,
        "method": method,
        "data.name": text(data_name),
    }
    named = _with_names(fields, mu.names, conf_level.names) if mu.names or conf_level.names else fields
    return record(named, "htest").having({"lines": _TestLines(fields)})


@builtin("wilcox.test")
def wilcox_test(
    x: Value,
    y: Value,
    alternative: Value = MISSING,
    mu: Value = 0,
    paired: Value = FALSE,
    exact: Value = NULL,
    correct: Value = TRUE,
) -> Vector:
    from scipy import stats

    if paired:
        unsupported("the paired Wilcoxon test")
    a, b = (values[np.isfinite(values)] for values in _samples(x - mu, y, paired))
    if not len(a) or not len(b):
        raise RError("not enough observations")
    ranks = rank(np.concatenate([a, b])).values
    wanted, tied = bool(exact) if given(exact) else max(len(a), len(b)) < 50, len(set(ranks)) < len(ranks)
    if wanted and tied:
        warn("cannot compute exact p-value with ties")
    side = choice(alternative, *_SIDES).replace(".", "-")
    found = stats.mannwhitneyu(a, b, bool(correct), side, method="exact" if wanted and not tied else "asymptotic")
    fields = {"statistic": double(found.statistic).named(["W"]), "parameter": NULL, "p.value": found.pvalue}
    return _partial(fields, "null.value", "alternative", "method", "data.name")


@builtin("prop.test")
def prop_test(
    x: Value, n: Value, p: Value = NULL, alternative: Value = MISSING, conf_level: Value = 0.95, correct: Value = TRUE
) -> Vector:
    from scipy.special import ndtr

    hits, sizes = numbers(x), numbers(n)
    if len(hits) != 2 or len(sizes) != 2 or given(p):
        unsupported("prop.test() other than of two proportions")
    if not ((sizes > 0) & (hits >= 0) & (hits <= sizes)).all():
        raise RError("'x' must be between 0 and 'n', which must be positive")
    pooled, gap, spread = hits.sum() / sizes.sum(), -np.diff(hits / sizes)[0], (1 / sizes).sum()
    if sizes.min() * min(pooled, 1 - pooled) < 5:
        warn("Chi-squared approximation may be incorrect")
    z = np.sign(gap) * max(0.0, abs(gap) - 0.5 * spread * bool(correct)) / np.sqrt(pooled * (1 - pooled) * spread)
    fields = {
        "statistic": double(z * z).named(["X-squared"]),
        "parameter": double(1).named(["df"]),
        "p.value": _p_value(ndtr(z), ndtr(-z), choice(alternative, *_SIDES)) if z == z else z,
        "estimate": double(hits / sizes).named(["prop 1", "prop 2"]),
    }
    return _partial(fields, "null.value", "conf.int", "alternative", "method", "data.name")


@builtin("fisher.test")
def fisher_test(x: Value, *, alternative: Value = MISSING) -> Vector:
    from scipy import stats

    if x.dim != (2, 2):
        unsupported("fisher.test() other than of a 2 by 2 table")
    found = stats.fisher_exact(x.array().astype(int), choice(alternative, *_SIDES).replace(".", "-"))
    return _partial(
        {"p.value": found.pvalue}, "conf.int", "estimate", "null.value", "alternative", "method", "data.name"
    )


@builtin("binom.test")
def binom_test(x: Value, n: Value, p: Value = 0.5, alternative: Value = MISSING, conf_level: Value = 0.95) -> Vector:
    from scipy import stats

    if not all(abs(number(one) - np.rint(number(one))) <= 1e-7 for one in (x, n)):
        raise RError("'x' and 'n' must be whole numbers")
    hits, size, side = round(number(x)), round(number(n)), choice(alternative, *_SIDES)
    found = stats.binomtest(hits, size, number(p), side.replace(".", "-"))
    certain, central = (side == "two.sided" and holds for holds in (number(p) in (0, 1), hits == size * number(p)))
    names = x.names or (n.names if side == "two.sided" and hits < size * number(p) else None)
    p_value = (logical if certain else double)(found.pvalue).named(None if central and not certain else names)
    limits = double(found.proportion_ci(number(conf_level)), {"conf.level": number(conf_level)})
    others = "statistic", "parameter", "estimate", "null.value", "alternative", "method", "data.name"
    return _partial({"p.value": p_value, "conf.int": limits}, *others)
