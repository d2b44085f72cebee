"""Checks of single values. Each takes a name for the message and a value, and returns the value made plain."""

import difflib
import math
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from mediana_py.support.arrays import Floats
from mediana_py.support.extended import arithmetic as extended
from mediana_py.support.notices import Notice, caution, notify

Check = Callable[[str, Any], Any]

ROUNDING = 1e-9
TYPED_SUM_SLACK = 0.01


class InputError(ValueError, TypeError):
    """An argument or a model is not valid. Raised before any trial runs.

    Examples
    --------
    >>> from mediana_py import *
    >>> try:
    ...     Test(1, "TTest")
    ... except InputError as error:
    ...     print(error)
    Test: id must be a string, but is 1.
    """


class Default:
    """Marks a default in a signature, so that a function can tell it from the same value given by the user."""


class DefaultText(Default, str):
    pass


class DefaultNumber(Default, float):
    pass


class DefaultCount(Default, int):
    pass


def given_by_user(**arguments: Any) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if not isinstance(value, Default)}


def plain(value: Any) -> Any:
    """Turn arrays, Series, tuples and NumPy scalars into lists and Python scalars.

    An object of another kind takes part by defining `to_python()`.
    """
    if type(value) in (float, int, str, bool):
        return value
    if hasattr(type(value), "to_python"):
        value = value.to_python()
    if hasattr(type(value), "to_numpy"):
        value = value.to_numpy()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return value


def listed(value: Any) -> list[Any]:
    """The items of a list, or of a named list; a lone value is a list of one, as in R."""
    value = plain(value)
    if isinstance(value, dict):
        return list(value.values())
    return value if isinstance(value, list) else [value]


def flattened(value: Any) -> list[Any]:
    return [leaf for item in listed(value) for leaf in (flattened(item) if isinstance(item, list | dict) else [item])]


def shown(value: Any) -> str:
    text = repr(plain(value))
    return text if len(text) <= 120 else text[:117] + "..."


def quoted(names: Iterable[Any]) -> str:
    return ", ".join(repr(name) for name in names)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def refusal(name: str, wanted: str, value: Any) -> InputError:
    return InputError(f"{name} must be {wanted}, but is {shown(value)}.")


@contextmanager
def refusing_as(owner: str) -> Iterator[None]:
    """Put the function's name before any refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{owner}: {error}") from error.__cause__


def unknown(owner: str, kind: str, name: Any, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest that does."""
    choices = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1, cutoff=0.5)
    hint = f" Did you mean {choices[nearest[0]]!r}?" if nearest else ""
    return InputError(f"{owner}: unknown {kind} {shown(name)}.{hint} Available: {quoted(choices.values()) or 'none'}.")


def _lone(value: Any) -> Any:
    value = plain(value)
    return value[0] if isinstance(value, list) and len(value) == 1 else value


def number_where(wanted: str, holds: Callable[[float], bool]) -> Callable[[str, Any], float]:
    def check(name: str, value: Any) -> float:
        item = _lone(value)
        if isinstance(item, bool) or not isinstance(item, numbers.Real) or not holds(float(item)):
            raise refusal(name, wanted, value)
        return float(item)

    return check


finite = number_where("a finite number", math.isfinite)
positive = number_where("a positive, finite number", lambda x: 0 < x < math.inf)
positive_or_infinite = number_where("a positive number", lambda x: x > 0)
non_negative = number_where("a finite number, 0 or more", lambda x: 0 <= x < math.inf)
probability = number_where("a number from 0 to 1", lambda x: 0 <= x <= 1)
fraction = number_where("above 0 and at most 1", lambda x: 0 < x <= 1)
level = number_where("a number between 0 and 1, both excluded", lambda x: 0 < x < 1)
one_sided_level = number_where("a one-sided error rate such as 0.025, above 0 and at most 0.5", lambda x: 0 < x <= 0.5)


def note_alpha(owner: str, alpha: float) -> None:
    """For calls that accept any level."""
    if alpha > 0.5:
        caution(
            f"{owner}: alpha is {alpha:g}, so most true nulls are rejected. It is the one-sided error rate, such as "
            "0.025, and not a confidence level or a power."
        )


def whole(low: int, high: int) -> Callable[[str, Any], int]:
    """A whole number in a range. Rounding error, as in 0.7 * 0.5 * 180, is forgiven."""
    near = number_where(
        f"a whole number from {low:,} to the limit of {high:,}",
        lambda x: math.isfinite(x) and abs(x - round(x)) <= 1e-12 * max(1000, abs(x)) and low <= round(x) <= high,
    )

    def check(name: str, value: Any) -> int:
        if (found := near(name, value)) % 1:
            notify(Notice(f"{name} is whole only within rounding, which R refuses.", "rounding", quiet=True))
        return round(found)

    return check


def as_given(name: str, value: Any) -> Any:
    """For a value that can be checked only against others."""
    return value


def flag(name: str, value: Any) -> bool:
    item = _lone(value)
    if not isinstance(item, bool):
        raise refusal(name, "True or False", value)
    return item


def text(name: str, value: Any) -> str:
    item = _lone(value)
    if not isinstance(item, str):
        raise refusal(name, "a string", value)
    return item


def one_of(*choices: str) -> Callable[[str, Any], str]:
    def check(name: str, value: Any) -> str:
        item = _lone(value)
        if not isinstance(item, str) or item not in choices:
            raise unknown(name, "value", item, choices)
        return item

    return check


def procedure_among(*choices: str) -> Callable[[str, Any], str]:
    """As `one_of`, for names that may be given with or without "Adj" at the end."""
    by_stem, exactly = {choice.removesuffix("Adj"): choice for choice in choices}, one_of(*choices)

    def check(name: str, value: Any) -> str:
        item = _lone(value)
        return exactly(name, by_stem.get(item.removesuffix("Adj"), item) if isinstance(item, str) else item)

    return check


def each(check: Check) -> Callable[[str, Any], tuple[Any, ...]]:
    """One or more values that each pass `check`."""

    def check_all(name: str, value: Any) -> tuple[Any, ...]:
        items = flattened(value)
        if not items:
            raise refusal(name, "one or more values", value)
        return tuple(check(name, item) for item in items)

    return check_all


def optional(check: Check) -> Check:
    return lambda name, value: None if plain(value) is None else check(name, value)


def position(name: str, value: Any, count: int, ids: Sequence[str] | None = None) -> int:
    """A number from 1, or an id, as an index from 0."""
    if isinstance(value, str) and ids is not None:
        if value not in ids:
            raise unknown(name, "id", value, ids)
        return ids.index(value)
    if value == 0:
        raise InputError(f"{name} holds 0, but numbering starts at 1, as in R.")
    return whole(1, count)(name, value) - 1


def distinct(name: str, items: Iterable[Any]) -> None:
    seen = set()
    for item in items:
        if item in seen:
            raise InputError(f"{name} {item!r} is given more than once.")
        seen.add(item)


def summing_to_one(name: str, values: Sequence[float], *, or_less: bool = False) -> Floats:
    """Shares of a whole. A sum that is off by typing, such as 0.333 three times, is rescaled."""
    shares, total = np.array(values, dtype=float), math.fsum(values)
    if or_less and total <= 1:
        return shares
    if abs(total - 1) > TYPED_SUM_SLACK + ROUNDING:
        wanted = "1 or less" if or_less else "1"
        raise InputError(f"{name} must sum to {wanted}, but {shown(values)} sums to {total:.10g}.")
    if abs(total - 1) > ROUNDING:
        caution(f"{name} sums to {total:.10g}, and was rescaled to sum to 1.")
    elif extended.total(shares) != 1:  # as R adds
        notify(Notice(f"{name} sums to 1 only within rounding, which R refuses.", "rounding", quiet=True))
    return shares / total


def square(name: str, value: Any, *, gaps: bool = False) -> Floats:
    """A square matrix of finite numbers; with `gaps`, None and NaN are allowed too."""
    try:
        matrix = np.array(plain(value), dtype=float, ndmin=2)
    except (TypeError, ValueError):
        raise refusal(name, "a square matrix of numbers", value) from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise refusal(name, "a square matrix", value)
    if not (np.isfinite(matrix) | (gaps & np.isnan(matrix))).all():
        raise refusal(name, "a matrix of finite numbers", value)
    return matrix


def correlation(name: str, value: Any) -> Floats:
    matrix = square(name, value)
    if not np.allclose(matrix, matrix.T, rtol=0, atol=1e-8):
        fault = "is not symmetric"
    elif not np.allclose(np.diag(matrix), 1, rtol=0, atol=1e-8):
        fault = "does not have 1 all along its diagonal"
    elif np.abs(matrix).max() > 1 + 1e-8:
        fault = "has an entry outside -1 to 1"
    elif (least := np.linalg.eigvalsh(matrix)[0]) < -1e-10:
        fault = f"is not positive semidefinite (an eigenvalue is {least:.3g})"
    else:
        return np.clip((matrix + matrix.T) / 2, -1, 1)
    raise InputError(f"{name} must be a correlation matrix, but {shown(value)} {fault}.")


def require(name: str, value: Any, *kinds: type) -> None:
    if not isinstance(value, kinds):
        wanted = " or ".join(kind.__name__ for kind in kinds)
        raise InputError(f"{name} must be made by {wanted}(...), but is a {type(value).__name__}.")
