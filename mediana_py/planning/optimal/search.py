"""A direct search of the free parameters, and rounding what it finds.

On fixed trials the gain is a staircase, with jumps where an edge reaches 0, so there is no gradient to follow. Steps
go towards and away from the corners of each pool. They reach its boundary exactly, and keep the ratios of small edges.
"""

from collections.abc import Iterator, Sequence
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from mediana_py.planning.optimal.objective import Objective
from mediana_py.planning.optimal.space import WEIGHTS, Pool, Space
from mediana_py.planning.rounding import largest_remainder
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import ROUNDING

_ROUGH_STEPS, _MIDDLE_STEPS, _FINE_STEPS = (0.4, 0.2, 0.1), (0.1, 0.05), (0.02, 0.01, 0.004)
_SWEEPS = 8
_RANDOM_STARTS = 3
_FINALISTS = 2
_GRID_STEPS = {1: 100, 2: 20}
_FINEST, _UNITS = 0.001, (0.01, 0.05, 0.1)


class Noise(NamedTuple):
    """The gain's standard deviation in one trial, and its standard error in all."""

    spread: float
    error: float


class Surface(NamedTuple):
    """The gain on a grid of one or two free parameters. `at` is `[point, parameter]`, `gains` `[point, scenario]`."""

    labels: list[str]
    places: list[int]
    at: Floats
    gains: Floats


def grid(space: Space, least: float = 0.0) -> list[Floats]:
    """No weight or edge has much less than the share `least`."""
    steps, points = _GRID_STEPS[space.dimension], [space.centre]
    for pool in space.pools:
        firsts = (one for one in product(range(steps + 1), repeat=len(pool.places) - 1) if sum(one) <= steps)
        shares = [np.array([*one, steps - sum(one)], dtype=float) for one in firsts]
        floor = 0.0 if "gamma" in space.places else least * steps
        points = [pool.filled(point, one.clip(floor)) for point in points for one in shares]
    return points


def surface(space: Space, objective: Objective) -> Surface:
    """It stops just short of 0, where the gain can jump: a plot would draw the jump as a slope."""
    places, points = [int(place) for pool in space.pools for place in pool.places[:-1]], grid(space, _FINEST)
    labels = [label for pool in space.pools for label in pool.labels[: len(pool.places) - 1]]
    return Surface(labels, places, np.array(points)[:, places], np.array([objective.by_scenario(x) for x in points]))


def scattered(space: Space, seed: int) -> list[Floats]:
    draws = np.random.default_rng(seed % 2**32).exponential(size=(_RANDOM_STARTS, len(space.centre)))
    return [space.inside(one) for one in draws]


def _shifted(pool: Pool, point: Floats, entry: int, step: float) -> Floats:
    """One entry's share moves by `step`, and the others make room in proportion."""
    shares = point[pool.places] / pool.amount
    target = min(1.0, max(0.0, round(shares[entry] + step, 12)))
    shares[entry] = 0.0
    if not shares.any():
        shares[np.arange(len(shares)) != entry] = 1.0
    shares *= (1 - target) / shares.sum()
    shares[entry] = target
    return pool.filled(point, shares)


def _moves(pool: Pool, point: Floats, step: float) -> Iterator[tuple[int, float]]:
    """Small shares also move on their own scale: their ratios decide what happens once the large ones are gone."""
    for entry, share in enumerate(point[pool.places] / pool.amount):
        yield from ((entry, step), (entry, -step))
        if 0 < share < step / 2:
            yield from ((entry, share), (entry, -share / 2))


def _climbed(space: Space, objective: Objective, point: Floats, steps: Sequence[float], noise: Noise) -> Floats:
    for step in steps:
        softness = 0.1 * step * noise.spread
        best = objective(point, softness)
        for _ in range(_SWEEPS):
            origin, before = point, best
            for pool in space.pools:
                for entry, move in _moves(pool, point, step):
                    while (value := objective(moved := _shifted(pool, point, entry, move), softness)) > best:
                        point, best = moved, value
            # Going on the way that the whole sweep went follows a ridge.
            while (value := objective(moved := space.inside((2 * point - origin).clip(0)), softness)) > best:
                origin, point, best = point, moved, value
            if best - before <= 0.05 * noise.error:
                break
    return point


def _rerouted(space: Space, objective: Objective, point: Floats) -> Floats:
    """Hand all of one entry to another, which can cross a valley that small steps cannot."""
    for pool in space.pools:
        for giver, taker in permutations(pool.places, 2):
            moved = point.copy()
            moved[taker], moved[giver] = point[taker] + point[giver], 0.0
            point = max(point, moved, key=objective)
    return point


def _starts(space: Space, start: Floats, seed: int) -> Iterator[Floats]:
    """Good graphs often test one hypothesis first, and which one parts the hills."""
    yield from (start, space.centre, *scattered(space, seed))
    if "transition" in space.places and (weights := space.pools[0]).name == WEIGHTS:
        yield from (weights.filled(space.centre, corner) for corner in np.eye(len(weights.places)))


def best_point(space: Space, objective: Objective, rough: Objective, start: Floats, noise: Noise, seed: int) -> Floats:
    """`rough` is the objective on fewer trials, which is enough to tell the hills apart."""
    if space.dimension in _GRID_STEPS:
        finalists = [max([start, *grid(space)], key=objective)]
    else:
        hills = [_climbed(space, rough, point, _ROUGH_STEPS, noise) for point in _starts(space, start, seed)]
        finalists = sorted([start, *hills], key=objective, reverse=True)[:_FINALISTS]
    tops = [_climbed(space, objective, _rerouted(space, objective, one), _MIDDLE_STEPS, noise) for one in finalists]
    top = max(tops, key=objective)
    # The softened worst case can lead a little way down the true one.
    return max([*finalists, top, _climbed(space, objective, top, _FINE_STEPS, noise)], key=objective)


def _in_units(pool: Pool, point: Floats, exact: Floats, unit: float, keep_small: bool = False) -> Floats:
    """With `keep_small` nothing falls to 0, since even a tiny edge can pass on everything."""
    units = exact[pool.places] / unit
    whole = largest_remainder(units, int(pool.amount / unit + ROUNDING))
    shares = unit * (np.maximum(whole, units > 0) if keep_small else whole)
    shares[units.argmax()] += pool.amount - shares.sum()
    if shares.min() < 0:
        return point
    moved = point.copy()
    moved[pool.places] = shares.round(12)
    return moved


def _to_digits(pool: Pool, point: Floats, exact: Floats, digits: int) -> Floats:
    """To significant digits, for shares too small for any unit. The largest takes what is left."""
    shares = np.array([float(f"{share:.{digits}g}") for share in exact[pool.places]])
    shares[shares.argmax()] += pool.amount - shares.sum()
    moved = point.copy()
    moved[pool.places] = shares.round(12)
    return moved if shares.min() >= 0 else point


def _is_idle(pool: Pool, objective: Objective, point: Floats) -> bool:
    return all(objective(pool.filled(point, corner)) == objective(point) for corner in np.eye(len(pool.places)))


def printable(
    space: Space, objective: Objective, exact: Floats, start: Floats, allowance: float
) -> tuple[Floats, list[Pool]]:
    """The roundest point within `allowance` of the best gain, and the pools that do not move the gain at all."""
    floor, idle = objective(exact) - allowance, []
    for pool in space.pools:
        restored = pool.filled(exact, start[pool.places])
        if objective(restored) == objective(exact) and _is_idle(pool, objective, exact):
            exact = restored
            idle.append(pool)
    if objective(start) >= floor:
        return start, idle
    point = exact
    for digits, pool in product((4, 2, 1), space.pools):
        if exact[pool.places].min(where=exact[pool.places] > 0, initial=1) < _FINEST or digits > 1:
            rounded = _to_digits(pool, point, exact, digits)
            point = rounded if objective(rounded) >= floor else point
    for unit in (_FINEST, *_UNITS):
        for pool in space.pools:
            if pool in idle and unit > _UNITS[0]:
                continue
            rounded = max((_in_units(pool, point, exact, unit, keep) for keep in (False, True)), key=objective)
            point = rounded if objective(rounded) >= floor else point
    return point, idle
