"""`identical` and `all.equal`."""

import math
from typing import Any

import numpy as np

from mediana_py.support.extended import arithmetic as extended
from r_compat.runtime.core.calling import Function, builtin, spelling, tags
from r_compat.runtime.core.coercion import given, number, text, texts
from r_compat.runtime.core.depth import nesting
from r_compat.runtime.core.values import (
    MISSING,
    NUMERIC,
    TRUE,
    Value,
    Vector,
    is_true_nan,
    missing_values,
    unsupported,
    vector,
)
from r_compat.runtime.library.kinds import mode


def _attributes(x: Vector) -> dict[str, Any]:
    """Automatic row names equal the same numbers written out."""
    return {name: list(value) if isinstance(value, range) else value for name, value in x.attrs.items()}


@builtin("identical")
@nesting
def identical(x: Value, y: Value) -> bool:
    if isinstance(x, Function) or isinstance(y, Function):
        return x is y or (type(x) is type(y) and unsupported("comparing two functions"))
    x, y = vector(x), vector(y)
    if x.kind != y.kind or len(x) != len(y) or _attributes(x) != _attributes(y):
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
    if not differ.any():
        return "absolute", 0.0
    gap, scale = extended.mean(np.abs(a - b)[differ]), extended.mean(np.abs(a[differ]))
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
        on_names = all(spelling(name) in ("check.names", "use.names") for name in tags(dots) or [""])
        if strict.kind != "logical" or not on_names:
            unsupported("all.equal() with further settings")
        return strict
    limit = number(tolerance) if given(tolerance) else 1.5e-8
    if text(mode(x)) != text(mode(y)) or len(x) != len(y) or (check_attributes and _attributes(x) != _attributes(y)):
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
