"""Other processes run the code and state that the caller has, or the run stays in the caller."""

import importlib
import os
import sys
import warnings
from functools import partial

import cloudpickle
import joblib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from mediana_py import *
from mediana_py.engine import fingerprints
from mediana_py.engine.runner import Job, run
from mediana_py.support.methods import Hosted, MethodError
from tests.helpers import *

# Trials 1 to 8, the pilot, never reach `late`: comparing them cannot show that a worker's copy is stale.
METHODS = """
import functools, os
import {helper} as helper
{extra}
def outcome(n, parameter, stream):
    x = stream.rnorm(n)
    os.close(os.open(os.path.join({folder!r}, f"pid{{os.getpid()}}"), os.O_CREAT))
    return x + parameter.treated * (x[0] > 1.9) * late(parameter)
"""
HELPER = """
EFFECT = {effect}
def effect(): return EFFECT
class Drug:
    size = {effect}
    def effect(self): return self.size + EFFECT
"""
TRAVELLING = {
    "a global": "from {helper} import effect\ndef late(_): return effect()",
    "a helper module": "def late(_): return helper.EFFECT",
    "a class": "def late(_): return helper.Drug().effect()",
    "a closure": "late = (lambda module: lambda _: module.effect())(helper)",
    "a parameter": "def late(parameter): return parameter.drug.effect()",
    "a cycle of modules": "import sys\nhelper.back = sys.modules[__name__]\ndef late(_): return helper.effect()",
}
STAYING = {
    "imports a module": "def late(_):\n    import {helper}\n    return {helper}.EFFECT",
    "looks up a module": "import importlib\ndef late(_): return importlib.import_module('{helper}').EFFECT",
    "calls globals": "def late(_): return globals()['helper'].EFFECT",
    "cannot be copied": "@functools.lru_cache(0)\ndef kept(): return helper.EFFECT\ndef late(_): return kept()",
    "cannot pickle": "import threading\nlock = threading.Lock()\ndef late(_): return helper.EFFECT + lock.locked()",
}


class Project:
    """A user's two modules, on the path of the caller and of new workers."""

    def __init__(self, folder, extra, installed=False):
        self.folder, self.names = folder, (f"methods_{folder.name}", f"helper_{folder.name}")
        self.helper_file = (folder / "site-packages" if installed else folder) / f"{self.names[1]}.py"
        self.helper_file.write_text(HELPER.format(effect=50.0))
        source = METHODS.format(helper=self.names[1], folder=str(folder), extra=extra.format(helper=self.names[1]))
        (folder / f"{self.names[0]}.py").write_text(source)
        importlib.invalidate_caches()
        self.methods, self.helper = map(importlib.import_module, self.names)

    def power(self, workers):
        arms = (Sample(name, parameters(treated=k, drug=self.helper.Drug())) for k, name in enumerate("AB"))
        data = DataModel(OutcomeDist(self.methods.outcome), SampleSize(10), *arms)
        return results_of(data, one_test(), n=400, workers=workers)[0]

    @property
    def travelled(self):
        return bool({path.name for path in self.folder.glob("pid*")} - {f"pid{os.getpid()}"})


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.setattr("mediana_py.engine.runner._PROCESS_START_SECONDS", 0)
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    (tmp_path / "site-packages").mkdir()
    for folder in (tmp_path, tmp_path / "site-packages"):
        monkeypatch.syspath_prepend(folder)
    yield partial(Project, tmp_path)
    for name in ("methods", "helper"):
        sys.modules.pop(f"{name}_{tmp_path.name}", None)


def stays(why):
    return pytest.warns(MedianaWarning, match=f"went on in this process.*{why}")


@pytest.mark.filterwarnings("error::mediana_py.MedianaWarning")
@pytest.mark.parametrize("extra", TRAVELLING.values(), ids=TRAVELLING)
def test_workers_follow_changes_in_memory_and_reloads(project, extra):
    user = project(extra)
    strong = user.power(2)
    assert user.travelled and strong == user.power(1)
    user.helper.EFFECT = user.helper.Drug.size = 0.0
    assert user.power(2) == user.power(1) < strong
    user.helper_file.write_text(HELPER.format(effect=-50.0))
    importlib.reload(user.helper), importlib.reload(user.methods)
    assert user.power(2) == user.power(1) < strong
    assert not cloudpickle.list_registry_pickle_by_value()


@pytest.mark.parametrize(("why", "extra"), STAYING.items(), ids=STAYING)
def test_what_cannot_travel_stays_and_says_why_if_workers_were_asked_for(project, why, extra):
    user = project(extra)
    user.helper.EFFECT = 0.0
    with joblib.parallel_config(backend="loky"), stays(why) as raised:
        asked = user.power(2)
    assert len(raised) == 1 and asked == user.power(1) and not user.travelled


@pytest.mark.filterwarnings("error::mediana_py.MedianaWarning")
def test_nobody_is_warned_who_did_not_ask_for_other_processes(project):
    user = project(STAYING["cannot pickle"])
    with joblib.parallel_config(backend="threading"):
        assert user.power(2) == user.power(1)
    assert user.power(2) == user.power(1)


@pytest.mark.parametrize("name", ["EFFECT", "effect"])
def test_an_installed_module_must_be_the_same_on_a_worker(project, name):
    from joblib.externals.loky import get_reusable_executor

    user = project("def late(_): return helper.effect()", installed=True)
    get_reusable_executor().shutdown()  # new workers get the new path
    with joblib.parallel_config(backend="loky"):
        with warnings.catch_warnings(action="error", category=MedianaWarning):
            strong = user.power(2)
        setattr(user.helper, name, {"EFFECT": 0.0, "effect": lambda: 0.0}[name])
        with stays(f"{name} is not the same"):
            assert user.power(2) == user.power(1) < strong


@pytest.mark.parametrize("generator", [lambda: np.random.default_rng(1), lambda: np.random.seed(1) or np.random])
def test_a_generator_of_the_users_own_is_not_copied_into_every_block(generator):
    def found(workers):
        own = generator()
        return results_of(two_arms(), one_test(lambda *_: own.random() / 20), workers=workers, block_size=10)

    with joblib.parallel_config(backend="loky"), stays("keep state"):
        asked = found(2)
    assert asked == found(1)


def processes_used(difference):
    """The result is a count that is the same everywhere; what lies behind it differs on a worker."""
    here = os.getpid()

    def work(first, count):
        fingerprints.witness(np.full(count, 0.3 + difference * (os.getpid() != here)))
        return (count, str(os.getpid())), 1

    with joblib.parallel_config(backend="loky"):
        blocks = list(run(Job(work, 100, 2, block_size=10)))
    assert [trials.start for trials, _ in blocks] == list(range(0, 100, 10))
    return len({process for _, (_, process) in blocks})


def test_a_worker_may_differ_in_a_last_digit_and_no_more():
    assert processes_used(1e-16) > 1
    with stays("other numbers"):
        assert processes_used(1e-6) == 1


@pytest.mark.parametrize("kind", ["test", "procedure"])
def test_a_worker_is_compared_by_its_p_values_and_not_only_its_counts(kind):
    here = os.getpid()

    def unequal(*_):
        return 0.5 + (os.getpid() != here) / 1000

    analysis = one_test(unequal) if kind == "test" else one_test() + MultAdjProc(unequal)
    with joblib.parallel_config(backend="loky"), stays("other numbers"):
        results_of(two_arms(), analysis, workers=2, block_size=10)


def test_an_error_on_a_worker_reaches_the_user_as_it_would_from_one_process():
    def fragile(sample_list, parameter):
        return 0.5 / int(sample_list[0]["outcome"][0] < 2.5)

    messages = []
    for backend in ("sequential", "loky"):
        with joblib.parallel_config(backend=backend), pytest.raises(MethodError, match=r"trial \d\d+") as raised:
            results_of(two_arms(), one_test(fragile), n=2000, workers=2, block_size=2)
        messages.append(str(raised.value))
    assert messages[0] == messages[1]


def test_a_hosted_job_stays_whatever_the_backend():
    with joblib.parallel_config(backend="loky"):
        blocks = run(Job(lambda *_: (str(os.getpid()), 1), 100, 2, [Hosted()], block_size=10))
        assert {process for _, process in blocks} == {str(os.getpid())}


@given(arrays(float, st.integers(1, 50), elements=st.floats(-1e6, 1e6)), st.data())
def test_a_change_in_any_number_of_a_result_is_seen(values, data):
    changed = values.copy()
    changed[data.draw(st.integers(0, len(values) - 1))] += 0.01
    ours = fingerprints.sample_of({"p": [values], "n": (3, np.nan)})
    assert fingerprints.agree(ours, fingerprints.sample_of({"p": [np.nextafter(values, 0)], "n": (3, np.nan)}))
    assert not fingerprints.agree(ours, fingerprints.sample_of({"p": [changed], "n": (3, np.nan)}))
