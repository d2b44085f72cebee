"""Types, classes, names and dimensions: asking, converting and setting."""

import math
from typing import Any

import numpy as np

from mediana_py.support.extended import arithmetic as extended
from r_compat.runtime.core.calling import Builtin, Function, builtin, tags
from r_compat.runtime.core.coercion import choice, converted, count, given, number, text, texts, words
from r_compat.runtime.core.depth import nesting
from r_compat.runtime.core.indexing import dropped, take
from r_compat.runtime.core.tables import as_matrix, is_frame, made_unique, row_count, row_labels, syntactic
from r_compat.runtime.core.values import (
    MISSING,
    NULL,
    NUMERIC,
    SHAPE,
    TRUE,
    RError,
    Value,
    Vector,
    blanks,
    character,
    integer,
    is_true_nan,
    logical,
    missing_values,
    objects,
    unsupported,
    vector,
)  # fmt: skip


def _or_null(names: Any) -> Vector:
    return NULL if names is None else character(names)


@builtin("typeof")
def typeof(x: Value) -> str:
    if isinstance(x, Builtin):
        unsupported("typeof() of a built-in function")
    return "closure" if isinstance(x, Function) else vector(x).kind


@builtin("mode")
def mode(x: Value) -> str:
    return (
        "function"
        if isinstance(x, Function)
        else {"double": "numeric", "integer": "numeric"}.get(vector(x).kind, vector(x).kind)
    )


@builtin("class")
def class_of(x: Value) -> Any:
    if isinstance(x, Function):
        return "function"
    x = vector(x)
    if x.dim and "class" not in x.attrs:
        return ["matrix", "array"] if len(x.dim) == 2 else "array"
    return x.attrs.get("class") or {"double": "numeric"}.get(x.kind, x.kind)


@builtin("inherits")
def inherits(x: Value, what: Value) -> bool:
    return bool(set(words(what)) & set(words(class_of(x))))


def _predicate(name: str, holds: Any) -> None:
    builtin(name)(lambda x: not isinstance(x, Function) and bool(holds(vector(x))))


for _name, _holds in {
    "is.null": lambda x: x is NULL,
    "is.logical": lambda x: x.kind == "logical",
    "is.integer": lambda x: x.kind == "integer" and x.levels is None,
    "is.double": lambda x: x.kind == "double",
    "is.numeric": lambda x: x.kind in ("integer", "double") and x.levels is None,
    "is.character": lambda x: x.kind == "character",
    "is.list": lambda x: x.kind == "list",
    "is.atomic": lambda x: x.kind != "list",
    "is.vector": lambda x: x is not NULL and x.attrs.keys() <= {"names"},
    "is.matrix": lambda x: len(x.dim or ()) == 2,
    "is.array": lambda x: x.dim,
    "is.data.frame": is_frame,
    "is.factor": lambda x: x.levels is not None,
    "isTRUE": lambda x: x.kind == "logical" and x.values.tolist() == [1],
    "isFALSE": lambda x: x.kind == "logical" and x.values.tolist() == [0],
}.items():
    _predicate(_name, _holds)
builtin("is.function")(lambda x: isinstance(x, Function))


@builtin("is.na")
def is_na(x: Value) -> Vector:
    x = vector(x)
    if is_frame(x):
        return as_matrix(Vector("list", objects(map(is_na, x.values)), x.attrs))
    return logical(missing_values(x), x.only(*SHAPE))


@builtin("anyNA")
def any_na(x: Value) -> bool:
    return bool(is_na(x).values.any())


def _number_test(name: str, holds: Any) -> None:
    def test(x: Value) -> Vector:
        x = vector(x)
        if x.kind == "list":
            raise RError(f"{name} is not implemented for lists")
        return logical(np.zeros(len(x)) if x.kind == "character" else holds(x.values), x.only(*SHAPE))

    builtin(name)(test)


_number_test("is.nan", is_true_nan)
_number_test("is.finite", np.isfinite)
_number_test("is.infinite", np.isinf)


def _conversion(kind: str, *names: str) -> None:
    def convert(x: Value = NULL) -> Vector:
        x = vector(x)
        if kind == "character" or (kind == "logical" and x.levels is not None):
            x = character(texts(x))
        return Vector(kind, converted(x, kind))

    builtin(*(f"as.{name}" for name in names))(convert)
    builtin(*names)(lambda length=0: empty_vector(names[0], length))


_conversion("double", "numeric", "double")
_conversion("integer", "integer")
_conversion("logical", "logical")
_conversion("character", "character")


@builtin("vector")
def empty_vector(mode: Value = "logical", length: Value = 0) -> Vector:
    kind = choice(mode, "logical", "integer", "numeric", "double", "character", "list").replace("numeric", "double")
    values = blanks(kind, count(length))
    if kind != "list":
        values[:] = "" if kind == "character" else 0.0
    return Vector(kind, values)


@builtin("as.list")
def to_list(x: Value) -> Vector:
    x = vector(x)
    return x if x.kind == "list" and not is_frame(x) else Vector("list", converted(x, "list")).named(x.names)


@builtin("as.vector")
def as_vector(x: Value) -> Vector:
    x = vector(x)
    if is_frame(x):
        unsupported("as.vector() of a data frame, whose meaning depends on R's version,")
    return (
        x if x.kind in ("list", "NULL") else character(texts(x)) if x.levels is not None else Vector(x.kind, x.values)
    )


builtin("as.matrix")(lambda x: as_matrix(x))
builtin("drop")(lambda x: dropped(vector(x)))


@builtin("length")
def length(x: Value) -> Vector:
    return integer(1 if isinstance(x, Function) else len(vector(x)))


@builtin("lengths")
def lengths(x: Value) -> Vector:
    x = vector(x)
    return integer([length(one).values[0] for one in converted(x, "list")], x.only(*SHAPE))


@builtin("length<-")
def set_length(x: Value, value: Value) -> Vector:
    if x is NULL:
        unsupported("setting the length of NULL")
    names = None if x.names is None else (x.names + [""] * count(value))[: count(value)]
    return take(x.having(dict.fromkeys(SHAPE)), np.arange(count(value))).named(names)


@builtin("names")
def names_of(x: Value) -> Vector:
    return NULL if isinstance(x, Function) else _or_null(vector(x).names)


@builtin("names<-")
def set_names(x: Value, value: Value) -> Vector:
    x = vector(x)
    if value is NULL:
        return unname(x) if len(x.dim or ()) == 1 else x.named(None)
    if len(value) > len(x) or x is NULL:
        raise RError(f"'names' attribute [{len(value)}] must be the same length as the vector [{len(x)}]")
    names = texts(value) + [None] * (len(x) - len(value))
    return x.having({"dimnames": [names], "dimnames.names": None}) if len(x.dim or ()) == 1 else x.named(names)


@builtin("setNames")
def with_names(object: Value = MISSING, nm: Value = MISSING) -> Vector:
    return set_names(nm if object is MISSING else object, nm)


@builtin("unname")
def unname(obj: Value) -> Vector:
    if is_frame(obj):
        unsupported("unname() of a data frame")
    return obj if obj is NULL else vector(obj).having({"names": None, "dimnames": None, "dimnames.names": None})


def shape(x: Value) -> Any:
    return (row_count(x), len(x)) if is_frame(x) else vector(x).dim


def _extent(axis: int, x: Value) -> Vector:
    return NULL if shape(x) is None else take(integer(shape(x)), np.array([axis]))


builtin("dim")(lambda x: NULL if shape(x) is None else integer(shape(x)))
builtin("nrow")(lambda x: _extent(0, x))
builtin("ncol")(lambda x: _extent(1, x))
builtin("NROW")(lambda x: integer((shape(x) or [len(vector(x))])[0]))
builtin("NCOL")(lambda x: integer([*(shape(x) or [0]), 1][1]))


@builtin("dim<-")
def set_dim(x: Value, value: Value) -> Vector:
    if value is NULL and (x is NULL or (is_frame(x) and not len(x))):
        return x
    if is_frame(x):
        unsupported("setting the dimensions of a data frame")
    dim = tuple(map(count, value)) or None
    if dim and math.prod(dim) != len(x):
        raise RError("the dimensions do not match the length of the object")
    return x.having(dict.fromkeys(SHAPE) | {"dim": dim})


def _dimnames(x: Value) -> Any:
    return [row_labels(x), x.names] if is_frame(x) else vector(x).attrs.get("dimnames")


@builtin("dimnames")
def dimnames_of(x: Value) -> Vector:
    return (
        NULL
        if _dimnames(x) is None
        else Vector("list", objects(map(_or_null, _dimnames(x)))).named(x.attrs.get("dimnames.names"))
    )


builtin("rownames", "row.names")(lambda x: _or_null((_dimnames(x) or [None])[0]))


@builtin("colnames")
def colnames(x: Value) -> Vector:
    if len(names := _dimnames(x) or [None, None]) < 2:
        raise RError("a one-way table has no column names")
    return _or_null(names[1])


def _set_axis(x: Value, axis: int, value: Value) -> Vector:
    if value is NULL and not shape(x):
        return x
    if axis >= len(shape(x) or ()):
        raise RError("attempt to set names on a dimension that the object does not have")
    if len(value) not in (0, shape(x)[axis]) and not (is_frame(x) and axis):
        raise RError("the length of the names is not equal to the extent of the dimension")
    if not is_frame(x):
        return x.having(
            {"dimnames": [texts(value) or None if k == axis else names for k, names in enumerate(x.dimnames)]}
        )
    if axis:
        return set_names(x, value)
    if value is not NULL and len(value) != row_count(x):
        raise RError("invalid 'row.names' length")
    if len(set(texts(value))) < len(value):
        raise RError("duplicate 'row.names' are not allowed")
    rows = [int(one) for one in value.values] if value.kind == "integer" and value.levels is None else texts(value)
    return x.having({"row.names": rows or range(1, row_count(x) + 1)})


set_rownames = builtin("rownames<-", "row.names<-")(lambda x, value: _set_axis(x, 0, value))
builtin("colnames<-")(lambda x, value: _set_axis(x, 1, value))


@builtin("dimnames<-")
def set_dimnames(x: Value, value: Value) -> Vector:
    if x is NULL and value is NULL:
        return x
    if is_frame(x) and len(value) != 2:
        raise RError("invalid 'dimnames' given for data frame")
    if value is not NULL and value.kind != "list":
        raise RError("'dimnames' must be a list")
    for axis, names in enumerate([*value.values, *[NULL] * (len(shape(x) or ()) - len(value))]):
        x = _set_axis(x, axis, names)
    return x if is_frame(x) else x.having({"dimnames.names": value.names or None})


@builtin("make.names")
def make_names(names: Value, unique: Value = False) -> Vector:
    made = [syntactic(name) for name in words(names)]
    return character(made_unique(made) if unique else made)


builtin("make.unique")(lambda names, sep=".": character(made_unique(words(names), text(sep))))


@builtin("identical")
@nesting
def identical(x: Value, y: Value) -> bool:
    if isinstance(x, Function) or isinstance(y, Function):
        return x is y or (type(x) is type(y) and unsupported("comparing two functions"))
    x, y = vector(x), vector(y)
    plain = [
        {name: list(value) if isinstance(value, range) else value for name, value in one.attrs.items()}
        for one in (x, y)
    ]
    if x.kind != y.kind or len(x) != len(y) or plain[0] != plain[1]:
        return False
    if x.kind == "list":
        return all(identical(a, b) for a, b in zip(x.values, y.values))
    if x.kind == "character":
        return x.values.tolist() == y.values.tolist()
    return np.array_equal(x.values, y.values, equal_nan=True) and np.array_equal(
        is_true_nan(x.values), is_true_nan(y.values)
    )


def _relative_difference(a: Any, b: Any, tolerance: float) -> tuple[str, float]:
    differ = a != b
    gap, scale = (
        extended.mean(np.abs(a - b)[differ]) if differ.any() else 0.0,
        extended.mean(np.abs(a[differ])) if differ.any() else 0.0,
    )
    return ("relative", gap / scale) if math.isfinite(scale) and scale > tolerance else ("absolute", gap)


@builtin("all.equal", refuses=("scale", "countEQ", "formatFUN"))
@nesting
def all_equal(
    target: Value, current: Value, tolerance: Value = MISSING, *dots: Value, check_attributes: Value = TRUE
) -> Any:
    """TRUE, or a description. Only the description of a numeric difference has R's words."""
    x, y = vector(target), vector(current)
    if dots:  # such as check.names, which can only make more values equal
        strict = all_equal(x, y, tolerance, check_attributes=check_attributes)
        if strict.kind != "logical" or not set(tags(dots) or [""]) <= {
            "check.names",
            "use.names",
            "check_names",
            "use_names",
        }:
            unsupported("all.equal() with further settings")
        return strict
    limit = number(tolerance) if given(tolerance) else 1.5e-8
    plain = [
        {name: list(value) if isinstance(value, range) else value for name, value in one.attrs.items()}
        for one in (x, y)
    ]
    if text(mode(x)) != text(mode(y)) or len(x) != len(y) or (check_attributes and plain[0] != plain[1]):
        return _described()
    if x.kind == "list":
        found = (
            all_equal(a, b, tolerance=limit, check_attributes=check_attributes) for a, b in zip(x.values, y.values)
        )
        return all(one.kind == "logical" for one in found) or _described()
    gaps = missing_values(x)
    if x.kind not in NUMERIC - {"logical"} or (gaps != missing_values(y)).any():
        return texts(x) == texts(y) or _described()
    kind, size = _relative_difference(x.values[~gaps], y.values[~gaps], limit)
    return bool(size <= limit) or f"Mean {kind} difference: {size:.7g}"


def _described() -> Vector:
    """Good for `isTRUE` and `is.character`; its text would be a guess, so reading it is refused."""
    return Vector.later("character", lambda: unsupported("the text of this difference from all.equal()"))
