"""Where a graph's nodes, arrows and labels go. Lengths are inches, for text of 8 points."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from mediana_py.support.arrays import Floats

Edge = tuple[int, int]

_ALONG = np.linspace(0, 1, 81)[:, None]
_GAP = np.array([0.72, 0.68])
_MOST_IN_A_ROW, _MOST_ROWS, _MOST_ROUTED = 4, 5, 36
_BENDS = (0.0, 0.12, -0.12, 0.22, -0.22, 0.36, -0.36, 0.55, -0.55, 0.8, -0.8)
_TOUCHING = 0.07


def tiers(weight: Floats, transition: Floats) -> list[list[int]]:
    """First the hypotheses that start with weight, then those that they pass it to, each under its sources.

    If all start with weight, the heaviest come first.
    """
    found, left = [], list(range(len(weight)))
    tier = [k for k in left if weight[k] > 0] or left
    if len(tier) == len(weight) > 2:
        heaviest = [k for k in tier if math.isclose(weight[k], max(weight))]
        return [one for one in (heaviest, [k for k in tier if k not in heaviest]) if one]
    while tier:
        found.append(tier)
        left = [k for k in left if k not in tier]
        passed = transition[tier]
        sources = {k: np.average(range(len(tier)), weights=passed[:, k]) for k in left if passed[:, k].any()}
        tier = sorted(sources, key=lambda k: round(sources[k], 6)) or left
    return found


def _in_rows(members: Sequence[int]) -> list[list[int]]:
    return [row.tolist() for row in np.array_split(np.array(members), math.ceil(len(members) / _MOST_IN_A_ROW))]


def centres_of(weight: Floats, transition: Floats, half: Floats) -> Floats:
    """`half` is half a node's width and height. Equals that all pass weight to each other stand in a ring."""
    m, ranked, pitch = len(weight), tiers(weight, transition), 2 * half + _GAP
    if len(ranked) == 1 and m > 2 and (np.triu(transition, 2).any() or np.tril(transition, -2).any()):
        angles = math.pi / 2 + math.pi / m - 2 * math.pi * np.arange(m) / m
        radii = (pitch - 0.3 * _GAP * (m > 6)) / (2 * math.sin(math.pi / m))
        return np.column_stack([np.cos(angles), np.sin(angles)]) * radii
    rows = [row for tier in ranked for row in _in_rows(tier)]
    if len(rows) > _MOST_ROWS and len(rows) == m:  # a long sequence winds to and fro
        rows = [row[:: -1 if k % 2 else 1] for k, row in enumerate(_in_rows([row[0] for row in rows]))]
    centres = np.zeros((m, 2))
    for depth, row in enumerate(rows):
        centres[row] = [(place - (len(row) - 1) / 2, -depth) for place in range(len(row))]
    return centres * pitch


def _gaps(points: Floats, centres: Floats, half: Floats) -> Floats:
    """`[point, box]`: how far outside each box a point is."""
    return (np.abs(points[:, None] - centres) - half).max(axis=2)


def _curve(ends: Floats, half: Floats, bend: float) -> Floats:
    """From rim to rim."""
    start, end = ends
    control = (start + end) / 2 + bend * np.array([end[1] - start[1], start[0] - end[0]])
    points = (1 - _ALONG) ** 2 * start + 2 * _ALONG * (1 - _ALONG) * control + _ALONG**2 * end
    return points[_gaps(points, ends, half).min(axis=1) > 0.01]


def routes(edges: Sequence[Edge], centres: Floats, half: Floats) -> dict[Edge, Floats]:
    """Each arrow bends as little as keeps it off other nodes, and then off other arrows."""
    options, costs = {}, {}
    for edge in edges:
        others, mutual = np.delete(centres, edge, axis=0), edge[::-1] in edges
        length = float(np.hypot(*(centres[edge[0]] - centres[edge[1]])))
        bends = [0.3 / length, *_BENDS[3:]] if mutual else _BENDS
        options[edge] = [_curve(centres[list(edge)], half, bend) for bend in bends]
        hidden = [(_gaps(curve, others, half) < _TOUCHING).sum() for curve in options[edge]]
        costs[edge] = 100 * np.array(hidden) + 9 * np.abs(bends) * length
    chosen = {edge: options[edge][costs[edge].argmin()] for edge in edges}
    for edge in [*edges] * 2 if 1 < len(edges) <= _MOST_ROUTED else ():
        drawn = np.vstack([curve[::2] for other, curve in chosen.items() if other != edge])
        touching = [(_gaps(curve, drawn, np.zeros(2)).min(axis=1) < _TOUCHING).sum() for curve in options[edge]]
        chosen[edge] = options[edge][(costs[edge] + 0.35 * np.array(touching)).argmin()]
    return chosen


def label_spots(
    curves: Mapping[Edge, Floats], sizes: Mapping[Edge, Floats], centres: Floats, half: Floats
) -> dict[Edge, Floats]:
    """Where labels of these half `sizes` touch no other arrow, label or node. One with no such place is left out."""
    if len(curves) > _MOST_ROUTED:
        return {}
    room = {}
    spots: dict[Edge, Floats] = {}
    for edge, size in sizes.items():
        points = curves[edge]
        room[edge] = np.minimum(
            _gaps(points, centres, half + size).min(axis=1), _gaps(points, points[-1:], size + 0.06)[:, 0]
        )
        for other in curves.keys() - {edge}:
            room[edge] = np.minimum(room[edge], _gaps(points, curves[other], size).min(axis=1))
    for edge in sorted(sizes, key=lambda edge: (room[edge] > 0.02).sum()):
        free = room[edge]
        for other, spot in spots.items():
            free = np.minimum(free, _gaps(curves[edge], spot[None], sizes[edge] + sizes[other])[:, 0])
        if (clear := free > 0.01).any():
            merit = np.minimum(free, 0.09) - 0.05 * np.abs(np.linspace(0, 1, len(free)) - 0.42)
            spots[edge] = curves[edge][np.where(clear, merit, -np.inf).argmax()]
    return spots
