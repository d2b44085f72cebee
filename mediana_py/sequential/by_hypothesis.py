"""Reading arguments that are common to all hypotheses, or given for each: in a list, or labelled by their ids."""

from collections.abc import Sequence
from typing import Any

from mediana_py.multiplicity.procedure import Hypotheses
from mediana_py.sequential.stopping import is_no_bound
from mediana_py.support import checks
from mediana_py.support.checks import InputError, counted
from mediana_py.support.notices import caution

Looks = Sequence[int]  # a hypothesis's own among the trial's, from 0
Reading = list[list[Any]]  # for each hypothesis, a futility bound for each of its looks


def _is_labelled(value: Any) -> bool:
    if hasattr(value, "to_numpy"):
        return all(isinstance(label, str) for label in value.index)
    return isinstance(checks.plain(value), dict)


def in_order(hypotheses: Hypotheses, name: str, value: Any, missing: Any = 0) -> Any:
    """Values that are labelled, as in a dict, a Series or a DataFrame, go by their labels."""
    if not (_is_labelled(value) and hypotheses.ids):
        return checks.plain(value)
    if hasattr(value, "columns"):
        given = value.to_dict("index") if name == "transition" and _is_labelled(value.T) else dict(value.iterrows())
        given = {key: row if isinstance(row, dict) else row.tolist() for key, row in given.items()}
    else:
        given = dict(value.items()) if hasattr(value, "to_numpy") else checks.plain(value)
    for key in (key for key in given if key not in hypotheses.ids):
        raise checks.unknown(f"{hypotheses.owner}: {name}", "hypothesis", key, hypotheses.ids)
    if name == "transition":
        return [in_order(hypotheses, "a row of transition", given.get(key, {})) for key in hypotheses.ids]
    return [checks.plain(given.get(key, missing)) for key in hypotheses.ids]


def _is_by_look(value: Any) -> bool:
    """A plain list of numbers runs over looks, and not over hypotheses."""
    given = checks.plain(value)
    if not isinstance(given, list) or _is_labelled(value):
        return False
    return all(item is None or isinstance(item, int | float) for item in given)


def one_or_each(
    hypotheses: Hypotheses, name: str, value: Any, *, lists: bool = False, missing: Any = None
) -> Sequence[Any]:
    """A value for each hypothesis, from a common one, a list, or a dict by id. With `lists`, a value may be a list."""
    given = in_order(hypotheses, name, value, missing)
    if not isinstance(given, list | dict) or (lists and _is_by_look(value)):
        return [given] * hypotheses.m
    return hypotheses.one_each(name, checks.listed(given))


def efficacy_of_each(hypotheses: Hypotheses, value: Any, default: str, looks: Sequence[Looks], every: int) -> list[Any]:
    """Given z values are for the hypothesis's own looks, or for all the trial's with None where it is not tested."""
    some_number = any(item is not None for item in checks.flattened(value))
    found = list(one_or_each(hypotheses, "efficacy", value, lists=some_number, missing=default))
    for index, (z, own) in enumerate(zip(found, looks)):
        if isinstance(z, list) and len(z) == every and not _unused(z, own):
            found[index] = [z[look] for look in own]
    return found


def _unused(bounds: Sequence[Any], used: Sequence[int]) -> list[Any]:
    return [z for look, z in enumerate(bounds) if look not in used and not is_no_bound(z)]


def _interim_bounds(reading: Reading) -> Reading:
    return [[None if is_no_bound(z) else z for z in bounds[:-1]] for bounds in reading]


def _spelt(reading: Reading, ids: Sequence[str]) -> str:
    return repr({name: bounds for name, bounds in zip(ids, _interim_bounds(reading)) if bounds})


def _over_the_trials_looks(values: list[Any], looks: Sequence[Looks], every: int) -> tuple[Reading, list[Any]]:
    """With the bounds that no hypothesis gets."""
    padded, final = [*values, None], every - 1
    reading = [[*(values[look] for look in own[:-1]), padded[final] if own[-1] == final else None] for own in looks]
    return reading, _unused(values, [look for own in looks for look in own if look != own[-1] or look == final])


def _by_look(owner: str, values: list[Any], ids: Sequence[str], looks: Sequence[Looks], every: int) -> Reading:
    """One list for these hypotheses. It runs over the trial's looks or over their own, whichever loses no bound."""
    readings: dict[str, tuple[Reading, list[Any]]] = {}
    if len(values) in (every - 1, every):
        readings["the trial's interim looks"] = _over_the_trials_looks(values, looks, every)
    if {len(own) for own in looks} - {1} and all(len(own) in (1, len(values), len(values) + 1) for own in looks):
        own_looks = [[*values, None][: len(own)] if len(own) > 1 else [None] for own in looks]
        readings["each hypothesis's own looks"] = own_looks, []
    if not readings:
        has = f"{counted(len(values), 'value')} ({checks.shown(values)})"
        raise InputError(f"{owner}: futility has {has}, but the trial has {counted(every - 1, 'interim look')}.")
    whole = {
        way: (reading, lost)
        for way, (reading, lost) in readings.items()
        if not lost and all(is_no_bound(bounds[-1]) for bounds in reading)
    }
    (first, lost), *others = (whole or readings).values()
    if any(_interim_bounds(other) != _interim_bounds(first) for other, _ in others):
        ways = " or ".join(f"{_spelt(reading, ids)} for {way}" for way, (reading, _) in readings.items())
        raise InputError(f"{owner}: futility is {checks.shown(values)}, which can be read in two ways. Write {ways}.")
    if lost:
        caution(f"{owner}: futility has {checks.shown(lost)} where there is no interim test, so that has no effect.")
    return first


def _refuse_by_hypothesis(owner: str, values: list[Any], ids: Sequence[str], reading: Reading) -> None:
    """With a value for each hypothesis and too many for the interim looks, a list may have been meant that way."""
    each = [[z] * len(bounds) for z, bounds in zip(values, reading)]
    if _interim_bounds(each) == _interim_bounds(reading):
        return
    message = (
        f"{owner}: futility is {checks.shown(values)}, which can be read in two ways. Write "
        f"{checks.shown(values[:-1])} for a bound at each interim look, or "
        f"{checks.shown(dict(zip(ids, values)))} for a bound for each hypothesis."
    )
    if not is_no_bound(values[-1]):
        raise InputError(message)
    caution(f"{message} The first was taken.")


def futility_of_each(hypotheses: Hypotheses, value: Any, looks: Sequence[Looks], every: int) -> list[Any]:
    """Lists of z values come back with one for each of the hypothesis's own looks."""
    owner, ids = hypotheses.owner, hypotheses.ids or ()
    found = list(one_or_each(hypotheses, "futility", value, lists=True))
    if _is_by_look(value) and len(values := found[0]) > 1:
        found = list(_by_look(owner, values, ids, looks, every))
        if len(values) == hypotheses.m and len(values) >= max(map(len, looks)) and len(values) != every - 1:
            _refuse_by_hypothesis(owner, values, ids, found)
    else:
        for index, (bounds, name, own) in enumerate(zip(found, ids, looks)):
            if isinstance(bounds, list) and len(bounds) > 1:
                found[index] = _by_look(owner, bounds, [name], [own], every)[0]
    is_common = _is_by_look(value) or (not isinstance(checks.plain(value), list | dict) and not _is_labelled(value))
    if is_common and any(len(own) > 1 for own in looks):  # it is meant for those that have an interim look
        return [bounds if len(own) > 1 else None for bounds, own in zip(found, looks)]
    return found
