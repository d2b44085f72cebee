"""Whatever has happened to the cache on disk, or to Numba's private names, a kernel gives its answer."""

import errno
import functools
import importlib.util
import os
import sys
import tempfile
from types import SimpleNamespace

import numpy as np
import pytest
from numba.core.caching import Cache, IndexDataCacheFile, NullCache
from numba.core.dispatcher import Dispatcher
from numba.core.errors import TypingError

from mediana_py.support import jit, kernel_cache

SOURCE = """
from mediana_py.support.jit import kernel

@kernel
def scale(x):
    x[0] *= {factor}
"""


def flip_a_bit(content):
    at = content.index(b"\x7fELF") + 80 if b"\x7fELF" in content else len(content) // 2
    return content[:at] + bytes([content[at] ^ 4]) + content[at + 1 :]


DAMAGE = {
    "emptied": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "garbage": lambda content: np.random.default_rng(1).bytes(len(content)),
    "one bit": flip_a_bit,
}


@pytest.fixture
def afresh(tmp_path, monkeypatch):
    """Calls the kernel as a new process would. Gives 7 scaled, and whether the cache supplied the code."""
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    (tmp_path / "scaling.py").write_text(SOURCE.format(factor=3))

    def call():
        spec = importlib.util.spec_from_file_location("scaling", tmp_path / "scaling.py")
        monkeypatch.setitem(sys.modules, "scaling", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        module.scale(x := np.array([7.0]))
        return x[0], bool(module.scale._compiled.stats.cache_hits)

    return call


def refuse(code):
    def write(*_):
        raise OSError(code, "cannot write")

    return write


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_file_is_compiled_again_and_healed(afresh, tmp_path, suffix, damage):
    assert afresh() == (21, False)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [afresh(), afresh()] == [(21, False), (21, True)]


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS, errno.EACCES])
def test_a_cache_that_cannot_be_written_or_healed_is_done_without(afresh, tmp_path, monkeypatch, code):
    afresh()
    next(tmp_path.rglob("*.nbi")).write_bytes(b"")
    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", refuse(code))
    assert [afresh(), afresh()] == [(21, False), (21, False)]


def test_a_disk_that_fills_after_the_index_is_written_does_not_revive_older_code(afresh, tmp_path, monkeypatch):
    afresh()
    (tmp_path / "scaling.py").write_text(SOURCE.format(factor=10))
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", refuse(errno.ENOSPC))
    assert [afresh(), afresh()] == [(70, False), (70, False)]


def test_a_number_from_another_module_is_not_frozen_into_the_cache(afresh, tmp_path, monkeypatch):
    (tmp_path / "scaling.py").write_text("from math import factor\n" + SOURCE.format(factor="factor"))
    for factor, expected in (3, (21, False)), (3, (21, True)), (4, (28, False)):
        monkeypatch.setattr("math.factor", factor, raising=False)
        assert afresh() == expected


# Numba compiles this only if it is told of the helper and of packs, which the cache does when it finds nothing.
WITH_A_HELPER = """
from mediana_py.support.jit import helper, kernel
from mediana_py.support.packs import load_trials, store_trials

@helper
def tripled(value):
    return 3.0 * value

@kernel
def scale(x):
    store_trials(x, 0, tripled(load_trials(x, 0)))
"""


def hide_module(name):
    def hide(patch):
        patch.delitem(sys.modules, kernel_cache.__name__)
        patch.setitem(sys.modules, name, None)

    return hide


def hide_cache_attribute(name):
    def hide(patch):
        def init(self, function, original=Cache.__init__):
            original(self, function)
            delattr(self, name)

        patch.setattr(Cache, "__init__", init)

    return hide


def hide_option(patch):
    patch.setattr(jit, "_PRIVATE_OPTIONS", {"_no_longer_known": False})
    patch.setattr(jit, "_accepted_options", functools.cache(jit._accepted_options.__wrapped__))


HIDDEN = {
    "caching": hide_module("numba.core.caching"),
    "serialize": hide_module("numba.core.serialize"),
    "_impl": hide_cache_attribute("_impl"),
    "_cache_file": hide_cache_attribute("_cache_file"),
    "_load_overload": lambda patch: patch.delattr(Cache, "_load_overload"),
    # Once these are renamed, what we set or override under the old name is never read.
    "load_overload": lambda patch: patch.delattr(kernel_cache.ForgivingCache, "load_overload"),
    "_cache": lambda patch: patch.setattr(
        Dispatcher, "_cache", property(lambda self: NullCache(), lambda self, value: None), raising=False
    ),
    "_nrt": hide_option,
}


@pytest.mark.parametrize("hide", HIDDEN.values(), ids=HIDDEN)
def test_a_private_name_that_has_gone_costs_only_the_cache(afresh, tmp_path, monkeypatch, hide):
    afresh()  # Numba itself finishes importing
    (tmp_path / "scaling.py").write_text(WITH_A_HELPER)
    hide(monkeypatch)
    assert [afresh(), afresh()] == [(21, False), (21, False)]


def test_with_its_private_names_a_kernel_with_a_helper_is_cached(afresh, tmp_path):
    (tmp_path / "scaling.py").write_text(WITH_A_HELPER)
    assert [afresh(), afresh()] == [(21, False), (21, True)]
    assert jit._accepted_options()["_nrt"] is False


def test_a_kernel_that_fails_is_not_run_twice(afresh, tmp_path):
    (tmp_path / "scaling.py").write_text(SOURCE.format(factor="3\n    if x[0] == 21:\n        raise ValueError"))
    with pytest.raises(ValueError):
        afresh()


def test_a_kernel_that_cannot_be_compiled_says_so(afresh, tmp_path):
    (tmp_path / "scaling.py").write_text(SOURCE.format(factor="unknown"))
    with pytest.raises(TypingError, match="unknown"):
        afresh()


def test_a_folder_that_windows_denies_is_tried_once_and_the_user_s_own_is_used(afresh, tmp_path, monkeypatch):
    """Windows says that such a folder can be written, so `tempfile` would try two billion names in it."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "own"))
    denied, open_file = [], os.open

    def opening(path, *arguments, **named):
        if str(path).startswith(str(tmp_path / "__pycache__")):
            denied.append(path)
            raise PermissionError(errno.EACCES, "Permission denied")
        return open_file(path, *arguments, **named)

    monkeypatch.setattr(os, "open", opening)
    monkeypatch.setattr(tempfile, "_os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    assert [afresh(), afresh()] == [(21, False), (21, True)] and len(denied) == 2
