"""Building, ordering and searching vectors and lists."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from r_compat.runtime.core.assigning import placed, set_index, set_item
from r_compat.runtime.core.calling import bare, builtin, tags
from r_compat.runtime.core.coercion import (
    MAX_INTEGER,
    converted,
    count,
    given,
    highest,
    number,
    numbers,
    recycled,
    texts,
    whole,
)  # fmt: skip
from r_compat.runtime.core.depth import nesting
from r_compat.runtime.core.indexing import frame_rows, index, item, take
from r_compat.runtime.core.state import warn
from r_compat.runtime.core.tables import is_frame
from r_compat.runtime.core.values import (
    FACTOR,
    FALSE,
    MISSING,
    NA,
    NA_REAL,
    NULL,
    SHAPE,
    TRUE,
    RError,
    Value,
    Vector,
    as_list,
    as_r,
    blanks,
    character,
    from_array,
    integer,
    is_true_nan,
    logical,
    missing_values,
    unsupported,
    vector,
)  # fmt: skip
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
        codes = match(character(word for piece in present for word in texts(piece)), character(levels))
        result = codes.having({"levels": levels, "class": ["factor"]})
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


def _counting(values: Any) -> Vector:
    whole_numbers = not len(values) or (values[0] % 1 == 0 and np.abs(values[[0, -1]]).max() <= MAX_INTEGER)
    return Vector("integer" if whole_numbers else "double", values)


def _steps(length: float) -> Any:
    blanks("double", 0 if length < 1e6 else int(length))  # refuses an absurd length
    return np.arange(int(length), dtype=float)


@builtin(":", alias="colon")
def colon(from_: Value, to: Value) -> Vector:
    if not len(from_) or not len(to):
        raise RError("argument of length 0")
    if len(from_) > 1 or len(to) > 1:
        warn("numerical expression has several elements: only the first used")
    start, end = (converted(one, "double")[0] for one in (from_, to))
    if not math.isfinite(start - end):
        raise RError("NA/NaN argument")
    return _counting(start + np.copysign(_steps(abs(end - start) + 1 + 1.1920929e-07), end - start) + 0.0)


builtin("seq_len")(lambda length_out: Vector("integer", _steps(count(length_out)) + 1))
seq_along = builtin("seq_along")(lambda along_with: integer(np.arange(len(vector(along_with))) + 1))


def _seq_by(start: Vector, end: Vector, by: Vector) -> Vector:
    first, last, step = number(start), number(end), number(by)
    if first == last:
        return Vector(start.kind, start.values)
    if not step or not math.isfinite(last - first) or not (last - first) / step >= 0:
        raise RError("wrong sign in 'by' argument")
    values = first + _steps((last - first) / step + 1e-10 + 1) * step
    kind = "integer" if start.kind == end.kind == by.kind == "integer" else "double"
    return Vector(kind, np.minimum(values, last) if step > 0 else np.maximum(values, last))


def _seq_of_length(start: Value, end: Value, by: Value, length: int) -> Vector:
    if by is MISSING and (start is MISSING or end is MISSING):
        first = number(end) - length + 1 if end is not MISSING else 1.0 if start is MISSING else number(start)
        return Vector("integer" if start is end else "double", first + _steps(length))
    if by is MISSING:
        values = number(start) + _steps(length) * ((number(end) - number(start)) / max(1, length - 1))
        values[1:][-1:] = number(end)
    elif start is not MISSING and end is not MISSING:
        raise RError("too many arguments")
    elif end is MISSING:
        values = (1.0 if start is MISSING else number(start)) + _steps(length) * number(by)
    else:
        values = number(end) - _steps(length)[::-1] * number(by)
    integers = by is not MISSING and all(one is MISSING or one.kind == "integer" for one in (start, end, by))
    return Vector("integer" if integers or not length else "double", values)


@builtin("seq")
def seq(
    from_: Value = MISSING,
    to: Value = MISSING,
    by: Value = MISSING,
    length_out: Value = MISSING,
    along_with: Value = MISSING,
) -> Vector:
    if length_out is NULL:
        raise RError("'length.out' must be of length 1")
    if along_with is not MISSING or given(length_out):
        return _seq_of_length(
            from_, to, by, len(along_with) if along_with is not MISSING else math.ceil(number(length_out))
        )
    if to is MISSING and by is MISSING and from_ is not MISSING:
        return colon(1, from_) if len(from_) == 1 and from_.kind in ("integer", "double") else seq_along(from_)
    start, end = (as_r(1) if one is MISSING else one for one in (from_, to))
    if len(start) != 1 or len(end) != 1:
        raise RError("'from' and 'to' must be of length 1")
    return colon(start, end) if by is MISSING else _seq_by(start, end, by)


@builtin("rep")
def rep(x: Value, times: Value = 1, length_out: Value = NA, each: Value = 1) -> Vector:
    x = vector(x)
    if not len(x) and (x is NULL or missing_values(length_out).all()):
        return x
    at = np.repeat(np.arange(len(x)), count(each))
    if not missing_values(length_out).all():
        at = recycled(at, len(_steps(count(length_out)))) if len(at) else np.full(count(length_out), -1)
    elif len(times) == 1:
        at = recycled(at, len(_steps(len(at) * count(times))))
    elif len(times) == len(at):
        at = np.repeat(at, np.array([count(one) for one in times], dtype=int))
    else:
        raise RError("invalid 'times' argument")
    repeated = take(x.having({"dim": None, "dimnames": None, "names": x.names}), at)
    return repeated.named([""] * len(at)) if x.names == [] else repeated


def _bare_elements(x: Vector) -> Vector:
    return x if x is NULL else Vector(x.kind, x.values, x.only(*FACTOR) if x.levels is not None else {})


@builtin("rep.int")
def rep_int(x: Value, times: Value) -> Vector:
    if len(times) not in (1, len(vector(x))):
        raise RError("invalid 'times' value")
    return rep(x, times) if vector(x).levels is not None else _bare_elements(rep(x, times))


@builtin("rep_len")
def rep_len(x: Value, length_out: Value) -> Vector:
    if not len(vector(x)) and count(length_out):
        raise RError("attempt to replicate an empty value")
    return _bare_elements(rep(x, length_out=count(length_out)))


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


@nesting
def _keys(x: Vector, kind: str | None = None) -> list[Any]:
    """Hashable stand-ins that are equal where R's elements are."""
    if is_frame(x):
        return list(zip(*map(_keys, x.values)))
    if kind == "character" or x.levels is not None:
        return texts(x)
    if x.kind == "list":
        if kind:
            return converted(x, kind).tolist()
        return [(one.kind, *_keys(one)) if isinstance(one, Vector) else id(one) for one in x.values]
    if x.kind == "character":
        return x.values.tolist()
    return [
        value if value == value else "NaN" if nan else None
        for value, nan in zip(x.values.tolist(), is_true_nan(x.values))
    ]


@builtin("duplicated")
def duplicated(x: Value, incomparables: Value = FALSE, fromLast: Value = FALSE) -> Vector:
    if len(x.dim or ()) > 1 or texts(incomparables) != ["FALSE"]:
        unsupported("finding duplicates in a matrix, or with incomparables,")
    keys = list(enumerate(_keys(x)))
    kept = {key: at for at, key in (keys if fromLast else reversed(keys))}
    return logical([kept[key] != at for at, key in keys])


@builtin("unique")
def unique(x: Value) -> Vector:
    x = vector(x)
    at = np.flatnonzero(duplicated(x).values == 0)
    return frame_rows(x, at) if is_frame(x) else x if x is NULL else take(x.having(dict.fromkeys(SHAPE)), at)


builtin("anyDuplicated")(lambda x: integer([*(np.flatnonzero(duplicated(x).values) + 1), 0][0]))


def _match_keys(x: Vector, other: Vector, kind: str) -> list[Any]:
    """R matches a list's longer items by their source text, such as c(1, 2) or 1:2, which few values can equal."""
    if x.kind != "list":
        return _keys(x, kind)
    if other.kind == "list" or any("(" in word or ":" in word for word in filter(None, texts(other))):
        return _keys(as_list(x.values), kind)
    return [_keys(as_list([one]), kind)[0] if len(vector(one)) == 1 or one is NULL else object() for one in x.values]


@builtin("match")
def match(x: Value, table: Value, nomatch: Value = NA) -> Vector:
    x, table = vector(x), vector(table)
    as_text = any(one.kind in ("character", "list") or one.levels is not None for one in (x, table))
    kind = "character" if as_text else "double"
    found = {key: at for at, key in reversed(list(enumerate(_match_keys(table, x, kind), 1)))}
    return integer([found.get(key, nomatch.values[0]) for key in _match_keys(x, table, kind)])


@builtin("%in%", alias="is_in")
def is_in(x: Value, table: Value) -> Vector:
    return logical(match(x, table, 0).values > 0)


def _plain(x: Value) -> Vector:
    return x if x is NULL else character(texts(x)) if x.levels is not None else Vector(x.kind, x.values)


builtin("is.element")(lambda el, set: is_in(el, set))
builtin("union")(lambda x, y: unique(joined([_plain(x), _plain(y)])))


def _distinct(x: Value, chosen: Vector) -> Vector:
    """The chosen elements, once each. Only a list keeps its names."""
    found = index(_plain(x).named(x.names if x.kind == "list" else None), chosen)
    return index(found, logical(1 - duplicated(found).values))


builtin("intersect")(
    lambda x, y: NULL if x is NULL or y is NULL else joined([_distinct(x, is_in(x, y)), index(_plain(y), 0)])
)
builtin("setdiff")(lambda x, y: _distinct(x, logical(1 - is_in(x, y).values)))
builtin("setequal")(lambda x, y: bool(is_in(x, y).values.all() and is_in(y, x).values.all()))


@builtin("which")
def which(x: Value, arr_ind: Value = FALSE) -> Vector:
    if x.kind != "logical":
        raise RError("argument to 'which' is not logical")
    at = np.flatnonzero(x.values == 1)
    if not (arr_ind and x.dim):
        return integer(at + 1).named(x.names and [x.names[k] for k in at])
    cells = np.column_stack(np.unravel_index(at, x.dim, order="F"))
    titles = ["row", "col"] if len(x.dim) == 2 else [f"dim{k + 1}" for k in range(len(x.dim))]
    return from_array("integer", cells + 1, [x.dimnames[0] and [x.dimnames[0][k] for k in cells[:, 0]], titles])


def _which_extreme(x: Vector, sign: int) -> Vector:
    values = sign * converted(x, "double")
    at = np.flatnonzero(values == np.fmin.reduce(values, initial=np.inf))[:1]
    return integer(at + 1).named((x.names and [x.names[k] for k in at]) or None)


builtin("which.min")(lambda x: _which_extreme(x, 1))
builtin("which.max")(lambda x: _which_extreme(x, -1))


class Later(NamedTuple):
    """An argument that R evaluates only if it is needed."""

    compute: Callable[[], Value]


@builtin("ifelse")
def ifelse(test: Value, yes: Value, no: Value) -> Vector:
    test = vector(test)
    result = marks = Vector("logical", converted(test, "logical"), test.only(*SHAPE, "notes"))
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


@builtin("findInterval")
def find_interval(x: Value, vec: Value) -> Vector:
    if not (np.diff(numbers(vec)) >= 0).all():
        raise RError("'vec' must be sorted non-decreasingly")
    return integer(np.where(np.isnan(numbers(x)), NA_REAL, np.searchsorted(vec.values, x.values, side="right")))


def each(x: Value) -> Iterator[Value]:
    """What `for` runs over."""
    return iter(vector(x))
