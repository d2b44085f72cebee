"""The verdict on simulated error rates: what is above alpha, whether the trials could tell, and what was left out."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import TYPE_CHECKING, Any

from mediana_py.criteria import share_with_error
from mediana_py.engine.grid import by_scenario
from mediana_py.models.presentation import PresentationModel
from mediana_py.planning.wording import joined
from mediana_py.support.arrays import Ints
from mediana_py.support.checks import counted
from mediana_py.support.limits import MAX_TRIALS
from mediana_py.support.results import Planned

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

NULLS_TITLE = "The nulls that were used"
_FALSE_ALARM = 0.001  # the chance that a procedure of exact level is flagged under any partial null
_EXCESS, _DETECTION = 1.2, 0.8  # a check is conclusive if it flags this multiple of alpha with this chance
_MOST_LISTED, _MOST_PRINTED = 5, 40


def null_label(ids: Sequence[str], true: Sequence[bool]) -> str:
    return ", ".join(compress(ids, true))


def most_errors(nulls: int, trials: int, alpha: float) -> int:
    """The most false rejections that chance explains, in the worst of so many simulations."""
    from scipy.special import bdtrik

    return math.ceil(bdtrik(1 - _FALSE_ALARM / nulls, trials, alpha))


def _excessive(alpha: float) -> float:
    return min(1.0, _EXCESS * alpha)


def _can_tell(nulls: int, trials: int, alpha: float) -> bool:
    """Whether an excess under a single null would probably be flagged."""
    from scipy.special import bdtrc

    return bool(bdtrc(min(most_errors(nulls, trials, alpha), trials), trials, _excessive(alpha)) >= _DETECTION)


def _trials_needed(nulls: int, alpha: float, least: int) -> int:
    """The first number with two significant digits that can tell, from `least` on, or else the limit of trials."""
    rounded = (digits * 10**power for power in range(8) for digits in range(10, 100))
    return next((trials for trials in rounded if trials >= least and _can_tell(nulls, trials, alpha)), MAX_TRIALS)


@dataclass(frozen=True)
class Coverage:
    """What a check assumed or left out."""

    own_nulls: bool = False  # the user gave them
    own_tests: tuple[str, ...] = ()  # the user's tests, whose null was taken to be no difference
    futility_ignored: bool = False
    not_built: tuple[str, ...] = ()
    never_true: tuple[str, ...] = ()  # the hypotheses that none of the user's nulls checks
    assumed_effects: bool = False  # some nulls were false, by the effects that the design assumes
    notes: tuple[str, ...] = ()

    @property
    def limits(self) -> str:
        """The end of a verdict."""
        scope = " under your nulls" if self.own_nulls else " under the nulls that could be built" * bool(self.not_built)
        return scope + ", with non-binding futility ignored" * self.futility_ignored

    def sentences(self) -> Iterator[str]:
        if self.own_tests:
            yield (
                f"For your own test ({joined(self.own_tests)}), the null was assumed to be no difference between the "
                "two samples. The check cannot know a margin in your test. If it has one, these rates are not its "
                "type I error: give a data model that lies on the margin, as nulls=(data_model, ids)."
            )
        if self.not_built:
            listed = "; ".join(self.not_built[:_MOST_LISTED]) + "; ..." * (len(self.not_built) > _MOST_LISTED)
            yield (
                f"Could not build {counted(len(self.not_built), 'partial null')} ({listed}): another null is then "
                "true as well, by the design or because no effect is assumed, or these nulls exclude each other. "
                "Give your own as nulls=."
            )
        if self.own_nulls:
            yield "Only the nulls that you gave were simulated."
        if self.never_true:
            yield f"Not checked, because none of your nulls has it true: {', '.join(self.never_true)}."
        if self.assumed_effects:
            yield "False nulls kept their assumed effects. To check other effects, give your own nulls."
        if self.futility_ignored:
            yield "Non-binding futility bounds were ignored: the type I error must hold if a trial goes past them."
        yield from self.notes


@dataclass(frozen=True, repr=False, eq=False)
class ErrorRateResults(Planned):
    """`threshold` is the simulated error rate above which chance is no explanation.

    `n_sims_needed` trials would flag a true rate of 1.2 alpha four times in five. `nulls` has the parameters of each
    sample under each null; it is None for `ErrorRates`, which has no samples.
    """

    threshold: float
    n_sims_needed: int
    nulls: "pd.DataFrame | None"
    _enough_trials: bool
    _coverage: Coverage

    @classmethod
    def judged(
        cls,
        keys: "pd.DataFrame",
        errors: Ints,
        inputs: Mapping[str, Any],
        coverage: Coverage,
        nulls: "pd.DataFrame | None" = None,
        **planned: Any,
    ) -> "ErrorRateResults":
        """`errors` counts the trials with a false rejection, for each row of `keys`."""
        trials, alpha, cases = inputs["n_sims"], inputs["alpha"], len(keys) // keys["proc"].nunique()
        most, (rate, error) = most_errors(cases, trials, alpha), share_with_error(errors, trials)
        table = keys.assign(fwer=rate, se_fwer=error, flagged=errors > most)
        table = table[sorted(table, key=lambda column: column == "scenario")]
        enough = _can_tell(cases, trials, alpha)
        needed = min(trials, _trials_needed(cases, alpha, 1)) if enough else _trials_needed(cases, alpha, trials)
        return cls("Familywise error rates", inputs, table, most / trials, needed, nulls, enough, coverage, **planned)

    @property
    def flagged(self) -> list[str]:
        """The procedures whose error rate is above alpha under some partial null."""
        return self._table.loc[self._table["flagged"], "proc"].unique().tolist()

    @property
    def inconclusive(self) -> bool:
        """Whether some procedure was not flagged, in trials too few to show an excess of a fifth."""
        return not self._enough_trials and len(self.flagged) < self._table["proc"].nunique()

    @property
    def not_built(self) -> tuple[str, ...]:
        """The sets of true nulls that no simulated trial stands for."""
        return self._coverage.not_built

    def _finding(self, flagged: Sequence[str], none: str) -> str:
        limits = self._coverage.limits
        if flagged:
            return f"above alpha{limits}: {', '.join(flagged)}" + "; inconclusive for the rest" * self.inconclusive
        own_tests = joined(self._coverage.own_tests)
        if own_tests:
            limits += f", assuming that the null of {own_tests} is no difference"
        if self.inconclusive:
            return f"the check is inconclusive: its trials are too few to rule out an excess{limits}"
        return f"no excess was seen{limits}" if own_tests else f"{none} is above alpha{limits}"

    def _verdict(self, flagged: Sequence[str]) -> str:
        """As a sentence, with these names for the flagged procedures."""
        finding = self._finding(flagged, "no procedure")
        return f"{finding[0].upper()}{finding[1:]}."

    @property
    def remarks(self) -> tuple[str, ...]:
        enough = f"n_sims={self.n_sims_needed}" if self.n_sims_needed < MAX_TRIALS else "No n_sims within the limit"
        too_few = (
            f"With {counted(self.inputs['n_sims'], 'trial')}, a true rate of {_excessive(self.inputs['alpha']):.3g}, a "
            f"fifth above alpha, could well be missed. {enough} would flag it four times in five."
        )
        return (self._verdict(self.flagged), *[too_few] * self.inconclusive, *self._coverage.sentences())

    def plot(self, *, presentation_model: PresentationModel | None = None) -> "Figure":  # type: ignore[override]
        """A matplotlib figure of the error rate under each null, with the labels of `presentation_model`."""
        return super().plot(presentation_model=presentation_model)

    def _heading(self) -> str:
        chance = f"Chance alone can give up to {self.threshold:.4f}. The worst case of each procedure:"
        return "\n".join([f"{super()._heading()}; {self._finding(self.flagged, 'none')}.", *self.remarks[1:], chance])

    def _worst(self) -> "pd.DataFrame":
        return self._table.loc[self._table.groupby("proc", sort=False)["fwer"].idxmax()]

    def _shown(self) -> "pd.DataFrame":
        return by_scenario(self._worst())

    @property
    def _details(self) -> Mapping[str, "pd.DataFrame"]:
        if self.nulls is None:
            return {}
        if len(self.nulls) <= _MOST_PRINTED:
            return {NULLS_TITLE: by_scenario(self.nulls)}
        keys = [column for column in self.nulls if column in self._table]
        worst = self.nulls.merge(self._worst()[keys].drop_duplicates())
        return {f"{NULLS_TITLE} in the worst cases; .nulls has all": by_scenario(worst)}
