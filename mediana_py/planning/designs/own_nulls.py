"""The forms in which a user gives nulls: one, a list, or a dict by name."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mediana_py.planning.nulls import OWNER
from mediana_py.planning.verdict import Coverage
from mediana_py.support import checks


def named_nulls(nulls: Any, is_single: Callable[[Any], bool], wanted: str) -> dict[str, Any]:
    """Those that come without a name are numbered from 1."""
    if is_single(nulls):
        named = {"1": nulls}
    elif isinstance(nulls, Mapping):
        named = {str(name): null for name, null in nulls.items()}
    else:
        listed = nulls if isinstance(nulls, list | tuple) else checks.listed(nulls)
        named = {str(number): null for number, null in enumerate(listed, 1)}
    if not named or not all(map(is_single, named.values())):
        raise checks.refusal(f"{OWNER}: nulls", f"{wanted}, a list of those, or a dict of them by name", nulls)
    return named


def own_coverage(ids: Sequence[str], true: Sequence[Sequence[bool]], notes: Sequence[str] = ()) -> Coverage:
    """`true` is `[null, hypothesis]`."""
    never_true = tuple(name for name, marks in zip(ids, zip(*true)) if not any(marks))
    return Coverage(own_nulls=True, never_true=never_true, notes=tuple(notes))


def null_owner(name: str) -> str:
    return f"{OWNER}: null {name if name.isdigit() else repr(name)}"


def marked_true(name: str, given: Any, ids: Sequence[str]) -> tuple[bool, ...]:
    """From the ids, or the numbers, of a null's true hypotheses."""
    listed = sorted(given, key=str) if isinstance(given, set | frozenset) else given
    check = checks.each(lambda owner, value: checks.position(owner, value, len(ids), ids))
    chosen = check(f"{null_owner(name)}: the list of true nulls", listed)
    return tuple(place in chosen for place in range(len(ids)))
