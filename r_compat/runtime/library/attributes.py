"""Lengths, names and dimensions: reading and setting them."""

import math
from typing import Any

import numpy as np

from r_compat.runtime.core.calling import Function, builtin
from r_compat.runtime.core.coercion import converted, count, counts, text, texts, words
from r_compat.runtime.core.indexing import take
from r_compat.runtime.core.tables import is_frame, made_unique, row_count, row_labels, syntactic
from r_compat.runtime.core.values import (
    MISSING,
    NULL,
    SHAPE,
    RError,
    Value,
    Vector,
    character,
    integer,
    objects,
    unsupported,
    vector,
)


def _or_null(names: Any) -> Vector:
    return NULL if names is None else character(names)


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
    dim = counts(value) or None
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
