"""The nulls of a design that is simulated from summary statistics. Each is one vector, such as the arms' means."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Protocol, Self

import numpy as np

from mediana_py.planning.designs.own_nulls import marked_true, named_nulls, null_owner, own_coverage
from mediana_py.planning.designs.protocol import UnderNulls
from mediana_py.planning.nulls import OWNER
from mediana_py.planning.power_runs import OVERALL, Settings
from mediana_py.planning.verdict import Coverage, null_label
from mediana_py.planning.wording import joined, numbered_hypotheses
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats, Ints
from mediana_py.support.checks import InputError, counted, note_alpha
from mediana_py.support.limits import MAX_PARTIAL_NULLS
from mediana_py.support.methods import Rule, checked_arguments
from mediana_py.support.words import worded

LARGE_EFFECT = 5  # standard errors: the hypothesis is almost always rejected, and passes its alpha on
_LISTED_IN_FULL = 4  # with no more hypotheses than this, symmetry saves too little to be worth a shorter table
_PARAMETERS = {"means", "props", "marginal_power", "sd"}


@dataclass(frozen=True)
class Effects:
    """The design's argument `name`: as `assumed`, with `none` of the effects, and with `large` ones.

    The last values belong to the hypotheses; a control's comes before them. Hypotheses of equal `kinds` can be
    exchanged without changing any error rate. `rules` check what a user's own null may give.
    """

    name: str
    assumed: Floats
    none: Floats
    large: Floats
    kinds: Sequence[Hashable]
    rules: Mapping[str, Rule]


class SummaryDesign(Protocol):
    @property
    def false_null(self) -> Flags: ...

    @property
    def effects(self) -> Effects: ...

    @property
    def keys(self) -> list[dict[str, Any]]:
        """What names each row of `rejections`."""

    @property
    def samples(self) -> dict[str, dict[str, Any]]:
        """The parameters of each arm, as the user would write them."""

    def under(self, **parameters: Any) -> Self:
        """The same analysis of other data."""

    def rejections(self, settings: Settings) -> Ints:
        """`[row, figure]`, as `power_counts`."""


def large_effects(sd: Floats, sizes: Ints) -> Floats:
    """For each arm, a round gain over the control that a trial of these sizes almost always detects."""
    gains = LARGE_EFFECT * np.sqrt(sd[1:] ** 2 / sizes[1:] + sd[0] ** 2 / sizes[0])
    return np.array([0.0, *(float(f"{gain:.2g}") for gain in gains)])


def arm_names(arms: int) -> list[str]:
    return ["Control", *(f"Dose {dose}" for dose in range(1, arms))]


def _sets_of_true_nulls(kinds: Sequence[Hashable]) -> list[Flags]:
    """Every set but the empty one. Among hypotheses of one kind, only how many are true matters."""
    groups = [[place for place, kind in enumerate(kinds) if kind == wanted] for wanted in dict.fromkeys(kinds)]
    count, most = math.prod(len(group) + 1 for group in groups) - 1, 2**MAX_PARTIAL_NULLS - 1
    if count > most:
        raise InputError(
            f"{OWNER}: the design's {len(kinds)} hypotheses have {count:,} distinct partial nulls, but the limit is "
            f"{most:,}. Give those that matter as nulls=."
        )
    sets = []
    for counts in product(*(range(len(group) + 1) for group in reversed(groups))):
        chosen = [place for group, true in zip(reversed(groups), counts) for place in group[:true]]
        sets.append(np.isin(np.arange(len(kinds)), chosen))
    return sets[1:]


def _built_nulls(design: SummaryDesign) -> tuple[list[SummaryDesign], Coverage]:
    """A hypothesis with no assumed effect is false only with one, and a large one tries a stepwise procedure most."""
    effects, works = design.effects, design.false_null
    ids, control = numbered_hypotheses(len(works)), np.zeros(len(effects.assumed) - len(works), dtype=bool)
    if_false = np.where(np.append(~control, works), effects.assumed, effects.large)
    sets = _sets_of_true_nulls(effects.kinds if len(ids) > _LISTED_IN_FULL else ids)
    trials = [
        design.under(**{effects.name: np.where(np.append(control, true), effects.none, if_false)}) for true in sets
    ]
    built = [np.array_equal(~trial.false_null, true) for trial, true in zip(trials, sets)]
    notes = []
    if len(ids) > 1 and not works.all():
        idle = joined(name for name, assumed in zip(ids, works) if not assumed)
        notes.append(f"No effect is assumed for {idle}. Where such a null is false, it was given a large effect.")
    if len(sets) < 2 ** len(ids) - 1:
        notes.append(f"Hypotheses that are alike can be exchanged, so these {len(sets):,} partial nulls stand for all.")
    not_built = tuple(null_label(ids, true.tolist()) for true, done in zip(sets, built) if not done)
    coverage = Coverage(not_built=not_built, assumed_effects=len(ids) > 1 and bool(works.any()), notes=tuple(notes))
    return [trial for trial, done in zip(trials, built) if done], coverage


def _parameters_of(null: Any, name: str) -> dict[str, Any] | None:
    """From a vector, or from named parameters. None if it is neither."""
    given = checks.plain(null)
    if isinstance(given, dict):
        return given if _PARAMETERS & given.keys() else None
    is_vector = isinstance(given, list) and given and all(isinstance(value, int | float) for value in given)
    return {name: given} if is_vector else None


def _own_nulls(design: SummaryDesign, nulls: Any) -> dict[str, SummaryDesign]:
    """A null may come in a pair with the ids of its true hypotheses, which must then be those that its values imply."""
    effects, ids = design.effects, numbered_hypotheses(len(design.false_null))

    def is_pair(null: Any) -> bool:
        if not (isinstance(null, list | tuple) and len(null) == 2 and _parameters_of(null[0], effects.name)):
            return False
        second = checks.plain(null[1])
        is_vector = _parameters_of(second, effects.name) and len(second) == len(effects.assumed)
        return not (is_vector or isinstance(second, dict) or checks.listed(second) != checks.flattened(second))

    def is_single(null: Any) -> bool:
        return is_pair(null) or bool(_parameters_of(null, effects.name))

    trials = {}
    for name, null in named_nulls(nulls, is_single, f"a vector of {effects.name}").items():
        values, listed = null if is_pair(null) else (null, None)
        trial = design.under(**checked_arguments(null_owner(name), effects.rules, _parameters_of(values, effects.name)))
        true = tuple((~trial.false_null).tolist())
        if not any(true):
            raise InputError(f"{null_owner(name)}: with {effects.name} {checks.shown(values)}, no null is true.")
        if listed is not None and marked_true(name, listed, ids) != true:
            raise InputError(
                f"{null_owner(name)}: with {effects.name} {checks.shown(values)}, the true nulls are "
                f"{null_label(ids, true)}, but it lists {checks.shown(listed)}."
            )
        trials[name] = trial
    return trials


def vector_rule(length: int, check: checks.Check) -> Rule:
    def checked(name: str, value: Any) -> Floats:
        if len(values := checks.each(check)(name, value)) != length:
            raise checks.refusal(name, f"{counted(length, 'value')}, as in the design", value)
        return np.array(values)

    return Rule(checked)


def summary_check(
    design: SummaryDesign, settings: Settings, inputs: Mapping[str, Any], nulls: Any, n_sims: int, alpha: float | None
) -> UnderNulls:
    """`inputs` are the design's, for a report."""
    settings = replace(settings, n_sims=n_sims, alpha=alpha or settings.alpha)
    ids = numbered_hypotheses(len(design.false_null))
    note_alpha(OWNER, settings.alpha)
    names: Sequence[dict[str, str]]
    if nulls is None:
        trials, coverage = _built_nulls(design)
        names = [{}] * len(trials)
    else:
        own = _own_nulls(design, nulls)
        trials, names = list(own.values()), [{"null": name} for name in own]
        coverage = own_coverage(ids, [(~trial.false_null).tolist() for trial in trials])
    labels = [
        {"true_nulls": null_label(ids, (~trial.false_null).tolist())} | name for trial, name in zip(trials, names)
    ]
    errors = np.array([trial.rejections(settings)[:, OVERALL.index("fwer")] for trial in trials])
    given = [
        label | {"sample": sample, "parameters": worded(parameters)}
        for label, trial in zip(labels, trials)
        for sample, parameters in trial.samples.items()
    ]
    rows = [keys | label for keys in design.keys for label in labels]
    return UnderNulls(settings.alpha, settings.seed, rows, errors.T.ravel(), given, coverage, inputs)
