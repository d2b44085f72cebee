"""Joining vectors and lists, taking their ends, and replacing their elements."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from r_compat.runtime.core.assigning import placed, set_index, set_item
from r_compat.runtime.core.calling import bare, builtin, tags
from r_compat.runtime.core.coercion import (
    converted,
    count,
    highest,
    number,
    texts,
    whole,
)
from r_compat.runtime.core.depth import nesting
from r_compat.runtime.core.indexing import index, item, take
from r_compat.runtime.core.values import (
    MISSING,
    NA_REAL,
    NULL,
    SHAPE,
    TRUE,
    RError,
    Value,
    Vector,
    as_list,
    integer,
    unsupported,
    vector,
)
from r_compat.runtime.library.attributes import shape


def _piece(value: Value) -> Vector:
    return value if isinstance(value, Vector) else as_list([value])


def _names_under(tag: str, names: Sequence[str | None], lone: bool) -> list[Any]:
    if not tag:
        return list(names)
    return [f"{tag}.{name}" if name else tag if lone else f"{tag}{k}" for k, name in enumerate(names, 1)]


@nesting
def _unnamed_leaves(x: Value) -> int:
    if not isinstance(x, Vector) or x.kind != "list":
        return len(_piece(x))
    return sum(_unnamed_leaves(one) for one, name in zip(x.values, x.names or [""] * len(x)) if not name)


def joined(values: Sequence[Value], names: Sequence[str] | None = None, counts: Sequence[int] = ()) -> Vector:
    """An argument's name is numbered unless its count, by default its length, is 1."""
    pieces = [_piece(value) for value in values]
    present = [piece for piece in pieces if piece is not NULL]
    if not present:
        return NULL
    if all(piece.levels is not None for piece in present):
        levels = list(dict.fromkeys(level for piece in present for level in piece.levels))
        code_of = {level: code for code, level in enumerate(levels, 1)}
        codes = [code_of.get(word, NA_REAL) for piece in present for word in texts(piece)]
        result = integer(codes, {"levels": levels, "class": ["factor"]})
    else:
        kind = highest(present)
        result = Vector(kind, np.concatenate([converted(Vector(piece.kind, piece.values), kind) for piece in present]))
    if not len(result) or (names is None and not any(piece.names for piece in present)):
        return result
    tagged = zip(names or [""] * len(pieces), pieces, counts or map(len, pieces))
    return result.named(
        [name for tag, one, n in tagged for name in _names_under(tag, one.names or [""] * len(one), n == 1)]
    )


@builtin("c", refuses=("recursive",))
def combine(*dots: Value, use_names: Value = TRUE) -> Vector:
    values = bare(dots)
    if values and getattr(values[0], "levels", None) is None:  # only the first argument can make the result a factor
        values = [
            one if getattr(one, "levels", None) is None else integer(one.values).named(one.names) for one in values
        ]
    elif any(_piece(one).kind == "list" for one in values):
        unsupported("joining a factor and a list")
    result = joined(values, tags(dots))
    return result if use_names else result.named(None)


@builtin("list")
def make_list(*dots: Value) -> Vector:
    return as_list(bare(dots), tags(dots))


@builtin("unlist")
@nesting
def unlist(x: Value, recursive: Value = TRUE, use_names: Value = TRUE) -> Value:
    x = vector(x)
    if x.kind != "list":
        return x
    items = [unlist(one, use_names=use_names) if recursive and not callable(one) else one for one in x.values]
    result = joined(items, x.names, list(map(_unnamed_leaves, x.values)) if recursive and x.names else ())
    return result if use_names else result.named(None)


@builtin("rev")
def rev(x: Value) -> Vector:
    return index(x, integer(np.arange(len(vector(x)), 0, -1))) if len(vector(x)) else x


@builtin("append")
def append(x: Value, values: Value, after: Value = MISSING) -> Vector:
    x = vector(x)
    at = len(x) if after is MISSING else min(count(after), len(x))
    return joined([x, values] if at == len(x) else [take(x, np.arange(at)), values, take(x, np.arange(at, len(x)))])


def _end(x: Value, n: Value, last: bool) -> Vector:
    x = vector(x)
    total = (shape(x) or [len(x)])[0]
    wanted = min(number(n), total) if number(n) >= 0 else max(total + number(n), 0)
    kept = whole(np.ceil(wanted) if last else wanted)
    rows = integer(np.arange(kept) + 1 + last * (total - kept))
    if len(x.dim or ()) == 1 and kept < 2:
        at = rows.values.astype(int) - 1
        return Vector(x.kind, x.values[at], x.attrs).having({"dim": (kept,), "dimnames": [take(x, at).names]})
    if len(shape(x) or ()) < 2:
        return index(x, rows)
    part = index(x, rows, *[MISSING] * (len(shape(x)) - 1), drop=False)
    if last and x.dim and x.dimnames[0] is None:
        width = len(str(total)) + 3
        return part.having({"dimnames": [[f"[{int(row)},]".rjust(width) for row in rows.values], *part.dimnames[1:]]})
    return part


builtin("head")(lambda x, n=6: _end(x, n, False))
builtin("tail")(lambda x, n=6: _end(x, n, True))


class Later(NamedTuple):
    """An argument that R evaluates only if it is needed."""

    compute: Callable[[], Value]


@builtin("ifelse")
def ifelse(test: Value, yes: Value, no: Value) -> Vector:
    test = vector(test)
    attrs = {} if test.kind == "list" else test.only(*SHAPE, "notes")
    result = marks = Vector("logical", converted(test, "logical"), attrs)
    for truth, branch in ((1, yes), (0, no)):
        if len(at := np.flatnonzero(marks.values == truth)):
            source = vector(branch.compute() if isinstance(branch, Later) else branch)
            if source is NULL:
                raise RError("replacement has length zero")
            result = placed(result, at, take(Vector(source.kind, source.values), at % max(1, len(source))))
    return result


builtin("replace")(lambda x, list, values: set_index(x, list, value=values))
builtin("identity", "force")(lambda x: x)


@builtin("modifyList")
@nesting
def modify_list(x: Value, val: Value) -> Value:
    for name, new in zip(val.names or (), val.values):
        old = item(x, name)
        nested = all(isinstance(one, Vector) and one.kind == "list" for one in (old, new))
        x = set_item(x, name, value=modify_list(old, new) if nested else new)
    return x


def each(x: Value) -> Iterator[Value]:
    """What `for` runs over."""
    return iter(vector(x))
