"""A call's arguments, written so that Python's rules give each to the parameter that R's do."""

import itertools
import keyword
from collections.abc import Sequence

from r_compat.runtime.core.calling import DOTS
from r_compat.translate.context import Context
from r_compat.translate.laziness import effects
from r_compat.translate.syntax import Argument, Constant, Name, Node, is_null


def is_dots(node: Node | None) -> bool:
    return isinstance(node, Name) and node.name == "..."


def is_keyword(name: str) -> bool:
    return name.isidentifier() and name.isascii() and not keyword.iskeyword(name) and name != "__debug__"


def order_shows(context: Context, arguments: Sequence[Argument]) -> bool:
    """Whether evaluating these in another order could give other values or other output."""
    values = [one.value for one in arguments if one.value and not isinstance(one.value, Constant)]
    found = [one for value in values if (one := effects(context.scopes, context.scope, value))]
    return len(found) > 1 or (len(values) > 1 and any("assign" in one for one in found))


def _value(context: Context, node: Node | None) -> str:
    if node is None:
        return "r.ALL"
    if is_null(node):
        return "None"
    return context.expression(node).text


def _names_come_last(names: Sequence[str | None]) -> bool:
    given = list(filter(None, names))
    return all(later for name, later in itertools.pairwise(names) if name) and len(set(given)) == len(given)


def _keywords(named: Sequence[tuple[str, str, str]]) -> list[str]:
    """From each one's comments, name and value. Names that Python cannot spell share a dictionary."""
    written = []
    for spelled, group in itertools.groupby(named, lambda one: is_keyword(one[1])):
        if spelled:
            written += [f"{before}{name}={value}" for before, name, value in group]
        else:
            written.append("**{" + ", ".join(f"{before}{name!r}: {value}" for before, name, value in group) + "}")
    return written


def written_arguments(
    context: Context, arguments: Sequence[Argument], formal: Sequence[bool] = (), pinned: bool = False
) -> str:
    """A name that is data keeps its place and its spelling. One that names a formal may move, unless `pinned`."""
    formal = formal or [False] * len(arguments)
    in_order = _names_come_last([one.name for one, is_formal in zip(arguments, formal) if not is_formal])
    pinned = pinned and not _names_come_last([one.name for one in arguments])
    positional, named = [], []
    for one, is_formal in zip(arguments, formal):
        before = context.inline_comments(one.at)
        if is_dots(one.value):
            if not any(context.scope.holding("...")):
                context.refuse(one.value or Node(one.at), "... is used outside a function that has it")
            positional.append(f"{before}*dots")
        elif not one.name:
            positional.append(before + _value(context, one.value))
        elif pinned or not (is_formal or in_order):
            positional.append(f"{before}r.named({one.name!r}, {_value(context, one.value)})")
        else:
            named.append((before, one.name, _value(context, one.value)))
    return ", ".join(positional + _keywords(named))


def _resolved(
    given: list[tuple[Argument, int]], keywords: Sequence[str], leading: int, pinned: bool
) -> list[tuple[Argument, int]]:
    """An argument stays positional only where its position is that of its parameter."""
    if any(slot == DOTS and not one.name for one, slot in given):
        # Python reaches *dots only when every parameter before it has been given by position.
        first = sorted((pair for pair in given if 0 <= pair[1] < leading), key=lambda pair: pair[1])
        rest = [pair for pair in given if not 0 <= pair[1] < leading]
        if pinned and first + rest != given:
            return given
        return [(one._replace(name=None), slot) for one, slot in first] + rest
    found: list[tuple[Argument, int]] = []
    position = 0
    for one, slot in given:
        stays = not one.name and slot == position and not (pinned and position < len(found))
        found.append((one if stays or one.name else one._replace(name=keywords[slot]), slot))
        position += stays
    return found


def matched_arguments(
    context: Context,
    arguments: Sequence[Argument],
    slots: Sequence[int],
    keywords: Sequence[str],
    leading: int,
    pinned: bool,
) -> str:
    """`slots` are R's matches among `keywords`, of which `leading` come before `...`. `pinned` keeps the order."""
    given = list(zip(arguments, slots))
    if not any(is_dots(one.value) for one in arguments):  # what is passed on is matched only when it arrives
        given = _resolved(given, keywords, leading, pinned)
    formal = [bool(one.name) and slot != DOTS for one, slot in given]
    renamed = [one._replace(name=keywords[slot]) if is_formal else one for (one, slot), is_formal in zip(given, formal)]
    return written_arguments(context, renamed, formal, pinned)
