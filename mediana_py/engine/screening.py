"""Warning of methods that are not valid for the user's data, from the first trials of a run."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mediana_py.analysis.doubts import CRITICAL_Z, NOMINAL, Doubt, Summary
from mediana_py.analysis.groups import Group
from mediana_py.patients.records import Patients
from mediana_py.support.arrays import Floats
from mediana_py.support.bivariate import both_below
from mediana_py.support.notices import caution
from mediana_py.support.words import so_too_for

Pool = tuple[int, ...]
Source = tuple[Summary, Pool, float]  # what is summed, of which samples, and up to what time after entry
TRIALS = 64  # a fixed number, so that no warning depends on blocks or workers
_NEGLIGIBLE = 1e-4  # of alpha: a look with a smaller level adds nothing to the type I error, whatever its data


@dataclass(frozen=True)
class Suspect:
    """A doubt about one test or statistic, which reads each patient `until` so long after entry."""

    owner: str
    doubt: Doubt
    pools: tuple[Pool, ...]
    arguments: Mapping[str, Any]
    until: float = math.inf

    @property
    def sources(self) -> list[Source]:
        return [(self.doubt.summary, pool, self.until) for pool in self.pools]


class Use(NamedTuple):
    """The looks, from 0, at which a test or statistic counts, and their ids if the model has Looks.

    In a sequential procedure, `levels(scenario, information)` gives the nominal level at each.
    """

    looks: tuple[int, ...]
    names: tuple[str, ...] = ()
    levels: Callable[[int, Floats], Floats] | None = None
    alpha: float = NOMINAL


class _Finding(NamedTuple):
    """`size` compares with the doubt's limit, and `figures` go into its message."""

    size: float
    figures: tuple[float, ...]
    at: str = ""
    detail: str = ""
    alpha: float = NOMINAL


@dataclass(frozen=True)
class Screening:
    """Evidence is `[scenario, look, column]`, and adds up over blocks.

    Each source has the columns of its summary. Each owner has two: a number of trials, and their total information.
    """

    suspects: tuple[Suspect, ...] = ()

    @cached_property
    def _columns(self) -> dict[Source | str, slice]:
        columns: dict[Source | str, slice] = {}
        end = 0
        for suspect in self.suspects:
            keys: list[Source | str] = [*suspect.sources, suspect.owner]
            for key in keys:
                if key not in columns:
                    start, end = end, end + (2 if key == suspect.owner else suspect.doubt.summary.width)
                    columns[key] = slice(start, end)
        return columns

    def no_evidence(self, scenarios: int, looks: int = 1) -> Floats:
        width = next(reversed(self._columns.values())).stop if self.suspects else 0
        return np.zeros((scenarios, looks, width))

    def gather(
        self, patients: Sequence[Patients], first: int, evidence: Floats, made: Mapping[str, Floats] | None = None
    ) -> None:
        """Fill in the evidence of one scenario and look, from the block that starts at trial `first`.

        In a trial with looks, `made` has the owners that count at this one, with each trial's information.
        """
        if first >= TRIALS or not self.suspects:
            return
        present = [suspect for suspect in self.suspects if made is None or suspect.owner in made]
        for source in {source for suspect in present for source in suspect.sources}:
            summary, pool, until = source
            group = Group(tuple(patients[index] for index in pool), {})
            summary.fill(group, TRIALS - first, until, evidence[self._columns[source]])
        for owner, information in made.items() if made else ():
            if owner in self._columns:
                known = information[: TRIALS - first][np.isfinite(information[: TRIALS - first])]
                evidence[self._columns[owner]] = len(known), known.sum()

    def judge(self, evidence: Floats, uses: Mapping[str, Sequence[Use]] | None = None) -> None:
        """One warning for each doubt, with the worst case. With no `uses`, there is one look."""
        found: dict[Doubt, list[tuple[_Finding, int, str]]] = {}
        for suspect in self.suspects:
            with np.errstate(all="ignore"):
                for use in uses[suspect.owner] if uses else [Use((0,))]:
                    for scenario, sums in enumerate(evidence):
                        for finding in self._findings(suspect, use, scenario, sums):
                            if finding.size > suspect.doubt.limit:
                                found.setdefault(suspect.doubt, []).append((finding, scenario, suspect.owner))
        for doubt, cases in found.items():
            worst, scenario, owner = max(cases)
            where = f", at worst in data scenario {scenario + 1}" if len(evidence) > 1 else ""
            message = doubt.message.format(*worst.figures, nominal=worst.alpha)
            others = so_too_for(other for _, _, other in cases if other != owner)
            caution(f"{owner}{worst.at}{where}: {message}{worst.detail}{others}")

    def _harm(self, suspect: Suspect, sums: Floats, z: float = CRITICAL_Z) -> tuple[float, ...]:
        doubt = suspect.doubt
        summaries = [doubt.summary.read(sums[self._columns[source]].tolist()) for source in suspect.sources]
        try:
            harm = doubt.harm(*summaries, **suspect.arguments, **({"z": z} if doubt.of_level else {}))
        except (ArithmeticError, ValueError):  # no patients, or outcomes that never vary: there is nothing to judge by
            return (0.0,)
        return harm if isinstance(harm, tuple) else (harm,)

    def _findings(self, suspect: Suspect, use: Use, scenario: int, sums: Floats) -> Iterator[_Finding]:
        """From one scenario's evidence."""
        counting = list(range(len(use.looks)))
        if use.levels:
            trials, total = sums[use.looks, self._columns[suspect.owner]].T
            information = total / np.maximum(trials, 1)
            nominal = use.levels(scenario, information)
            counting = np.flatnonzero(nominal > _NEGLIGIBLE * use.alpha).tolist()
            if suspect.doubt.of_level:
                yield from self._over_all_looks(suspect, use, sums, counting, nominal[counting], information[counting])
                return
        for k in counting:
            figures = self._harm(suspect, sums[use.looks[k]])
            yield _Finding(figures[0], figures, f", at Look {use.names[k]!r}" if use.names else "")

    def _over_all_looks(
        self, suspect: Suspect, use: Use, sums: Floats, counting: Sequence[int], nominal: Floats, information: Floats
    ) -> Iterator[_Finding]:
        """The type I error of a sequential test, from its real level at the bound of each look."""
        from scipy.special import ndtri

        bounds = (-ndtri(nominal)).tolist()
        real = np.array([self._harm(suspect, sums[use.looks[k]], z)[0] for k, z in zip(counting, bounds)])
        real = np.where(real > 0, np.minimum(real, 1.0), nominal)
        if not (real > nominal).any():
            return
        inflation = _chance_of_any(real, information) / _chance_of_any(nominal, information)
        worst = int(np.argmax(real - nominal))
        detail = (
            f" That is over all its looks. The worst is Look {use.names[counting[worst]]!r}, with a level of about "
            f"{real[worst]:.2g} for a nominal {nominal[worst]:.2g}."
        )
        yield _Finding(NOMINAL * inflation, (use.alpha * inflation,), "", detail, use.alpha)


def _chance_of_any(levels: Floats, information: Floats) -> float:
    """Of a rejection at any look, by Hunter's (1976) bound. It is a little high, which cancels in a ratio of two."""
    from scipy.special import ndtri

    z, amounts = ndtri(levels), np.maximum.accumulate(np.maximum(information, 1e-300))
    return float(levels.sum() - both_below(z[:-1], z[1:], np.sqrt(amounts[:-1] / amounts[1:])).sum())
