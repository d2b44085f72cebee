"""Warning of methods that are not valid for the user's data, from the first trials of a run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mediana_py.analysis.doubts import Doubt, Profile, profile
from mediana_py.analysis.groups import Group
from mediana_py.patients.records import Patients
from mediana_py.support.arrays import Floats
from mediana_py.support.notices import caution
from mediana_py.support.words import so_too_for

Pool = tuple[int, ...]
TRIALS = 64  # a fixed number, so that no warning depends on blocks or workers


@dataclass(frozen=True)
class Suspect:
    owner: str
    doubt: Doubt
    pools: tuple[Pool, ...]
    arguments: Mapping[str, Any]


@dataclass(frozen=True)
class Screening:
    """Evidence is `[scenario, pool, field of Profile]`, and adds up over blocks."""

    suspects: tuple[Suspect, ...] = ()

    @cached_property
    def pools(self) -> list[Pool]:
        return list(dict.fromkeys(pool for suspect in self.suspects for pool in suspect.pools))

    def no_evidence(self, scenarios: int) -> Floats:
        return np.zeros((scenarios, len(self.pools), len(Profile._fields)))

    def gather(self, patients: Sequence[Patients], first: int, evidence: Floats) -> None:
        """Fill in one scenario's evidence, from the block that starts at trial `first`."""
        for row, pool in zip(evidence, self.pools if first < TRIALS else ()):
            profile(Group(tuple(patients[index] for index in pool), {}), TRIALS - first, row)

    def judge(self, evidence: Floats) -> None:
        """One warning for each doubt, with the worst case."""
        found: dict[Doubt, list[tuple[float, int, str]]] = {}
        for suspect in self.suspects:
            rows = evidence[:, [self.pools.index(pool) for pool in suspect.pools]]
            with np.errstate(all="ignore"):
                harms = [_harm(suspect, fields) for fields in rows.tolist()]
            for scenario, harm in enumerate(harms):
                if harm > suspect.doubt.limit:
                    found.setdefault(suspect.doubt, []).append((harm, scenario, suspect.owner))
        for doubt, cases in found.items():
            harm, scenario, owner = max(cases)
            where = f", at worst in data scenario {scenario + 1}" if len(evidence) > 1 else ""
            others = so_too_for(other for _, _, other in cases if other != owner)
            caution(f"{owner}{where}: {doubt.message.format(harm)}{others}")


def _harm(suspect: Suspect, fields: list[list[float]]) -> float:
    try:
        return suspect.doubt.harm(*map(Profile._make, fields), **suspect.arguments)
    except (ArithmeticError, ValueError):  # no patients, or outcomes that never vary: there is nothing to judge by
        return 0.0
