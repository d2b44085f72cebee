"""Types and classes: asking for them, and converting between them."""

from typing import Any

import numpy as np

from r_compat.runtime.core.calling import Builtin, Function, builtin
from r_compat.runtime.core.coercion import choice, converted, count, is_true, texts, words
from r_compat.runtime.core.indexing import dropped
from r_compat.runtime.core.tables import as_matrix, is_frame
from r_compat.runtime.core.values import (
    NULL,
    SHAPE,
    RError,
    Value,
    Vector,
    blanks,
    character,
    is_true_nan,
    logical,
    missing_values,
    objects,
    unsupported,
    vector,
)


@builtin("typeof")
def typeof(x: Value) -> str:
    if isinstance(x, Builtin):
        unsupported("typeof() of a built-in function")
    return "closure" if isinstance(x, Function) else vector(x).kind


@builtin("mode")
def mode(x: Value) -> str:
    if isinstance(x, Function):
        return "function"
    return "numeric" if vector(x).kind in ("double", "integer") else vector(x).kind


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
    "isTRUE": is_true,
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
    if x.kind in ("list", "NULL"):
        return x
    return character(texts(x)) if x.levels is not None else Vector(x.kind, x.values)


builtin("as.matrix")(lambda x: as_matrix(x))
builtin("drop")(lambda x: dropped(vector(x)))
