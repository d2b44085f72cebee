"""Numba's disk cache, made so that no damaged or unwritable file can stop a run or change its code."""

import os
import pickle
import uuid
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.serialize import dumps


class _TriesOnce:
    """Numba tests a folder with `tempfile`, which on Windows tries two billion names if permission is denied."""

    get_cache_path: Callable[[], str]

    def ensure_cache_path(self) -> None:
        os.makedirs(self.get_cache_path(), exist_ok=True)
        trial = Path(self.get_cache_path(), uuid.uuid4().hex)
        trial.touch(exist_ok=False)
        with suppress(OSError):  # a virus scanner may have opened it
            trial.unlink()


class _Storage(CompileResultCacheImpl):
    _locator_classes = tuple(
        type(locator.__name__, (_TriesOnce, locator), {}) for locator in CompileResultCacheImpl._locator_classes
    )


class ForgivingCache(FunctionCache):
    """What cannot be read is compiled again, and written over the damage if that is possible."""

    _impl_class = _Storage

    def __init__(self, function: Callable[..., Any], before_compiling: Callable[[], None]) -> None:
        super().__init__(function)
        self._before_compiling = before_compiling
        self._cache_file: Any = _SealedFiles(self._cache_file, self._impl.locator.get_source_stamp())

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import all that it can compile, which takes a third of a second and serves only a miss.
        with suppress(Exception):  # unpickling garbage can raise anything
            if (found := self._load_overload(signature, context)) is not None:
                return found
        self._before_compiling()
        context.refresh()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception:  # saving reads the index first, so start a new one
            with suppress(Exception):
                self.flush()
                super().save_overload(signature, compiled)


class _SealedFiles:
    """Each entry carries a checksum, and says what it was compiled from.

    Numba would run damaged machine code. It also writes the index before the entry, so after a full disk, or a race
    between two processes, the index can point at the code of an older source or of other argument types.
    """

    def __init__(self, files: Any, source_stamp: Any) -> None:
        self._files, self._origin = files, (numba.__version__, source_stamp)

    def flush(self) -> None:
        self._files.flush()

    def save(self, key: Any, entry: Any) -> None:
        body = dumps((self._origin, key, entry))
        self._files.save(key, (zlib.crc32(body), body))

    def load(self, key: Any) -> Any:
        checksum, body = self._files.load(key) or (None, b"")
        if checksum != zlib.crc32(body):
            return None
        origin, saved_key, entry = pickle.loads(body)
        return entry if (origin, saved_key) == (self._origin, key) else None
