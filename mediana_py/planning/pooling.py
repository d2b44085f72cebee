"""Warnings for tests that pool the variance over arms that differ in it."""

from collections.abc import Sequence

import numpy as np

from mediana_py.multiplicity.parametric import control_loadings
from mediana_py.support import checks
from mediana_py.support.arrays import Floats, Ints
from mediana_py.support.notices import Notice

# A true error rate within these multiples of alpha is not worth a warning.
_LOWEST, _HIGHEST = 0.7, 1.1
_HIGHEST_ALONE = 1.3  # in a single step, a dose that takes more than its share only costs the others power
_CLEARLY_UNEQUAL = 0.01


def dose_kinds(loadings: Floats) -> tuple[Floats, Floats]:
    """The distinct loadings and the number of doses with each, as Dunnett's distribution takes them."""
    kinds, counts = np.unique(loadings, return_counts=True)
    return kinds, counts.astype(float)


def _harm(sd: Floats, sizes: Floats, alpha: float, stepwise: bool, sides: int = 1) -> tuple[float, str] | None:
    """The worst true error rate and its description, unless all are near alpha.

    A stepwise procedure can end by testing one dose alone at alpha.
    """
    from mediana_py.multiplicity.shared_control import t_quantile, t_upper_quantile
    from mediana_py.multiplicity.true_levels import pooled_error

    df, doses = float(sizes.sum() - len(sizes)), list(range(1, len(sizes)))
    critical = t_quantile(alpha, df, *dose_kinds(control_loadings(sizes)), sides=sides)
    joint = pooled_error(critical, sd, sizes, doses, sides)
    dose = int(np.argmax((sd[1:] ** 2 * sizes[0] + sd[0] ** 2 * sizes[1:]) / (sizes[1:] + sizes[0]))) + 1
    alone = pooled_error(float(t_upper_quantile(alpha / sides, df)), sd, sizes, [dose], sides)
    if _LOWEST < joint / alpha < _HIGHEST and alone / alpha < (_HIGHEST if stepwise else _HIGHEST_ALONE):
        return None
    text = f"the true error rate for an alpha of {alpha:g} is about {alone:.3g} in a test of dose {dose} alone"
    if len(doses) > 1:
        text += f", and {joint:.3g} in Dunnett's test of all the doses"
    return max(joint, alone), text


def planned_notices(
    owner: str, pooling: Sequence[str], sd: Floats, trials: dict[str, Ints], alpha: float, stepwise: bool
) -> tuple[Notice, ...]:
    """For the procedures that pool, at the worst of the `trials`: arm sizes, by their descriptions."""
    if not pooling or np.ptp(sd) == 0:
        return ()
    harms = [(*harm, size) for size, arms in trials.items() if (harm := _harm(sd, arms * 1.0, alpha, stepwise))]
    if not harms:
        return ()
    _, text, size = max(harms)
    message = (
        f"{owner}: the variance is pooled for {', '.join(pooling)}, but sd is {checks.shown(sd)}. {size}, {text}. "
        "A p-value procedure such as HolmAdj, with var_equal=False, uses Welch's test and keeps the level."
    )
    return (Notice(message),)


def observed_notices(arms: Sequence[Floats], alpha: float, stepwise: bool, sides: int) -> tuple[Notice, ...]:
    """Only if the spreads differ beyond chance, by Brown and Forsythe's test, which does not assume normal data."""
    from scipy.special import fdtrc

    gaps = [np.abs(arm - np.median(arm)) for arm in arms if len(arm) > 2]
    if len(gaps) < 2:
        return ()
    everyone = np.concatenate(gaps)
    between = sum(len(one) * (one.mean() - everyone.mean()) ** 2 for one in gaps) / (len(gaps) - 1)
    within = sum(len(one) * one.var() for one in gaps) / (df := len(everyone) - len(gaps))
    if not within or fdtrc(len(gaps) - 1, df, between / within) > _CLEARLY_UNEQUAL:
        return ()
    sizes = np.array([len(arm) for arm in arms], dtype=float)
    pooled = np.sqrt(sum(len(arm) * arm.var() for arm in arms) / (sizes - 1).sum())
    sd = np.array([arm.std(ddof=1) if len(arm) > 2 else pooled for arm in arms])
    if not (harm := _harm(sd, sizes, alpha, stepwise, sides)):
        return ()
    message = (
        f"Dunnett: the variance is pooled, but the arms' standard deviations clearly differ: "
        f"{checks.shown([float(f'{one:.3g}') for one in sd])}. If those are the true ones, {harm[1]}. "
        "Welch's test of each arm, with AdjustPvalues(p, 'HolmAdj'), keeps the level."
    )
    return (Notice(message),)
