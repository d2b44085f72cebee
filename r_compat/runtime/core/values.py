"""R's values. A Vector never changes, which is all that copy on assignment needs."""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple, NoReturn

import numpy as np

# A Vector, a function or a part of a Mediana model. Plain Python numbers, strings and lists become Vectors on entry.
Value = Any

KINDS = ("NULL", "logical", "integer", "double", "character", "list")
NUMERIC = frozenset({"logical", "integer", "double"})
MAX_LENGTH = 200_000_000
_NA_PAYLOAD = 1954
NA_REAL = np.array([0x7FF8000000000000 + _NA_PAYLOAD], dtype=np.uint64).view(float)[0]
_NO_ATTRIBUTES: Mapping[str, Any] = MappingProxyType({})


class RError(Exception):
    """An error that R would raise too. `own` is True for one raised by the script's `stop`."""

    def __init__(self, message: str, own: bool = False) -> None:
        super().__init__(message)
        self.own = own


class Unsupported(Exception):
    """R could go on here, but this runtime would have to guess. No `tryCatch` catches it."""

    def __str__(self) -> str:
        return f"{self.args[0]} is not supported"


def unsupported(what: str) -> NoReturn:
    raise Unsupported(what)


class Named(NamedTuple):
    """A named argument. A weak name is only the text of the expression, which some functions use as a label."""

    name: str
    value: Value
    weak: bool = False


class Invisible(NamedTuple):
    value: Value


class _Missing:
    def __reduce__(self) -> str:
        return "MISSING"

    def __bool__(self, *_: object) -> bool:
        raise RError("an argument is missing, with no default")

    __eq__ = __lt__ = __le__ = __gt__ = __ge__ = __neg__ = __bool__
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = __rtruediv__ = __pow__ = __bool__
    __hash__ = object.__hash__


MISSING: Any = _Missing()
OPERATORS: dict[Any, Callable[[Value, Value], "Vector"]] = {}


def _forward(key: Any) -> Any:
    return lambda self, other: OPERATORS[key](self, other)


def _reflected(key: Any) -> Any:
    return lambda self, other: OPERATORS[key](other, self)


class Vector:
    """`values` is float64 for logical, integer and double, with NaN for NA; and objects otherwise, with None for NA.

    Attributes are plain Python: `names`, `levels` and `class` are lists, `dim` is a tuple, `dimnames` a list of lists.
    A Vector made by `later` computes its values when they are first read.
    """

    __slots__ = ("attrs", "kind", "pending", "values")
    __array_ufunc__ = None
    pending: Callable[[], Any]

    def __init__(self, kind: str, values: Any, attrs: Mapping[str, Any] = _NO_ATTRIBUTES) -> None:
        self.kind, self.values, self.attrs = kind, values, attrs

    @classmethod
    def later(cls, kind: str, make: Callable[[], Any], attrs: Mapping[str, Any] = _NO_ATTRIBUTES) -> "Vector":
        vector = cls.__new__(cls)
        vector.kind, vector.pending, vector.attrs = kind, make, attrs
        return vector

    def __getattr__(self, name: str) -> Any:
        if name != "values":
            raise AttributeError(name)
        self.values = self.pending()
        del self.pending
        return self.values

    def __reduce__(self) -> Any:
        return "NULL" if self is NULL else (Vector, (self.kind, self.values, dict(self.attrs)))

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Value]:
        """What `for` gives: a factor's labels, a list's items, or else vectors of length one."""
        if self.kind == "list":
            return iter(self.values)
        kind, values = ("character", labels(self)) if self.levels is not None else (self.kind, self.values)
        return (Vector(kind, values[k : k + 1]) for k in range(len(values)))

    def __bool__(self) -> bool:
        if len(self.values) != 1:
            raise RError("the condition has length > 1" if len(self.values) else "argument is of length zero")
        value = self.values[0] if self.kind in NUMERIC else TRUTH.get(str(self.values[0]), NA_REAL)
        if value != value:
            raise RError("missing value where TRUE/FALSE needed")
        return bool(value)

    __add__, __radd__ = _forward(operator.add), _reflected(operator.add)
    __sub__, __rsub__ = _forward(operator.sub), _reflected(operator.sub)
    __mul__, __rmul__ = _forward(operator.mul), _reflected(operator.mul)
    __truediv__, __rtruediv__ = _forward(operator.truediv), _reflected(operator.truediv)
    __pow__, __rpow__ = _forward(operator.pow), _reflected(operator.pow)
    __and__ = __rand__ = _forward(operator.and_)
    __or__ = __ror__ = _forward(operator.or_)
    __lt__, __le__, __gt__, __ge__ = map(_forward, (operator.lt, operator.le, operator.gt, operator.ge))
    __eq__, __ne__ = _forward(operator.eq), _forward(operator.ne)

    def signed(self, sign: int) -> "Vector":
        """Unary plus or minus."""
        if self is NULL:
            raise RError("invalid argument to unary operator")
        result = OPERATORS[operator.mul](self, integer([sign] * (self.levels is None or len(self) > 0)))
        return result.having(self.attrs) if self.inherits("table") else result  # an empty one stays a table

    def __neg__(self) -> "Vector":
        return self.signed(-1)

    def __repr__(self) -> str:
        return f"Vector({self.kind}, {self.to_python()!r})"

    @property
    def dim(self) -> Any:
        return self.attrs.get("dim")

    @property
    def dimnames(self) -> Any:
        return self.attrs.get("dimnames") or [None] * len(self.dim)

    @property
    def names(self) -> Any:
        attrs = self.attrs
        return attrs["dimnames"][0] if len(attrs.get("dimnames", ())) == 1 else attrs.get("names")

    @property
    def levels(self) -> Any:
        return self.attrs.get("levels")

    def inherits(self, name: str) -> bool:
        return name in self.attrs.get("class", ())

    def having(self, changes: Mapping[str, Any]) -> "Vector":
        """The same values with some attributes changed; None removes one."""
        attrs = {name: value for name, value in {**self.attrs, **changes}.items() if value is not None}
        if "dimnames" in attrs and not any(attrs["dimnames"]):
            del attrs["dimnames"]
        return Vector(self.kind, self.values, attrs)

    def named(self, names: Any) -> "Vector":
        return self if names is None and "names" not in self.attrs else self.having({"names": names})

    def only(self, *names: str) -> dict[str, Any]:
        return {name: self.attrs[name] for name in names if name in self.attrs}

    def array(self) -> Any:
        return self.values.reshape(self.dim or -1, order="F")

    def to_python(self) -> Any:
        """The form that mediana_py takes. A list's items stay as they are, for the script's own methods."""
        if self.kind == "list":
            names = self.names
            named = names and all(names) and len(set(names)) == len(names)
            return dict(zip(names, self.values)) if named else tuple(self.values)
        if self.levels is not None or self.kind == "character":
            items = (labels(self) if self.levels is not None else self.values).tolist()
        else:
            convert: Any = bool if self.kind == "logical" else int if self.kind == "integer" else float
            items = [None if item != item else convert(item) for item in self.values.tolist()]
        if len(self.dim or ()) == 2:
            return [items[row :: self.dim[0]] for row in range(self.dim[0])]
        return None if self is NULL else items[0] if len(items) == 1 else items


SHAPE = ("names", "dim", "dimnames", "dimnames.names")
FACTOR = ("levels", "class")
TRUTH = dict.fromkeys(("TRUE", "true", "True", "T"), 1.0) | dict.fromkeys(("FALSE", "false", "False", "F"), 0.0)


def objects(items: Iterable[Any]) -> Any:
    return np.fromiter(items, dtype=object)


def from_array(kind: str, array: Any, dimnames: Any = None) -> Vector:
    flat = array.ravel(order="F")
    vector = Vector(kind, flat.astype(float, copy=False) if kind in NUMERIC else flat)
    return vector.having({"dim": array.shape, "dimnames": dimnames})


def _numbers(kind: str) -> Callable[..., Vector]:
    return lambda values, attrs=_NO_ATTRIBUTES: Vector(kind, np.array(values, dtype=float, ndmin=1), attrs)


logical, integer, double = _numbers("logical"), _numbers("integer"), _numbers("double")


def with_na(values: Any) -> Any:
    """mediana_py's missing values are plain NaN."""
    return np.where(np.isnan(values), NA_REAL, values)


def character(texts: Iterable[str | None], attrs: Mapping[str, Any] = _NO_ATTRIBUTES) -> Vector:
    return Vector("character", objects([texts] if isinstance(texts, str) else texts), attrs)


def as_list(items: Iterable[Value], names: Any = None) -> Vector:
    return Vector("list", objects(map(as_r, items))).named(names)


def record(fields: Mapping[str, Value], *classes: str) -> Vector:
    return as_list(fields.values(), list(fields)).having({"class": list(classes) or None})


def labels(factor: Vector) -> Any:
    codes = np.nan_to_num(factor.values).astype(int)
    return objects([None, *factor.levels])[codes]


def missing_values(x: Vector) -> Any:
    if x.kind == "character":
        return np.equal(x.values, None)  # type: ignore[call-overload]
    if x.kind == "list":
        lone = (isinstance(one, Vector) and one.kind != "list" and len(one) == 1 for one in x.values)
        return np.array([single and missing_values(one)[0] for single, one in zip(lone, x.values)], dtype=bool)
    return np.isnan(x.values)


def is_true_nan(values: Any) -> Any:
    """NaN as opposed to NA, which R marks by its payload."""
    return np.isnan(values) & (np.ascontiguousarray(values).view(np.uint64) & np.uint64(0xFFFFFFFF) != _NA_PAYLOAD)


def check_length(count: int) -> int:
    if count > MAX_LENGTH:
        unsupported(f"a vector of {count:,} elements (the limit is {MAX_LENGTH:,})")
    return count


def blanks(kind: str, count: int) -> Any:
    check_length(count)
    if kind in NUMERIC:
        return np.full(count, NA_REAL)
    return objects([NULL if kind == "list" else None] * count)


NULL = Vector("NULL", np.empty(0))
TRUE, FALSE, NA = logical(1), logical(0), logical(NA_REAL)
CONVERTERS: dict[type, Callable[[Any], Value]] = {}


def as_r(value: Any) -> Value:
    """A Python number is a double, a list is an atomic vector, and a tuple or mapping is an R list."""
    kind = type(value)
    if kind is Vector:
        return value
    if kind is int or kind is float:
        return Vector("double", np.array([value], dtype=float))
    if kind is bool or kind is np.bool_:
        return TRUE if value else FALSE
    if isinstance(value, str):
        return character(value)
    if value is None:
        return NULL
    if kind is Invisible:
        return as_r(value.value)
    if value is MISSING:
        return bool(value)
    if kind is list or isinstance(value, np.ndarray | np.number):
        array = np.asarray(value)
        kind_name = {"b": "logical", "U": "character", "O": "character"}.get(array.dtype.kind, "double")
        array = array.astype(object if kind_name == "character" else float)
        return from_array(kind_name, array) if array.ndim > 1 else Vector(kind_name, array.reshape(-1))
    if kind is tuple:
        return as_list(value)
    return record(value) if isinstance(value, Mapping) else value


def vector(value: Any) -> Vector:
    """`value` as a Vector; a Mediana model is seen as the list that it is in R."""
    value = as_r(value)
    if type(value) is Vector:
        return value
    for kind, convert in CONVERTERS.items():
        if isinstance(value, kind):
            return convert(value)
    raise RError("a function cannot be used where data is needed")
