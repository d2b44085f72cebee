"""Deep recursion that does not depend on the size of the process's stack.

Python crashes when the C stack is full, and some versions stop a thread after a few hundred calls through C. So every
few dozen levels the recursion moves to a new thread, while the one before it waits.
"""

import contextvars
import ctypes
import functools
import threading
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")

MAX_DEPTH = 5000  # as R's option `expressions`
_LEVELS_A_THREAD = 40
_STACK_BYTES = 16 * 2**20
_UNWINDING_SECONDS = 2
_starting = threading.Lock()


class _Position(threading.local):
    depth = 0
    chain: set[int] | None = None  # the threads that this recursion has moved to


_position = _Position()


def deeper(function: Callable[..., T], *arguments: Any) -> T:
    """Make a call that is one level of a recursion."""
    depth = _position.depth
    if depth >= MAX_DEPTH:
        raise RecursionError(f"calls are nested more than {MAX_DEPTH:,} deep")
    _position.depth = depth + 1
    try:
        return function(*arguments) if (depth + 1) % _LEVELS_A_THREAD else on_new_stack(function, *arguments)
    finally:
        _position.depth = depth


def nesting(function: Callable[..., T]) -> Callable[..., T]:
    """Mark a function that calls itself on the items of a list."""

    @functools.wraps(function)
    def level(*arguments: Any, **named: Any) -> T:
        return deeper(lambda: function(*arguments, **named))

    return level


def _start(thread: threading.Thread) -> None:
    with _starting:
        usual = threading.stack_size(_STACK_BYTES)
        try:
            thread.start()
        except RuntimeError as error:
            raise RecursionError("there is no memory for a deeper stack") from error
        finally:
            threading.stack_size(usual)


def on_new_stack(function: Callable[..., T], *arguments: Any) -> T:
    """Make a call on a large, empty stack, and wait for it."""
    depth, first = _position.depth, _position.chain is None
    chain = _position.chain or set()
    context, done = contextvars.copy_context(), threading.Event()
    results: list[T] = []
    errors: list[BaseException] = []

    def run() -> None:
        _position.depth, _position.chain = depth, chain
        try:
            chain.add(threading.get_ident())
            results.append(context.run(function, *arguments))
        except BaseException as error:
            errors.append(error)
        finally:
            chain.discard(threading.get_ident())
            done.set()

    try:
        _start(threading.Thread(target=run, daemon=True))
        while not done.wait(0.1 if first else None):  # on Windows, no interrupt ends a wait
            pass
    except KeyboardInterrupt:
        if first:  # only the main thread hears an interrupt
            for thread in list(chain):
                ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt))
            done.wait(_UNWINDING_SECONDS)
        raise
    if errors:
        raise errors.pop()
    return results[0]
