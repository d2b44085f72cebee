"""How an error rate is shared among looks: spending functions, and classical shapes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError
from mediana_py.support.methods import name_of

SpendingName = Literal["OBrienFleming", "Pocock", "Power", "HwangShihDeCani"]
BoundaryName = Literal["OBrienFleming", "Pocock", "WangTsiatis", "HaybittlePeto"]
Spend = Callable[[Any, Any], Floats]  # from arrays of levels and of times, the cumulative error

_SLACK = 1e-9


def _obrien_fleming(level: Floats, time: Floats, par: None) -> Floats:
    from scipy.special import ndtr, ndtri

    return 2 * ndtr(ndtri(level / 2) / np.sqrt(time))


def _hwang_shih_decani(level: Floats, time: Floats, gamma: float) -> Floats:
    return level * (np.expm1(-gamma * time) / math.expm1(-gamma) if gamma else time)


# Each name's function, and the check of its one number.
_FAMILIES: dict[str, tuple[Callable[..., Floats], checks.Check | None]] = {
    "OBrienFleming": (_obrien_fleming, None),
    "Pocock": (lambda level, time, par: level * np.log1p((math.e - 1) * time), None),
    "Power": (lambda level, time, rho: level * time**rho, checks.positive),
    "HwangShihDeCani": (_hwang_shih_decani, checks.number_where("from -40 to 40", lambda x: abs(x) <= 40)),
}
_SHAPES: dict[str, checks.Check | None] = {
    "OBrienFleming": None,
    "Pocock": None,
    "WangTsiatis": checks.number_where("from -0.5 to 1", lambda x: -0.5 <= x <= 1),
    "HaybittlePeto": lambda name, value: 3.0 if value is None else checks.positive(name, value),
}


def _checked_par(owner: str, check: checks.Check | None, par: Any) -> float | None:
    if check is None and checks.plain(par) is not None:
        raise InputError(f"{owner} takes no par, but par is {checks.shown(par)}.")
    given = checks.plain(par)
    return check and check(f"{owner}: par", checks.listed(given) if isinstance(given, dict) else given)


@dataclass(frozen=True)
class Spending:
    """A spending function: `f(alpha, t)` is the error spent by the spending time `t`, from 0 to 1.

    Parameters
    ----------
    name : {"OBrienFleming", "Pocock", "Power", "HwangShihDeCani"}
        The first two are Lan and DeMets's.
    par : float, optional
        The exponent of "Power", or the gamma of "HwangShihDeCani".

    Returns
    -------
    function
        A function of `alpha` and `t`. It can be given as `efficacy` or `futility`, as in `GroupSequential`.

    Examples
    --------
    >>> float(Spending("Power", 2)(0.025, 0.5))
    0.00625
    """

    name: SpendingName
    par: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", checks.one_of(*_FAMILIES)("Spending: name", self.name))
        object.__setattr__(self, "par", _checked_par(f"Spending {self.name!r}", _FAMILIES[self.name][1], self.par))

    def __call__(self, alpha: Any, t: Any) -> Floats:
        alpha, t = np.asarray(alpha, dtype=float), np.asarray(t, dtype=float)
        with np.errstate(divide="ignore", invalid="ignore"):
            spent = _FAMILIES[self.name][0](alpha, np.minimum(t, 1.0), self.par)
        return np.where(t >= 1, alpha, np.where(t > 0, spent, 0.0))[()]

    @property
    def label(self) -> str:
        return self.name + ("" if self.par is None else f"({self.par:g})")


@dataclass(frozen=True)
class Boundary:
    """Classical bounds, which have a fixed shape over the information fractions.

    Parameters
    ----------
    name : {"OBrienFleming", "Pocock", "WangTsiatis", "HaybittlePeto"}
        The shape of the bounds.
    par : float, optional
        Wang and Tsiatis's delta, or Haybittle and Peto's z at each interim look (by default 3).

    Returns
    -------
    Boundary
        A shape, to be given as `efficacy`, as in `GroupSequential`.

    Examples
    --------
    >>> from mediana_py import *
    >>> design = GroupSequential([1, 2, 3], efficacy=Boundary("Pocock"))
    >>> design.summary()["efficacy"].round(3).tolist()
    [2.289, 2.289, 2.289]
    """

    name: BoundaryName
    par: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", checks.one_of(*_SHAPES)("Boundary: name", self.name))
        object.__setattr__(self, "par", _checked_par(f"Boundary {self.name!r}", _SHAPES[self.name], self.par))

    def bounds(self, final: float, fractions: Floats) -> Floats:
        """The z at each look, given that at the last."""
        if self.name == "HaybittlePeto":
            return np.array([self.par] * (len(fractions) - 1) + [final])
        delta = self.par if self.par is not None else 0.5 * (self.name == "Pocock")
        return final * fractions ** (delta - 0.5)

    @property
    def label(self) -> str:
        return f"Classical {self.name}" + ("" if self.par is None else f"({self.par:g})")


@dataclass(frozen=True)
class OwnSpending:
    """The user's `f(alpha, t)`, which need only work on one pair of numbers."""

    owner: str
    function: Callable[[float, float], float]

    def _one(self, alpha: float, t: float) -> float:
        if not alpha or t <= 0:
            return 0.0
        called = f"{self.owner}: {self.label}({alpha:g}, {min(t, 1):g})"
        try:
            given = self.function(alpha, min(t, 1.0))
        except Exception as error:
            raise InputError(f"{called} failed: {type(error).__name__}: {error}") from error
        spent = checks.number_where("from 0 to alpha", lambda x: 0 <= x <= alpha * (1 + 1e-6))(called, given)
        if t >= 1 and not math.isclose(spent, alpha, rel_tol=1e-6, abs_tol=1e-15):
            raise checks.refusal(called, "all of alpha", spent)
        return alpha if t >= 1 else min(alpha, spent)

    def __call__(self, alpha: Any, t: Any) -> Floats:
        pairs = np.stack(np.broadcast_arrays(alpha, t), axis=-1).astype(float)
        distinct, which = np.unique(pairs.reshape(-1, 2), axis=0, return_inverse=True)
        return np.array([self._one(*pair) for pair in distinct.tolist()])[which.ravel()].reshape(pairs.shape[:-1])

    @property
    def label(self) -> str:
        return name_of(self.function)


def spending_function(name: str, value: Any, level: float) -> Spending | OwnSpending:
    """From a name, a `Spending` or the user's own function, which is tried at this level."""
    if isinstance(value, Spending):
        return value
    if isinstance(checks.plain(value), str):
        return Spending(checks.one_of(*_FAMILIES)(name, value))  # type: ignore[arg-type]
    if not callable(value):
        raise checks.refusal(name, "a spending function: its name, a Spending, or your own f(alpha, t)", value)
    own, times = OwnSpending(name, value), np.linspace(0, 1, 201)
    if (falls := np.diff(own(level, times)) < -_SLACK * level).any():
        raise InputError(f"{name}: {own.label} must be monotone, but falls after t = {times[falls.argmax()]:g}.")
    return own


def require_well_ordered(name: str, spend: Spending | OwnSpending, alpha: float, times: Floats) -> None:
    """No look's share may fall as the level rises to alpha. That is enough for no nominal level to fall."""
    levels = alpha * np.concatenate([np.geomspace(1e-4, 0.02, 15, endpoint=False), np.linspace(0.02, 1, 50)])
    shares = np.diff(spend(levels[:, None], times), prepend=0.0)
    if (falls := np.diff(shares, axis=0) < -_SLACK * levels[1:, None]).any():
        level, look = np.argwhere(falls)[0]
        raise InputError(
            f"{name}: {spend.label} is not well ordered. What it spends at t = {times[look]:g} "
            f"falls as the level rises past {levels[level]:.3g}, so a larger weight could undo a rejection."
        )
