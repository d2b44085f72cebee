"""Numba kernels that import and compile nothing until they are first called.

Kernels release the GIL and allocate nothing: callers pass outputs and scratch space. That lets Numba drop its
reference counting, and lets a kernel run as plain Python on lists when the input is too small to repay compiling.
With NUMBA_DISABLE_JIT=1 every kernel runs as plain Python, and gives the same results.

The disk cache and the dropping of reference counts use Numba's private names. Without those, kernels still compile.
"""

import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_PRIVATE_OPTIONS: dict[str, Any] = {"_nrt": False}
_SHAPING = [Path(__file__).with_name(name) for name in ("jit.py", "packs.py", "pack_code.py")]
_helpers: dict[Callable[..., Any], tuple[Callable[..., Any], dict[str, Any]]] = {}
_registered: set[Callable[..., Any]] = set()
_lock = threading.Lock()


def helper(function: F) -> F:
    """Mark a function that kernels call. It is inlined."""
    _helpers[function] = (function, {"forceinline": True})
    return function


def exact_helper(function: F) -> F:
    """Mark an inlined helper whose results no fusing of a product with a sum can change."""
    _helpers[function] = (function, {"forceinline": True, "fastmath": {"contract"}})
    return function


def rare_helper(function: F) -> F:
    """Mark a function that kernels call off their hot path. It is not inlined, which keeps compiling short."""
    _helpers[function] = (function, {})
    return function


def compiled_as(substitute: Callable[..., Any]) -> Callable[[F], F]:
    """Mark a helper whose best interpreted form is not its best compiled form."""

    def mark(function: F) -> F:
        _helpers[function] = (substitute, {"forceinline": True})
        return function

    return mark


class Kernel:
    """A function compiled, or loaded from the disk cache, on first call."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.interpreted = function
        self._name = function.__name__
        self._compiled: Any = None
        self.__module__ = function.__module__
        self.__doc__ = function.__doc__

    def __call__(self, *args: Any) -> Any:
        if self._compiled is None:
            with _lock:
                self._compiled = self._compiled or _compile(self.interpreted)
        compiled = self._compiled
        try:
            return compiled(*args)
        except Exception:
            if _has_code_for(compiled, args):  # it ran, and may have changed its arguments
                raise
        with _lock:
            self._compiled = _compile_uncached(self.interpreted)
        return self._compiled(*args)

    @property
    def loaded(self) -> bool:
        return self._compiled is not None

    def __reduce__(self) -> str:
        return self._name


kernel = Kernel


def _named_by(function: Callable[..., Any]) -> list[Any]:
    return [function.__globals__.get(name) for name in function.__code__.co_names]


def _helpers_of(function: Callable[..., Any]) -> set[Callable[..., Any]]:
    direct = {value for value in _named_by(function) if callable(value) and value in _helpers}
    return direct.union(*(_helpers_of(_helpers[value][0]) for value in direct))


def _checksum(function: Callable[..., Any], helpers: set[Callable[..., Any]]) -> int:
    """Of what shapes a kernel besides its own file, which is all that Numba's cache watches."""
    files = {*_SHAPING, *(Path(one.__code__.co_filename) for one in helpers)}
    in_order = sorted(helpers, key=lambda one: (one.__module__, one.__name__))
    numbers = (value for one in (function, *in_order) for value in _named_by(one) if isinstance(value, int | float))
    return zlib.crc32(b"".join(path.read_bytes() for path in sorted(files)) + repr(list(numbers)).encode())


def _compile(function: Callable[..., Any]) -> Callable[..., Any]:
    import numba

    if numba.config.DISABLE_JIT:
        return partial(_run_plainly, function)
    used = _helpers_of(function)
    function.__qualname__ = f"{function.__name__}_{_checksum(function, used):08x}"
    with suppress(Exception):  # no folder is writable, or Numba has changed a private name
        from mediana_py.support.kernel_cache import ForgivingCache

        compiled = numba.njit(**_OPTIONS, **_PRIVATE_OPTIONS)(function)
        compiled._cache = ForgivingCache(function, partial(_introduce, used))
        return compiled
    return _compile_uncached(function)


def _compile_uncached(function: Callable[..., Any]) -> Callable[..., Any]:
    import numba

    _introduce(_helpers_of(function))
    return numba.njit(**_accepted_options())(function)


def _run_plainly(function: Callable[..., Any], *args: Any) -> Any:
    with np.errstate(all="ignore"):  # compiled code is silent, too, about the values that it then discards
        return function(*args)


def _has_code_for(compiled: Any, args: tuple[Any, ...]) -> bool:
    import numba

    return isinstance(compiled, partial) or tuple(map(numba.typeof, args)) in compiled.signatures


@cache
def _accepted_options() -> dict[str, Any]:
    import numba

    try:
        numba.njit(**_PRIVATE_OPTIONS)(lambda: None)()
    except Exception:
        return _OPTIONS
    return _OPTIONS | _PRIVATE_OPTIONS


def _introduce(helpers: set[Callable[..., Any]]) -> None:
    """Tell Numba what a kernel calls. Code that it loads from the cache needs none of this."""
    from numba.extending import overload

    import mediana_py.support.pack_code  # noqa: F401

    for name in helpers - _registered:
        body, options = _helpers[name]
        overload(name, jit_options=_accepted_options() | options, strict=False)(_giving(body))
        _registered.add(name)


def _giving(body: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *args: body
