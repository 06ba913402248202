import _thread
import io
import pickle
import signal
import sys
from concurrent.futures import CancelledError
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sjrpm
from sjrpm.engine.model import Members, Model
from sjrpm.studies.runner import batch, memory, threads

GRID = {"species.pikeminnow.mortality.age0": [0.9, 0.95, 0.99], "stocking.pikeminnow.age": [0, 1]}
LOCAL = {
    "threads_per_worker": 1,
    "processes": False,
    "protocol": "tcp",
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False},
}


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=2, **LOCAL) as local:
        yield local


def test_the_runner_gives_what_one_call_to_the_model_gives(small):
    model = Model(small)
    members = Members(model.values(11, {"forcing.flow_scale": np.linspace(0.5, 2, 11)}), np.arange(11))
    tally, failures = batch.Runner(workers=2).run(model, members, "yearly")
    assert not failures
    for ours, direct in zip(tally, model.run(members, "yearly").tally, strict=True):
        np.testing.assert_array_equal(ours, direct)


def test_workers_and_dask_change_nothing(small, cluster):
    for study in (
        lambda **where: sjrpm.ensemble(small, 13, seed=5, **where),
        lambda **where: sjrpm.sweep(small, GRID, **where),
    ):
        alone = study(workers=1)
        xr.testing.assert_identical(alone, study(workers=2))
        xr.testing.assert_identical(alone, study(scheduler=cluster.scheduler_address))


def test_workers_of_another_version_are_refused(small, cluster, monkeypatch):
    monkeypatch.setattr("sjrpm.studies.runner.cluster.__version__", "0.0.0")
    with pytest.raises(sjrpm.InputError, match=r"Install sjrpm 0\.0\.0 on every worker"):
        sjrpm.ensemble(small, 2, scheduler=cluster.scheduler_address)


def test_a_scheduler_that_does_not_answer_gets_one_message(small, monkeypatch):
    def silent(*_, **__):
        raise OSError("Timed out")

    monkeypatch.setattr(pytest.importorskip("distributed"), "Client", silent)
    with pytest.raises(sjrpm.InputError, match="No Dask scheduler answers"):
        sjrpm.ensemble(small, 2, scheduler="unused")
    with pytest.raises(sjrpm.InputError, match="is empty"):
        sjrpm.ensemble(small, 2, scheduler="")


def test_a_lost_cluster_gets_one_message(small, cluster, monkeypatch):
    def lost(*_, **__):
        raise CancelledError("connection lost")

    monkeypatch.setattr("distributed.Client.submit", lost)
    with pytest.raises(sjrpm.ModelError, match="lost the work"):
        sjrpm.ensemble(small, 2, scheduler=cluster.scheduler_address)


def test_missing_dask_names_the_extra(small, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(sjrpm.InputError, match=r"\.\[dask\]"):
        sjrpm.ensemble(small, 2, scheduler="unused")


def test_progress_counts_up_to_the_total(small):
    seen = []
    sjrpm.sweep(small, GRID, progress=lambda done, total: seen.append((done, total)))
    assert seen == sorted(seen)
    assert seen[-1] == (6, 6)


def test_a_study_too_large_for_memory_is_refused_with_its_size(small, monkeypatch):
    monkeypatch.setattr(memory, "free_bytes", lambda: 10**9)
    with pytest.raises(sjrpm.InputError, match=r"1,000,000 members and needs about [\d,.]+ GB"):
        sjrpm.ensemble(small, 10**6)
    axis = np.linspace(0.1, 0.9, 2000)
    with pytest.raises(sjrpm.InputError, match="8,000,000,000 members"):
        sjrpm.sweep(small, {f"species.pikeminnow.mortality.age{age}": axis for age in range(3)})


def test_the_size_counts_the_longest_member(small, monkeypatch):
    monkeypatch.setattr(memory, "free_bytes", lambda: 4 * memory.member_bytes(Model(small), "weekly"))
    with pytest.raises(sjrpm.InputError, match="GB"):
        sjrpm.sweep(small, {"run.end": [2003, 2100]}, detail="weekly")


@pytest.fixture
def ctrl_c():
    """A process that was started in the background ignores Ctrl-C, unless it is told otherwise."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_stops_the_work_and_leaves_the_old_file(cli, small_file, monkeypatch):
    started, run_piece = [], threads.run_piece

    def interrupting(model, members, detail):
        started.append(len(members.values))
        if len(started) == 1:
            _thread.interrupt_main()
        return run_piece(model, members, detail)

    monkeypatch.setattr(threads, "run_piece", interrupting)
    cli("run", small_file, "-o", "old.nc")
    earlier = Path("old.nc").read_bytes()
    outcome = cli("run", small_file, "--replicates", 20000, "--workers", 1, "-o", "old.nc")
    assert outcome.code == 130
    assert len(started) <= 4
    assert Path("old.nc").read_bytes() == earlier
    assert sorted(path.name for path in Path().iterdir()) == ["old.nc", "small.toml"]


def test_losing_the_last_worker_gets_one_message(small, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("sjrpm.studies.runner.cluster._ASK_SECONDS", 0)
    monkeypatch.setattr("sjrpm.studies.runner.cluster._MOST_MISSES", 1)
    with distributed.LocalCluster(n_workers=1, **LOCAL) as local:
        (worker,) = local.workers.values()  # scale(0) can leave it retiring for ever, as it holds data
        with pytest.raises(sjrpm.ModelError, match="lost all its workers"):
            sjrpm.ensemble(
                small, 200, scheduler=local.scheduler_address, progress=lambda *_: local.sync(worker.close)
            )


def test_the_scheduler_needs_no_sjrpm(small, cluster, monkeypatch):
    """It unpickles each task, so none may name a module of ours."""
    from distributed import Client, protocol

    tasks, submit = [], Client.submit

    def noting(client, *task, **options):
        tasks.append(protocol.pickle.dumps(task))
        return submit(client, *task, **options)

    monkeypatch.setattr(Client, "submit", noting)
    sjrpm.ensemble(small, 2, scheduler=cluster.scheduler_address)

    class Bare(pickle.Unpickler):
        def find_class(self, module, name):
            assert not module.startswith("sjrpm")
            return super().find_class(module, name)

    assert [Bare(io.BytesIO(task)).load() for task in tasks]
