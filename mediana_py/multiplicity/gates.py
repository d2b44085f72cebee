"""What each hypothesis of a gatekeeping procedure waits for, and holding its adjusted p-value behind that gate.

A closure can reject an intersection and yet none of its members, as Hommel's test does. It then passes on error that no
rejection has earned. Raising the later p-values to their gate's only removes rejections, so the level is kept.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mediana_py.multiplicity.procedure import Adjuster, Diagram
from mediana_py.multiplicity.row_kernels import RowKernel
from mediana_py.support.arrays import Buffer, Flags, Floats
from mediana_py.support.jit import kernel
from mediana_py.support.notices import Notice, notify

CLOSED_GATE = "closed-gate"
_ROUNDING = 1 + 1e-12


class Gate(NamedTuple):
    """The hypothesis `behind` can be rejected only if at least one of the `keepers` is."""

    behind: int
    keepers: tuple[int, ...]


@dataclass(frozen=True)
class Gates(Diagram):
    """`serial[i, j]`: i waits for j. `parallel[i, j]`: i waits for at least one of its j.

    If families `shrink`, a hypothesis behind a closed gate leaves its family, and spends no error.
    """

    families: tuple[tuple[int, ...], ...]
    procs: Sequence[str]
    gammas: Sequence[float]
    serial: Flags
    parallel: Flags
    shrink: bool = False

    def testable(self, members: Flags) -> Flags:
        """Which hypotheses are open to testing in each intersection, whose members count as not rejected."""
        open_gate = ~members @ self.parallel.T | ~self.parallel.any(axis=1)
        return open_gate & ~(members @ self.serial.T)

    @property
    def stages(self) -> list[int]:
        """Each hypothesis's family."""
        stage = {member: number for number, family in enumerate(self.families) for member in family}
        return [stage[member] for member in sorted(stage)]

    def listed(self) -> list[Gate]:
        """Besides its restrictions, a hypothesis waits for at least one of the family before its own.

        With a gamma of 1 that family passes on nothing until all of it is rejected, unless it can shrink.
        """
        found = []
        for before, gamma, family in zip(((), *self.families), (0, *self.gammas), self.families):
            all_of = before if gamma == 1 and not self.shrink else ()
            for member in family:
                serial, parallel = (np.flatnonzero(waits[member]).tolist() for waits in (self.serial, self.parallel))
                sets = [*({one} for one in (*serial, *all_of)), set(parallel), set(before)]
                # A gate whose keepers include those of another is open whenever that one is.
                needed = {tuple(sorted(one)) for one in sets if one and not any(set() < other < one for other in sets)}
                found += [Gate(member, keepers) for keepers in sorted(needed)]
        return found

    def downstream(self, changed: Flags) -> frozenset[int]:
        """The hypotheses whose adjusted p-values can depend on the restrictions marked in `changed`."""
        stages = np.array(self.stages)
        backward = ((self.serial | self.parallel) & (stages[:, None] < stages)).any()
        return frozenset(np.flatnonzero(backward | (stages >= stages[changed.any(axis=1)].min())).tolist())


@kernel
def _raise_to_gates(
    p: Buffer, out: Buffer, order: Buffer, work: Buffer, behind: Buffer, starts: Buffer, keepers: Buffer
) -> None:
    for row in range(len(p)):
        given, held = p[row], out[row]
        for j in range(len(given)):
            held[j] = given[j]
        # A raised value can close a gate that was already looked at, but no chain is longer than the hypotheses.
        for _ in range(len(given)):
            raised = False
            for gate in range(len(behind)):
                opens_at = 1.0
                for k in range(starts[gate], starts[gate + 1]):
                    opens_at = min(opens_at, held[keepers[k]])
                if held[behind[gate]] < opens_at:
                    held[behind[gate]], raised = opens_at, True
            if not raised:
                break


class GatedAdjuster:
    """The closure's adjusted p-values, none below its gate's."""

    def __init__(self, owner: str, closure: Adjuster, gates: Gates) -> None:
        m, listed = len(gates.serial), gates.listed()
        behind, keepers = [gate.behind for gate in listed], [one for gate in listed for one in gate.keepers]
        starts = np.cumsum([0, *(len(gate.keepers) for gate in listed)])
        tables = (np.array(table, dtype=np.int64) for table in (behind, starts, keepers))
        self._closure, self._hold = closure, RowKernel(_raise_to_gates, m, *tables, steps=m + len(keepers))
        self.steps = getattr(closure, "steps", 0) + self._hold.steps
        message = (
            f"{owner}: an adjusted p-value was below that of its gate, and was raised to it. R leaves it there, and so "
            "can reject a hypothesis whose gate is closed."
        )
        self._notices = [Notice(message, CLOSED_GATE).within(adjusted=frozenset({index})) for index in range(m)]

    def __call__(self, p: Floats) -> Floats:
        free = self._closure(p)
        held = self._hold(free)
        if np.count_nonzero(raised := held > free * _ROUNDING):
            for index in np.unique(np.flatnonzero(raised) % len(self._notices)):
                notify(self._notices[index])
        return held
