import os

import joblib
import pytest
from distributed import Client, LocalCluster

from mediana_py import *
from tests.helpers import *
from tests.workloads.models import simulate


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
