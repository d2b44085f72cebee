"""R's rules for matching arguments, for built-in functions and the script's own alike."""

import inspect
import keyword
import re
import sys
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from types import FrameType
from typing import Any

import numpy as np

from r_compat.runtime.core.depth import deeper
from r_compat.runtime.core.state import session
from r_compat.runtime.core.values import MISSING, NULL, Invisible, Named, RError, Value, Vector, as_r, unsupported

DOTS = -1
REQUIRED = inspect.Parameter.empty
BUILTINS: dict[str, "Builtin"] = {}
_RECURSION = 3000  # Python frames on one thread; deeper recursion moves to another


def python_name(name: str) -> str:
    """The plainest identifier for an R name."""
    text = unicodedata.normalize("NFKC", name)
    text = re.sub("^__+", "_", "".join(c if f"_{c}".isidentifier() else "_" for c in text))
    text = text if text.isidentifier() else f"_{text}"
    return f"{text}_" if keyword.iskeyword(text) else text


def spelling(name: str) -> str:
    """What R's name for an argument and Python's have in common."""
    return name.replace("_", ".").rstrip(".")


@lru_cache(maxsize=4096)
def match_arguments(formals: tuple[str, ...], dots: int | None, names: tuple[str | None, ...]) -> tuple[int, ...]:
    """For each argument, its formal's index or DOTS: by exact name, then by a unique prefix, then by position.

    `dots` is the number of formals before `...`; those after it match only exactly.
    """
    found: list[int | None] = [None] * len(names)
    leading = range(len(formals) if dots is None else dots)
    for at, name in enumerate(names):
        if name in formals:
            if formals.index(name) in found:
                raise RError(f"the argument {name} is given more than once")
            found[at] = formals.index(name)
    exact = set(found)
    for at, name in enumerate(names):
        if name and found[at] is None:
            options = [k for k in leading if k not in exact and formals[k].startswith(name)]
            if len(options) > 1 or (options and options[0] in found):
                raise RError(f"the argument {name} matches more than one parameter")
            if not options and dots is None:
                raise RError(f"unused argument {name}")
            found[at] = options[0] if options else DOTS
    free = iter([k for k in leading if k not in found])
    matched = tuple(next(free, DOTS) if index is None else index for index in found)
    if dots is None and DOTS in matched:
        raise RError(f"too many arguments: {len(names)} for {len(formals)} parameters")
    return matched


class Function:
    """A Python function called by R's rules. Arguments for `*dots` arrive as values, or as Named."""

    def __init__(self, body: Callable[..., Any], formals: Sequence[str] | None = None) -> None:
        parameters = list(inspect.signature(body).parameters.values())
        plain = [one for one in parameters if one.kind is not one.VAR_POSITIONAL]
        self.body, self.__name__ = body, body.__name__
        self.dots = next((at for at, one in enumerate(parameters) if one.kind is one.VAR_POSITIONAL), None)
        self.keywords = [one.name for one in plain]
        self.positional = sum(one.kind is not one.KEYWORD_ONLY for one in plain)
        self.literal = formals is not None
        self.formals = tuple(formals or map(spelling, self.keywords))
        self.defaults = [
            MISSING if one.default is one.empty or one.default is MISSING else as_r(one.default) for one in plain
        ]
        self.required = [k for k, one in enumerate(plain) if one.default is one.empty]

    def match(self, names: Iterable[str | None]) -> tuple[int, ...]:
        spelled = tuple(name if self.literal or not name else spelling(name) for name in names)
        return match_arguments(self.formals, self.dots, spelled)

    def _bind(self, args: tuple[Any, ...], named: dict[str, Any]) -> tuple[list[Value], list[Value]]:
        slots, rest = self.defaults.copy(), []
        given = [*args, *map(Named, named, named.values())] if named else args
        names = [one.name if type(one) is Named and not one.weak else None for one in given]
        for one, index in zip(
            given, self.match(names) if any(names) else match_arguments(self.formals, self.dots, tuple(names))
        ):
            value = one.value if type(one) is Named else one
            if type(value) is not Vector and value is not MISSING:
                value = as_r(value)
            if index == DOTS:
                rest.append(Named(one.name, value, one.weak) if type(one) is Named else value)
            elif value is not MISSING:
                slots[index] = value
        return slots, rest

    def _run(self, slots: list[Value], rest: list[Value]) -> Any:
        split = self.positional
        if split == len(slots):
            return self.body(*slots, *rest)
        return self.body(*slots[:split], *rest, **dict(zip(self.keywords[split:], slots[split:])))

    def __call__(self, /, *args: Any, **named: Any) -> Value:
        result = deeper(self._run, *self._bind(args, named))
        session.visible = result is not None and type(result) is not Invisible
        return as_r(result)


def function(body: Any = None, /, *, formals: Sequence[str] | None = None) -> Any:
    """Give a Python function R's argument matching, with R values as its arguments and result."""
    if body is None:
        return lambda body: function(body, formals=formals)
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _RECURSION))
    return Function(body, formals)


class Builtin(Function):
    """`refuses` lists R's arguments that would otherwise be taken for data. `traits` says what it does besides
    giving a value: "output", "random", "invisible" or "relays".
    """

    def __init__(self, body: Callable[..., Any], name: str, alias: str, refuses: Sequence[str], traits: str) -> None:
        super().__init__(body)
        self.name, self.alias, self.refuses = name, alias, frozenset(map(spelling, refuses))
        self.effects, self.invisible = {"output", "random"} & set(traits.split()), "invisible" in traits
        self.relays = "relays" in traits  # its result is as visible as that of the function it calls

    def claims(self, name: str) -> bool:
        """Whether an argument of this name would be taken for one of R's parameters after `...`, not for data."""
        return spelling(name) in self.refuses or spelling(name) in self.formals

    def match(self, names: Iterable[str | None]) -> tuple[int, ...]:
        names = list(names)
        for name in names:
            if name and spelling(name) in self.refuses:
                unsupported(f"the argument {name} of {self.name}()")
        if self.dots is None and sum(not name for name in names) > self.positional:
            unsupported(f"{self.name}() with more than {self.positional} arguments by position")
        try:
            return super().match(names)
        except RError as error:  # R's own function may well take it
            unsupported(f"this call of {self.name}() ({error})")

    def __call__(self, /, *args: Any, **named: Any) -> Value:
        slots, rest = self._bind(args, named)
        for index in self.required:
            if slots[index] is MISSING:
                raise RError(f'argument "{self.formals[index]}" of {self.name}() is missing, with no default')
        with np.errstate(all="ignore"):
            result = self._run(slots, rest)
        if not self.relays:
            session.visible = not self.invisible
        return result if type(result) is Vector else as_r(result)

    def __reduce__(self) -> Any:
        return _builtin_named, (self.name,)


def _builtin_named(name: str) -> Builtin:
    return BUILTINS[name]


def builtin(*names: str, alias: str = "", refuses: Sequence[str] = (), traits: str = "") -> Callable[[Any], Any]:
    """Register a function under R's names for it. Scripts reach it as `r.<alias>`."""

    def register(body: Callable[..., Any]) -> Builtin:
        for name in names:
            plain = f"set_{name[:-2]}" if name.endswith("<-") else name
            BUILTINS[name] = Builtin(body, name, alias or python_name(plain), refuses, traits)
        return BUILTINS[names[0]]

    return register


def with_signature(body: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    """For a body that takes `*values`: its parameters, each with its default or REQUIRED."""
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    listed = [inspect.Parameter(name, kind, default=default) for name, default in parameters.items()]
    body.__signature__ = inspect.Signature(listed, __validate_parameters__=False)  # type: ignore[attr-defined]
    return body


def bare(dots: Iterable[Value]) -> list[Value]:
    return [one.value if type(one) is Named else one for one in dots]


def tags(dots: Iterable[Value], weak: bool = False) -> list[str] | None:
    """The arguments' names, with "" for those that have none; or None if none has."""
    names = [one.name if type(one) is Named and (weak or not one.weak) else "" for one in dots]
    return names if any(names) else None


def is_script(frame: FrameType) -> bool:
    """A translated script is known by its import of the runtime as `r`."""
    return frame.f_globals.get("r") is sys.modules["r_compat.runtime"]


def script_function(name: str) -> Any:
    """The function that the running script has under R's `name` at its top level, if any."""
    frame: FrameType | None = sys._getframe()
    while frame is not None and not is_script(frame):
        frame = frame.f_back
    names = frame.f_globals if frame else {}
    found = names.get(names.get("R_NAMES", {}).get(name, python_name(name)))
    return found if isinstance(found, Function) else None


@builtin("match.fun")
def match_fun(FUN: Value) -> Any:
    if isinstance(FUN, Function):
        return FUN
    if not isinstance(FUN, Vector) or FUN.kind != "character" or len(FUN) != 1:
        raise RError("a function, or the name of one, is needed")
    return script_function(FUN.values[0]) or BUILTINS.get(FUN.values[0]) or unsupported(f"the function {FUN.values[0]}")


def outer(*lookups: Callable[[], Value]) -> Value:
    """A variable of an enclosing scope, which R reads until the function has assigned its own."""
    for lookup in lookups:
        try:
            return lookup()
        except NameError:
            continue
    return MISSING


def first_function(*lookups: Callable[[], Value]) -> Any:
    """In a call, R passes over variables of that name which are not functions."""
    for lookup in lookups:
        if callable(found := outer(lookup)):
            return found
    raise RError("could not find the function")


def invisible(value: Value = NULL) -> Invisible:
    return Invisible(value)


def relay(value: Value) -> Value:
    """Return the result of a call as visibly as that call did."""
    return value if session.visible else Invisible(value)
