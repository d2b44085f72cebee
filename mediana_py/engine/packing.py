"""Pickles work together with the user's own code and state, so that a worker imports none of it.

Left to itself, pickle names a function, and a worker finds that name in whatever copy of the module it once imported.
"""

import dis
import io
import os
import pickle
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from mediana_py.engine.fingerprints import module_fingerprint
from mediana_py.support.methods import Blockwise

_OURS = {"mediana_py", "r_compat"}
_STANDARD_LIBRARY = Path(os.__file__).parent
_INSTALLED = {"site-packages", "dist-packages"}
# A cluster may hold other versions of these: the pilot block shows whether that matters.
_FOUNDATIONS = {*_OURS, "cloudpickle", "numba", "numpy", "pandas", "scipy", *sys.stdlib_module_names}
_LOOKUPS_BY_NAME = {"__import__", "eval", "exec", "globals"}
_registering = threading.Lock()


class OtherCode(Exception):
    """A worker would not run what the caller runs. The message says why."""


@dataclass(frozen=True)
class Packed:
    data: bytes
    own_packages: frozenset[str]
    libraries: dict[str, dict[str, str]]  # fingerprints of the installed modules that the work names

    def unpacked(self) -> Any:
        return _Unpickler(self).load()


def pack(work: Any, own_functions: Iterable[Any]) -> Packed:
    # A package that defines a method is the user's own even when it is installed.
    own = {"__main__", *(_package(_home(function)) for function in own_functions)} - _FOUNDATIONS
    own |= {name for name in list(sys.modules) if "." not in name and _is_own(name)}
    pickler = _Pickler(data := io.BytesIO(), own)
    with _by_value(own):
        pickler.dump(work)
    libraries = (name for name in pickler.named if name in sys.modules and _package(name) not in _FOUNDATIONS | own)
    return Packed(data.getvalue(), frozenset(own), {name: module_fingerprint(name) for name in libraries})


def _package(module: str) -> str:
    return module.partition(".")[0]


def _home(function: Any) -> str:
    if isinstance(function, Blockwise | partial):
        return _home(function.func if isinstance(function, partial) else function.function)
    return getattr(function, "__module__", None) or "__main__"


def _is_own(package: str) -> bool:
    """Whether a package, imported or not, is neither Python's, nor installed, nor ours."""
    if package in _OURS or package in sys.builtin_module_names:
        return False
    if package in sys.modules:
        entries = getattr(sys.modules[package], "__dict__", {})
        places = [entries.get("__file__"), *entries.get("__path__", ())]
    elif spec := find_spec(package):
        places = [spec.origin, *(spec.submodule_search_locations or ())]
    else:
        return False
    paths = [Path(place) for place in places if isinstance(place, str)]
    if package in sys.stdlib_module_names:  # unless a file of the user's hides it, a compiled one may be anywhere
        return any(path.suffix == ".py" and not path.is_relative_to(_STANDARD_LIBRARY) for path in paths)
    return not any(_INSTALLED.intersection(path.parts) for path in paths)


@contextmanager
def _by_value(packages: set[str]) -> Iterator[None]:
    """cloudpickle has one registry for the whole process, so it is left as it was found."""
    with _registering:
        found = ((name, sys.modules.get(name)) for name in packages - cloudpickle.list_registry_pickle_by_value())
        modules = [module for name, module in found if isinstance(module, ModuleType) and module.__name__ == name]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            yield
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, own: set[str]) -> None:
        super().__init__(file)
        self.own = own
        self.named: set[str] = set()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType):
            if _package(value.__name__) in self.own:  # made first and filled later, as modules may import each other
                skipped = ("__builtins__", "__loader__", "__spec__")
                entries = {name: entry for name, entry in vars(value).items() if name not in skipped}
                return _empty_module, (value.__name__,), entries, None, None, _fill_module
            self.named.add(value.__name__)
        elif isinstance(value, FunctionType | type):
            home = _home(value)
            self.named.add(home)
            if isinstance(value, FunctionType) and (_package(home) in self.own or home not in sys.modules):
                self._check_lookups(value.__name__, value.__code__)
        return super().reducer_override(value)

    def _check_lookups(self, function: str, code: CodeType) -> None:
        """What a function fetches while it runs, it would fetch from the worker's own modules."""
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for index, step in enumerate(steps):
            if step.opname == "IMPORT_NAME":
                package, relative = _package(step.argval), steps[index - 2].argval
                if relative or package in self.own or _is_own(package):
                    raise OtherCode(f"{function!r} imports a module of yours while it runs; import it at the top")
                self.named.add(step.argval)
            elif step.opname == "LOAD_GLOBAL" and step.argval in _LOOKUPS_BY_NAME:
                raise OtherCode(f"{function!r} calls {step.argval}(), so what it needs cannot be sent with it")
        if "import_module" in code.co_names or {"sys", "modules"} <= set(code.co_names):
            raise OtherCode(f"{function!r} looks up a module while it runs; import it at the top")
        for inner in code.co_consts:
            if isinstance(inner, CodeType):
                self._check_lookups(function, inner)


def _empty_module(name: str) -> ModuleType:
    return ModuleType(name)


def _fill_module(module: ModuleType, entries: dict[str, Any]) -> None:
    vars(module).update(entries)


class _Unpickler(pickle.Unpickler):
    def __init__(self, packed: Packed) -> None:
        super().__init__(io.BytesIO(packed.data))
        self.own = packed.own_packages

    def find_class(self, module: str, name: str) -> Any:
        if _package(module) in self.own:  # a cached or compiled function, say, which pickles only as its name
            raise OtherCode(f"{module}.{name} cannot be copied to another process")
        return super().find_class(module, name)
