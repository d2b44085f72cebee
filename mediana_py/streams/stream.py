"""The random stream that a user's own distribution draws from."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mediana_py.streams import choosing, discrete
from mediana_py.streams.beta import betas
from mediana_py.streams.exponential import exponentials
from mediana_py.streams.gamma import gammas
from mediana_py.streams.generators import uniforms
from mediana_py.streams.normal_inversion import normals
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.limits import MAX_CATEGORIES


def symmetric_root(covariance: Floats) -> Floats:
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


def weibull_quantiles(upper_tail: Floats, shape: float, scale: float) -> Floats:
    return scale * (-np.log(upper_tail)) ** (1 / shape)


def weibulls(state: Floats, n: int, shape: float, scale: float) -> Floats:
    return weibull_quantiles(uniforms(state, n), shape, scale)


class Stream:
    """R's `r*` functions on a trial's own stream, with R's arguments.

    Each returns `n` values, or `[trial, n]` values in a function marked `blockwise`. Parameters are single numbers,
    or have one value per draw.
    """

    def __init__(self, state: Floats, block: bool = False) -> None:
        self.state = state
        self._block = block

    def _draw(self, name: str, sampler: Any, n: int, **parameters: tuple[Any, checks.Check]) -> Floats:
        n = checks.whole(0, 2**31)(f"{name}: n", n)
        columns = [checks.each(check)(f"{name}: {key}", value) for key, (value, check) in parameters.items()]
        if n == 0 or all(len(column) == 1 for column in columns):
            drawn = sampler(self.state, n, *(column[0] for column in columns))
        else:
            drawn = np.concatenate([sampler(self.state, 1, *(c[i % len(c)] for c in columns)) for i in range(n)])
        return drawn.T if self._block else drawn[:, 0]

    def runif(self, n: int, min: Any = 0.0, max: Any = 1.0) -> Floats:
        def sampler(state: Floats, n: int, low: float, high: float) -> Floats:
            if high < low:
                raise checks.refusal("runif: max", f"at least min, {low}", high)
            return low + (high - low) * uniforms(state, n) if high > low else np.full((n, state.shape[1]), low)

        return self._draw("runif", sampler, n, min=(min, checks.finite), max=(max, checks.finite))

    def rnorm(self, n: int, mean: Any = 0.0, sd: Any = 1.0) -> Floats:
        def sampler(state: Floats, n: int, mean: float, sd: float) -> Floats:
            return normals(state, n, mean, sd) if sd else np.full((n, state.shape[1]), mean)

        return self._draw("rnorm", sampler, n, mean=(mean, checks.finite), sd=(sd, checks.non_negative))

    def rexp(self, n: int, rate: Any = 1.0) -> Floats:
        return self._draw("rexp", exponentials, n, rate=(rate, checks.positive))

    def rgamma(self, n: int, shape: Any, scale: Any = 1.0) -> Floats:
        positive = checks.positive
        return self._draw("rgamma", gammas, n, shape=(shape, positive), scale=(scale, positive))

    def rbeta(self, n: int, shape1: Any, shape2: Any) -> Floats:
        positive = checks.positive
        return self._draw("rbeta", betas, n, shape1=(shape1, positive), shape2=(shape2, positive))

    def rweibull(self, n: int, shape: Any, scale: Any = 1.0) -> Floats:
        return self._draw("rweibull", weibulls, n, shape=(shape, checks.positive), scale=(scale, checks.positive))

    def rbinom(self, n: int, size: Any, prob: Any) -> Floats:
        trials = checks.whole(0, 2**31 - 2)
        return self._draw("rbinom", discrete.binomials, n, size=(size, trials), prob=(prob, checks.probability))

    def rpois(self, n: int, lambda_: Any) -> Floats:
        return self._draw("rpois", discrete.poissons, n, lambda_=(lambda_, checks.non_negative))

    def rnbinom(self, n: int, size: Any, mu: Any) -> Floats:
        def sampler(state: Floats, n: int, size: float, mu: float) -> Floats:
            return discrete.negative_binomials(state, n, size, mu / size) if mu else np.zeros((n, state.shape[1]))

        return self._draw("rnbinom", sampler, n, size=(size, checks.positive), mu=(mu, checks.non_negative))

    def rcategory(self, n: int, prob: Sequence[float]) -> Floats:
        """Categories from 1, as `sample(length(prob), n, replace = TRUE, prob = prob)`."""
        mass = checks.each(checks.non_negative)("rcategory: prob", prob)
        if len(mass) > MAX_CATEGORIES or not any(mass):
            raise checks.refusal("rcategory: prob", f"at most {MAX_CATEGORIES} values, not all 0", prob)
        return self._draw("rcategory", lambda state, n: choosing.categories(state, n, mass), n)

    def rmvnorm(self, n: int, mean: Sequence[float], sigma: Any) -> Floats:
        """`[n, component]`, as `mvtnorm::rmvnorm`."""
        root = symmetric_root(checks.square("rmvnorm: sigma", sigma))
        z = self.rnorm(n * len(root))
        return z.reshape(*z.shape[:-1], n, len(root)) @ root + np.asarray(mean)
