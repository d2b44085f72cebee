"""Building and rearranging matrices and arrays, which are stored by column."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from r_compat.runtime.core.assigning import placed
from r_compat.runtime.core.calling import bare, builtin, match_fun, tags
from r_compat.runtime.core.coercion import (
    as_codes,
    converted,
    count,
    counts,
    given,
    highest,
    numbers,
    recycled,
    texts,
    whole,
)
from r_compat.runtime.core.indexing import index, take
from r_compat.runtime.core.state import warn
from r_compat.runtime.core.tables import as_matrix, is_frame
from r_compat.runtime.core.values import (
    FACTOR,
    FALSE,
    MISSING,
    NA,
    NULL,
    NUMERIC,
    TRUE,
    RError,
    Value,
    Vector,
    as_list,
    blanks,
    character,
    check_length,
    double,
    from_array,
    integer,
    unsupported,
    vector,
)
from r_compat.runtime.library.attributes import set_dimnames, shape
from r_compat.runtime.library.frames import bind_frame_rows, data_frame
from r_compat.runtime.library.sequences import colon


def _filled(data: Vector, length: int) -> tuple[str, Any]:
    if data is NULL:
        raise RError("'data' must be of a vector type, was 'NULL'")
    data = data if data.levels is None else character(texts(data))
    empty = blanks(data.kind, length)
    return data.kind, recycled(data.values, length) if len(data) else empty


@builtin("matrix")
def matrix(
    data: Value = NA, nrow: Value = MISSING, ncol: Value = MISSING, byrow: Value = FALSE, dimnames: Value = NULL
) -> Vector:
    data = vector(data)
    if ncol is not MISSING:
        columns = count(ncol)
    else:
        columns = 1 if nrow is MISSING else math.ceil(len(data) / max(1, count(nrow)))
    rows = math.ceil(len(data) / max(1, columns)) if nrow is MISSING else count(nrow)
    if len(data) > 1 and rows * columns % len(data):
        warn("data length does not fit the size of the matrix")
    kind, values = _filled(data, rows * columns)
    return set_dimnames(
        from_array(kind, values.reshape((rows, columns), order="C" if byrow else "F")),
        dimnames if len(dimnames) else NULL,
    )


@builtin("array")
def array(data: Value = NA, dim: Value = MISSING, dimnames: Value = NULL) -> Vector:
    lengths = (len(data),) if dim is MISSING else counts(dim)
    return set_dimnames(Vector(*_filled(data, math.prod(lengths)), {"dim": lengths}), dimnames)


@builtin("t")
def transpose(x: Value) -> Vector:
    if len(x.dim or ()) > 2:
        raise RError("argument is not a matrix")
    if x.inherits("proc_time"):
        unsupported("t() of a timing")
    if len(x.dim or ()) == 1 and "dimnames.names" in x.attrs:
        x = as_matrix(x).having(x.only("class") | {"dimnames.names": [*x.attrs["dimnames.names"], ""]})
    if x.levels is not None and len(x.dim or ()) < 2:
        x = x.having({"names": None, "dim": (len(x), 1), "dimnames": [x.names, None]})
    x = as_matrix(x).having(x.only("notes"))
    titles = x.attrs.get("dimnames.names")
    return from_array(x.kind, x.array().T, x.dimnames[::-1]).having(
        x.only(*FACTOR, "notes") | {"dimnames.names": titles and titles[::-1]}
    )


def _columns_bound(dots: Sequence[Value], flip: bool) -> Vector:
    """`cbind`; with `flip`, of the transposes, transposed back."""
    parts = [(vector(value), name) for value, name in zip(bare(dots), tags(dots, weak=True) or [""] * len(dots))]
    parts = [(transpose(one) if flip and len(one.dim or ()) == 2 else one, name) for one, name in parts]
    if all(one is NULL for one, _ in parts):
        return NULL
    if any((one.dim or [len(one)])[0] for one, _ in parts):  # empty vectors count only if nothing has rows
        parts = [(one, name) for one, name in parts if one is not NULL]
    heights = {one.dim[0] for one, _ in parts if len(one.dim or ()) == 2}
    if len(heights) > 1:
        raise RError("the matrices do not match in size")
    rows, kind = max(heights or {len(one) for one, _ in parts}), highest(one for one, _ in parts)
    blocks = []
    titles: list[str] = []
    for one, name in parts:
        values = converted(Vector(one.kind, one.values), kind)
        if len(one.dim or ()) == 2:
            blocks.append(values.reshape(one.dim, order="F"))
            titles += one.dimnames[1] or [""] * one.dim[1]
        elif len(one) or not rows:
            if len(one) and rows % len(one):
                warn("the size of the result is not a multiple of a vector's length")
            blocks.append(recycled(values, rows)[:, None])
            titles.append(name)
    candidates = [one.dimnames[0] if len(one.dim or ()) == 2 else len(one) == rows and one.names for one, _ in parts]
    row_names = next(filter(None, candidates), None)
    result = from_array(kind, np.hstack(blocks), [row_names, titles if any(titles) else None])
    return transpose(result) if flip else result


def _refuse_as_data(*settings: Value) -> None:
    if any(one is not MISSING for one in settings):
        unsupported("binding with a setting for data frames but no data frame, where R binds the setting itself,")


@builtin("cbind", refuses=("deparse.level",))
def cbind(*dots: Value, stringsAsFactors: Value = MISSING) -> Vector:
    if any(map(is_frame, bare(dots))):
        return data_frame(*dots, check_names=False, stringsAsFactors=stringsAsFactors)
    _refuse_as_data(stringsAsFactors)
    return _columns_bound(dots, False)


def _makes_columns(values: Sequence[Value]) -> bool:
    """Whether rbind() makes a data frame of one of these, and does not only add rows to one."""
    parts = [one for one in map(vector, values) if len(one) and (not is_frame(one) or shape(one)[0])]
    return any(one.dim for one in parts) or not all(map(is_frame, parts[:1]))


@builtin("rbind", refuses=("deparse.level", "factor.exclude"))
def rbind(*dots: Value, make_row_names: Value = MISSING, stringsAsFactors: Value = MISSING) -> Vector:
    if any(map(is_frame, bare(dots))):
        if given(stringsAsFactors) and stringsAsFactors and _makes_columns(bare(dots)):
            unsupported("rbind() of a matrix, or to an empty data frame, with stringsAsFactors = TRUE")
        return bind_frame_rows(bare(dots), tags(dots), make_row_names is MISSING or bool(make_row_names))
    _refuse_as_data(make_row_names, stringsAsFactors)
    return _columns_bound(dots, True)


@builtin("diag")
def diag(x: Value = MISSING, nrow: Value = MISSING, ncol: Value = MISSING) -> Vector:
    if x is not MISSING and len(x.dim or ()) == 2:
        if nrow is not MISSING or ncol is not MISSING:
            raise RError("'nrow' or 'ncol' cannot be specified when 'x' is a matrix")
        size = min(x.dim)
        rows, columns = (names and names[:size] for names in x.dimnames)
        return Vector(x.kind, x.array().diagonal().copy(), x.only(*FACTOR) if x.levels else {}).named(
            rows if rows == columns else None
        )
    if x is MISSING or (len(x) == 1 and nrow is MISSING and ncol is MISSING):
        x, nrow = double(1), nrow if x is MISSING else x
    if x is not NULL and x.kind not in NUMERIC:
        unsupported("a diagonal of text or of a list")
    rows = len(x) if nrow is MISSING else count(nrow)
    cells = blanks("double", rows * (rows if ncol is MISSING else count(ncol))).reshape(rows, -1 if rows else 0)
    cells[:] = 0
    np.fill_diagonal(cells, recycled(numbers(as_codes(x)), min(cells.shape)))
    return from_array(x.kind, cells)


@builtin("diag<-")
def set_diag(x: Value, value: Value) -> Vector:
    if len(x.dim or ()) != 2 or len(value) not in (1, min(x.dim)):
        raise RError("only a matrix's diagonal can be replaced, by one value or one for each cell")
    return placed(x, np.arange(min(x.dim)) * (x.dim[0] + 1), value)


@builtin("outer", "%o%", alias="outer_product")
def outer(X: Value, Y: Value, FUN: Value = "*", *dots: Value) -> Vector:
    if X.dim or Y.dim:
        unsupported("outer() of arrays")
    rows, columns = np.indices((len(X), len(Y))).reshape(2, -1, order="F")
    found = match_fun(FUN)(take(X, rows), take(Y, columns), *dots)
    if len(found) != len(rows):
        raise RError("the function given to outer() must be vectorised")
    multiplies = isinstance(FUN, Vector) and texts(FUN) == ["*"]
    if found.levels is not None or (multiplies and (X.levels is not None or Y.levels is not None)):
        unsupported("outer() that multiplies factors, or gives one,")
    kind = "double" if multiplies else found.kind
    return Vector(kind, found.values).having({"dim": (len(X), len(Y)), "dimnames": [X.names, Y.names]})


builtin("row")(lambda x: from_array("integer", np.indices(shape(x))[0] + 1))
builtin("col")(lambda x: from_array("integer", np.indices(shape(x))[1] + 1))
builtin("lower.tri")(lambda x, diag=FALSE: from_array("logical", np.tril(np.ones(as_matrix(x).dim), 0 if diag else -1)))
builtin("upper.tri")(lambda x, diag=FALSE: from_array("logical", np.triu(np.ones(as_matrix(x).dim), 0 if diag else 1)))


@builtin("sweep")
def sweep(x: Value, MARGIN: Value, STATS: Value, FUN: Value = "-") -> Vector:
    if whole(MARGIN) not in (1, 2):
        raise RError("'MARGIN' does not match the dimensions of 'x'")
    return match_fun(FUN)(x, matrix(STATS, *shape(x), byrow=whole(MARGIN) == 2))


@builtin("combn")
def combn(x: Value, m: Value, FUN: Value = NULL, simplify: Value = TRUE, *dots: Value) -> Vector:
    is_count = len(x) == 1 and x.kind in ("integer", "double") and x.levels is None
    x = colon(1, x) if is_count and x.values[0] > 0 and x.values[0] % 1 == 0 else x
    # To simplify, R chooses among a factor's codes, and then gives the result its levels.
    of_factor = x.only(*FACTOR) if x.levels is not None and simplify else {}
    x = integer(x.values) if of_factor else x
    if count(m) > len(x):
        raise RError("n < m")
    check_length(math.comb(len(x), count(m)))
    found = [index(x, integer(at)) for at in itertools.combinations(range(1, len(x) + 1), count(m))]
    found = [match_fun(FUN)(one, *dots) for one in found] if given(FUN) else found
    if not simplify:
        return as_list(found)
    table = _columns_bound([Vector(one.kind, one.values) for one in found], False)
    if of_factor and (table.kind != "integer" or not set(table.values) <= set(x.values)):
        unsupported("combn() of a factor, with a function that returns other than its codes,")
    table = Vector(table.kind, table.values, {"dim": (len(table),)}) if given(FUN) and table.dim[0] == 1 else table
    return table.having(of_factor)


def matrix_cells(x: Value) -> Any:
    if is_frame(x) or len(x.dim or ()) == 2:
        return numbers(as_matrix(x)).reshape(shape(x), order="F")
    raise RError("a matrix is needed")


@builtin("max.col")
def max_column(m: Value, ties_method: Value) -> Vector:
    if texts(ties_method) != ["first"]:
        unsupported("random ties")
    cells = matrix_cells(as_codes(m))
    return integer(cells.argmax(axis=1) + 1 if len(cells) else [])


@builtin("aperm")
def aperm(a: Value, perm: Value = NULL) -> Vector:
    axes = [whole(axis) - 1 for axis in perm] or list(range(len(a.dim)))[::-1]
    if as_codes(a).attrs.keys() - {"dim", "dimnames"}:
        unsupported("aperm() of a table")
    return from_array(a.kind, a.array().transpose(axes), [a.dimnames[axis] for axis in axes])
