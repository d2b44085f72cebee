"""Random draws, equal to R's after `set.seed`, and from the trial's own stream inside a simulation."""

import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from mediana_py.streams import choosing, discrete
from mediana_py.streams.gamma import gammas
from mediana_py.streams.generators import twister_state
from mediana_py.streams.normal_inversion import normals
from mediana_py.streams.stream import Stream
from mediana_py.support.checks import InputError, positive
from mediana_py.support.extended import arithmetic as extended
from mediana_py.support.limits import MAX_CATEGORIES
from mediana_py.support.notices import caution
from r_compat.runtime.core.calling import REQUIRED, builtin, with_signature
from r_compat.runtime.core.coercion import as_codes, count, given, number, numbers, recycled, texts, whole
from r_compat.runtime.core.indexing import index
from r_compat.runtime.core.state import session
from r_compat.runtime.core.values import (
    FALSE,
    MISSING,
    NULL,
    RError,
    Value,
    Vector,
    check_length,
    double,
    from_array,
    integer,
    unsupported,
)
from r_compat.runtime.library.distributions import FAMILIES


@builtin("set.seed", traits="random invisible")
def set_seed(seed: Value, kind: Value = NULL, normal_kind: Value = NULL, sample_kind: Value = NULL) -> None:
    for value, default in ((kind, "Mersenne-Twister"), (normal_kind, "Inversion"), (sample_kind, "Rejection")):
        if texts(value) not in ([], [default], ["default"]):
            unsupported(f"the generator {texts(value)[0]}")
    session.stream = Stream(twister_state(whole(seed) if given(seed) else secrets.randbits(31)))
    session.seeded, session.stream_doubt = given(seed), None


def stream() -> Stream:
    if session.stream is None:
        set_seed(NULL)
    if session.stream_doubt and session.seeded and session.is_news(session.stream_doubt):
        caution(f"From here on, seeded random numbers differ from R's, because {session.stream_doubt}.")
    return session.stream


@contextmanager
def drawing_from(source: Stream | None, doubt: str | None = None) -> Iterator[None]:
    before = session.stream, session.seeded, session.stream_doubt
    session.stream, session.seeded, session.stream_doubt = (
        source or Stream(twister_state(secrets.randbits(31))),
        True,
        doubt,
    )
    try:
        yield
    finally:
        session.stream, session.seeded, session.stream_doubt = before


def _one_by_one(draw: Callable[..., Any]) -> Callable[..., Any]:
    """For a variate that takes several draws of different kinds."""
    return lambda s, n, **given: [draw(s, *row)[0] for row in zip(*(recycled(values, n) for values in given.values()))]


def _negative_binomial(s: Stream, n: int, size: Any, prob: Any = None, mu: Any = None) -> Any:
    if prob is None:
        return s.rnbinom(n, size, mu)
    return _one_by_one(lambda s, k, p: discrete.negative_binomials(s.state, 1, k, (1 - p) / p)[0] if p < 1 else [0])(
        s, n, size=size, prob=prob
    )


def _mean_square(s: Stream, df: float) -> Any:
    """A chi-square variate over its degrees of freedom."""
    if df == np.inf:
        return np.ones(1)
    return gammas(s.state, 1, positive("df", float(df)) / 2, 2.0)[0] / df


def _shifted(standard: Callable[[Any], Any]) -> Callable[..., Any]:
    return lambda s, n, location, scale: recycled(location, n) + recycled(scale, n) * standard(s.runif(n))


_SAMPLERS: dict[str, Callable[..., Any]] = {
    "norm": Stream.rnorm,
    "lnorm": lambda s, n, meanlog, sdlog: np.exp(s.rnorm(n, meanlog, sdlog)),
    "t": _one_by_one(lambda s, df: normals(s.state, 1)[0] / np.sqrt(_mean_square(s, df))),
    "chisq": lambda s, n, df: s.rgamma(n, df / 2, 2),
    "f": _one_by_one(lambda s, df1, df2: _mean_square(s, df1) / _mean_square(s, df2)),
    "unif": Stream.runif,
    "exp": Stream.rexp,
    "gamma": lambda s, n, shape, rate, scale=None: s.rgamma(n, shape, 1 / rate if scale is None else scale),
    "beta": Stream.rbeta,
    "weibull": Stream.rweibull,
    "logis": _shifted(lambda u: np.log(u / (1 - u))),
    "cauchy": _shifted(lambda u: np.tan(np.pi * u)),
    "binom": Stream.rbinom,
    "pois": Stream.rpois,
    "geom": _one_by_one(lambda s, prob: s.rpois(1, s.rexp(1)[0] * ((1 - prob) / prob))),
    "nbinom": _negative_binomial,
}


def _register(name: str, sampler: Callable[..., Any]) -> None:
    family = FAMILIES[name]
    parameters = {key: default for key, default in family.parameters.items() if key != "ncp"}

    def body(n: Value, *rest: Value) -> Vector:
        if n is NULL:
            raise RError("the number of draws is NULL")
        size = check_length(count(n) if len(n) == 1 else len(n))
        given = {key: numbers(value) for key, value in zip(parameters, rest) if value is not MISSING}
        if size and not all(map(len, given.values())):
            unsupported("a draw with an empty parameter")
        try:
            values = sampler(stream(), size, **given) if size else []
        except InputError as error:  # R would give NA
            unsupported(f"a draw with such a parameter ({error})")
        return (integer if family.discrete and "mu" not in given else double)(values)

    builtin(f"r{name}", traits="random")(with_signature(body, {"n": REQUIRED, **parameters}))


for _name, _sampler in _SAMPLERS.items():
    _register(_name, _sampler)


@builtin("sample.int", traits="random")
def sample_int(n: Value, size: Value = MISSING, replace: Value = FALSE, prob: Value = NULL) -> Vector:
    total, state = count(n), stream().state
    wanted = check_length(total if size is MISSING else count(size))
    weights = numbers(prob).tolist()
    available = sum(weight > 0 for weight in weights) if given(prob) else total
    if (given(prob) and len(weights) != total) or not all(0 <= weight < np.inf for weight in weights):
        raise RError("incorrect number of probabilities, or a negative or missing one")
    if wanted > available and (not replace or not available):
        raise RError("cannot take a sample larger than the population when 'replace = FALSE'")
    if not given(prob):
        return integer(choosing.equally_likely(state, wanted, total, bool(replace)))
    if not replace and wanted > 1:
        return integer(choosing.weighted_without_replacement(state, wanted, weights))
    if np.count_nonzero(total * np.array(weights) > 0.1 * sum(weights)) > MAX_CATEGORIES:
        session.stream_doubt = f"sample() has more than {MAX_CATEGORIES} weights, for which R uses another method"
    return integer(choosing.categories(stream().state, wanted, weights)[:, 0])


@builtin("sample", traits="random")
def sample(x: Value, size: Value = MISSING, replace: Value = FALSE, prob: Value = NULL) -> Vector:
    if len(x) == 1 and x.kind in ("integer", "double") and x.levels is None and number(x) >= 1:
        if number(x) % 1:
            unsupported("sample() of a fraction")
        return sample_int(x, size, replace, prob)
    return index(x, sample_int(len(x), size, replace, prob))


@builtin("rmultinom", traits="random")
def rmultinom(n: Value, size: Value, prob: Value) -> Vector:
    shares, counts = numbers(as_codes(prob)) / np.cumsum(prob.values)[-1:], np.zeros((len(prob), count(n)))
    chances = extended.shares_of_rest(shares)
    for column in counts.T:
        left = count(size)
        for k, share in enumerate(shares[:-1]):
            column[k] = stream().rbinom(1, left, min(1.0, float(chances[k])))[0] if share and left else 0
            left -= column[k]
        column[-1] = left
    return from_array("integer", counts, [prob.names, None])


def _covariance(sigma: Vector, mean: Vector) -> Any:
    if sigma.dim != (len(mean),) * 2:
        raise RError("the mean and the covariance matrix do not match in size")
    if np.linalg.eigvalsh(sigma.array())[0] < -1e-6 * np.abs(sigma.values).max():
        raise RError("the covariance matrix is not positive definite")
    return sigma.array()


@builtin("rmvnorm", traits="random")
def rmvnorm(n: Value, mean: Value = MISSING, sigma: Value = MISSING) -> Vector:
    mean = mean if given(mean) else double(np.zeros(sigma.dim[0]))
    matrix = _covariance(sigma, mean) if given(sigma) else np.eye(len(mean))
    return from_array("double", stream().rmvnorm(count(n), mean.values, matrix), [None, mean.names])


@builtin("mvrnorm", traits="random")
def mvrnorm(n: Value = 1, mu: Value = MISSING, Sigma: Value = MISSING) -> Vector:
    """MASS multiplies by the eigenvectors themselves, so their signs matter: `evr` is the routine that R calls."""
    from scipy.linalg import eigh

    values, vectors = eigh(_covariance(Sigma, mu), driver="evr")
    values, vectors = values[::-1], vectors[:, ::-1]
    correlated = np.count_nonzero(Sigma.array()) > len(values)
    if len(values) > 2 and correlated and session.seeded and session.is_news("mvrnorm"):
        caution(
            "mvrnorm: with three or more correlated variables the draws depend on how the linear algebra library "
            "orients eigenvectors, so they have R's distribution but may not be R's values. rmvnorm always gives R's."
        )
    z = stream().rnorm(count(n) * len(values)).reshape(len(values), -1)
    drawn, names = (mu.values[:, None] + vectors * np.sqrt(np.maximum(values, 0)) @ z).T, mu.names or Sigma.dimnames[0]
    return double(drawn[0]).named(names) if count(n) == 1 else from_array("double", drawn, [None, names])
