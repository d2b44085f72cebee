import importlib
import os
import sys

import joblib
import pytest
from distributed import Client, LocalCluster

from mediana_py import *
from tests.helpers import *
from tests.workloads.models import simulate

pytestmark = pytest.mark.filterwarnings("error:The run went on in this process")


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options, scheduler_kwargs={"dashboard": False}) as cluster, Client(cluster) as client:
        yield client


def test_a_cluster_gives_the_identical_table(client):
    for name in ("subgroup", "dunnett"):
        with joblib.parallel_config(backend="dask"):
            remote = simulate(name, 20_000).to_frame()
        assert remote.equals(simulate(name, 20_000).to_frame())


def test_a_module_that_no_worker_can_import_travels_as_it_is_in_memory(client, tmp_path, monkeypatch):
    source = "EFFECT = 1\ndef outcome(n, parameter, stream): return stream.rnorm(n) + EFFECT * parameter.mean"
    (tmp_path / "only_here.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("only_here")
    for module.EFFECT in (1, 0):
        with joblib.parallel_config(backend="dask"):
            remote = results_of(two_arms(module.outcome), one_test(), n=400, block_size=50)
        assert remote == results_of(two_arms(b={"mean": module.EFFECT / 2, "sd": 1}), one_test(), n=400)
    del sys.modules["only_here"]


@pytest.mark.parametrize(
    ("why", "change", "undo"),
    [
        ("another version", "fingerprints.SOURCE += 1", "fingerprints.SOURCE -= 1"),
        ("ModuleNotFoundError", "sys.modules['mediana_py.engine.workers'] = None", "del sys.modules[workers_name]"),
        ("other numbers", "os.environ['SHIFT'] = '1e-6'", "del os.environ['SHIFT']"),
    ],
)
def test_one_odd_worker_brings_the_run_home_with_one_warning(client, why, change, undo):
    def on_one_worker(code):
        names = "import os, sys; from mediana_py.engine import fingerprints; workers_name = 'mediana_py.engine.workers'"
        client.run(lambda: exec(f"{names}; {code}", {}), workers=[max(client.nthreads())])

    def mean(sample_list, parameter):
        return sample_list[1]["outcome"].mean() + float(os.environ.get("SHIFT", 0))

    evaluation = power() + Criterion("Mean", "MeanSumm", statistics="S", labels="S")
    models = two_arms(), one_test() + Statistic("S", mean, PAIR), evaluation
    on_one_worker(change)
    try:
        with joblib.parallel_config(backend="dask"), pytest.warns(MedianaWarning, match=why) as raised:
            remote = results_of(*models, n=4000, block_size=20)
    finally:
        on_one_worker(undo)
    assert [one.category for one in raised].count(MedianaWarning) == 1
    assert remote.tolist() == results_of(*models, n=4000).tolist()


def test_own_functions_travel_and_survive_the_death_of_a_worker(client, tmp_path):
    here, marker = os.getpid(), str(tmp_path / "killed")

    def mean(sample_list, parameter):
        if os.getpid() != here and sample_list[0]["outcome"][0] > 2:
            try:
                os.mkdir(marker)
            except FileExistsError:
                pass
            else:
                os._exit(1)
        return sample_list[1]["outcome"].mean()

    evaluation = power() + Criterion("Mean", "MeanSumm", statistics="S", labels="S")
    models = two_arms(), one_test() + Statistic("S", mean, PAIR), evaluation
    with joblib.parallel_config(backend="dask"):
        remote = results_of(*models, n=2000, block_size=50)
    assert os.path.exists(marker)
    assert remote.tolist() == results_of(*models, n=2000).tolist()
