"""What the tests of a real trial's hypotheses share: their intersections in print, and the steps of a graph."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from mediana_py.multiplicity.graph import Graph
from mediana_py.multiplicity.procedure import membership
from mediana_py.support.arrays import Flags, Floats, Ints


class Step(NamedTuple):
    """The graph after the hypotheses in `removed`, numbered from 1, have been rejected in that order."""

    removed: tuple[int, ...]
    weight: Floats
    transition: Floats

    @classmethod
    def after(cls, graph: Graph, rejected: Sequence[int]) -> Self:
        """`rejected` are numbered from 0."""
        left = graph.without(rejected)
        return cls(tuple(index + 1 for index in rejected), left.weight, left.transition)


def listed_intersections(names: Sequence[str]) -> tuple[Flags, Ints, list[str]]:
    """Each one's members, its row in a closure's tables, and its title.

    As is customary, the full intersection comes first, and the first hypothesis is the high bit.
    """
    members = membership(len(names))[:0:-1, ::-1]
    titles = [", ".join(name for name, held in zip(names, row) if held) for row in members.tolist()]
    return members, members @ (1 << np.arange(len(names))), titles
