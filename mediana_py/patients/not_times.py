"""Outcomes that a model takes for times to an event, although their distribution gives something else."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from mediana_py.patients.plan import DataPlan
from mediana_py.patients.samplers import BuiltIn
from mediana_py.support.checks import InputError
from mediana_py.support.notices import caution
from mediana_py.support.words import so_too_for

_NEGATIVE_SHARE = 0.01  # with fewer values below 0, a normal distribution can stand for times
_TIMES = "For times to an event, use a distribution such as ExpoDist or WeibullDist."


class _NotTimes(NamedTuple):
    """`mean` is the number of real events that a patient has, where the outcome counts them."""

    sample: str
    holds: str
    discrete: bool = True
    mean: float | None = None


def _described(sample: str, distribution: Any, par: Mapping[str, Any]) -> _NotTimes | None:
    if distribution in ("PoissonDist", "NegBinomDist"):
        return _NotTimes(sample, f"counts ({distribution})", mean=par.get("mean") or par["lambda_"])
    if distribution == "BinomDist":
        return _NotTimes(sample, "binary outcomes", mean=par["prop"])
    if distribution == "MultinomialDist":
        return _NotTimes(sample, "categories")
    if distribution == "NormalDist":
        negative = math.erfc(par["mean"] / par["sd"] / math.sqrt(2)) / 2
        if negative > _NEGATIVE_SHARE:
            return _NotTimes(sample, f"normal outcomes, of which {negative:.0%} are negative", discrete=False)
    return None


def _not_times(data: DataPlan, indices: Sequence[int]) -> Iterator[_NotTimes]:
    """Among these positions of the ids, in any parameter set. The user's own distribution is taken at its word."""
    assert data.model.outcome is not None
    for index in indices:
        sample, endpoint = divmod(index, len(data.types))
        for sampler in (outcomes[sample] for outcomes in data.outcomes):
            if isinstance(sampler, BuiltIn):
                margins = sampler.arguments.get("margins") or [(data.model.outcome.outcome_dist, sampler.arguments)]
                if found := _described(data.ids[index], *margins[endpoint]):
                    yield found


def require_times(owner: str, data: DataPlan, counted: Sequence[int]) -> None:
    """For a cut at a number of events, which R does not have."""
    for found in _not_times(data, counted):
        if found.discrete:
            raise InputError(
                f"{owner}: it counts patients whose time to an event has come, but {found.sample!r} holds "
                f"{found.holds}, which are not times. Make it a 'standard' outcome, give SampleSize with no Event, "
                f"and place any Look by patients or time. {_TIMES}"
            )


def note_not_times(data: DataPlan) -> None:
    """R runs such a model, so its digits are kept."""
    counted = data.first_endpoints if data.model.event else ()
    cut = [k for k in range(len(data.ids)) if data.types[k % len(data.types)] == "event"] if data.censors else []
    if not (found := list(_not_times(data, [*counted, *cut]))):
        return
    first = found[0]
    if data.model.event and first.sample in (data.ids[index] for index in counted):
        target = max(data.model.event.n_events)
        real = "" if first.mean is None else f", whose outcomes add up to about {target * first.mean:,.0f} at its mean"
        message = (
            f"Event: {first.sample!r} holds {first.holds}, but each is taken for the time of one event, even a 0. "
            f"So n_events={target:,} means that many uncensored patients{real}. Give SampleSize in place of Event."
        )
    else:
        message = (
            f"OutcomeDist: {first.sample!r} holds {first.holds}, but its outcome_type is 'event', which is the default "
            "with an Event. Each is taken for a time: one above the patient's follow-up is replaced by that follow-up, "
            "and one below it is kept even after dropout. Give it the outcome_type 'standard'."
        )
    caution(f"{message} {_TIMES}{so_too_for(repr(other.sample) for other in found if other.sample != first.sample)}")
