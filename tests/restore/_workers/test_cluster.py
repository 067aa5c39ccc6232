import os
import socket
import sys
from pathlib import Path

import pytest
from small_experiments import run, save_picture, without_times

from restore._workers import Runner, _cluster, _code

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")
LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 60}


@pytest.fixture(scope="module")
def cluster():
    """One worker, which is replaced quickly when it dies."""
    method = "forkserver" if sys.platform == "linux" else "spawn"
    settings = {"worker.multiprocessing-method": method, "scheduler.allowed-failures": 1}
    with (
        dask.config.set({f"distributed.{key}": value for key, value in settings.items()}),
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **LOCAL) as cluster,
    ):
        yield cluster


def test_one_job_two_jobs_and_a_cluster_that_loses_a_worker_agree(cluster, tmp_path):
    picture, rule, fuse = tmp_path / "a.png", tmp_path / "mine.py", tmp_path / "fuse"
    save_picture(picture)
    rule.write_text(
        "import os\n"
        "def mine(step):\n"
        "    try:\n"
        f"        os.remove({str(fuse)!r})\n"
        "    except FileNotFoundError:\n"
        "        return step.g_y / step.d_d\n"
        "    os._exit(9)\n"
    )

    def local(step):
        return step.g_y / step.d_y

    # Relative names, which the cluster's workers, started elsewhere, could not open.
    plan = {"pictures": "a.png", "noise": "0.3,0.7", "seeds": "0-2"}
    plan["solvers"] = ["RMILHS", "mine.py:mine", local]
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path)
        alone = list(run("one", **plan))
        fuse.touch()
        spread = list(run("dask", scheduler=cluster.scheduler_address, **plan))
        assert not fuse.exists()
        paired = list(run("two", jobs=2, **plan))
    assert [row["status"] for row in alone] == ["ok"] * 18
    assert without_times(alone) == without_times(spread) == without_times(paired)


def test_an_unreachable_scheduler_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(_cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(OSError, match=f"no Dask scheduler answered at {address}"):
            run(tmp_path / "out", problems="Booth", scheduler=address)
    assert not (tmp_path / "out").exists()


def test_only_a_task_that_kills_workers_is_blamed(cluster):
    def work(name):
        return os._exit(9) if name == "crash" else name

    with Runner(scheduler=cluster.scheduler_address) as runner:
        ended = {end.task: end for end in runner.map(work, ["crash", "queued", "later"])}
    assert "worker died" in ended.pop("crash").failure.reason
    assert [(end.value, end.failure) for end in ended.values()] == [(n, None) for n in ended]
    assert len(ended) == 2


def test_a_result_that_is_lost_with_its_worker_is_not_awaited_for_ever(cluster, tmp_path):
    class DiesWhenFetched:
        def __reduce__(self):
            os._exit(9)

    def work(mark):
        if mark.exists():
            os._exit(9)
        mark.touch()
        return DiesWhenFetched()

    with Runner(scheduler=cluster.scheduler_address) as runner:
        (ended,) = runner.map(work, [tmp_path / "mark"])
    assert "worker died" in ended.failure.reason


def test_a_worker_with_other_code_is_refused_whenever_it_joins(monkeypatch, tmp_path):
    with distributed.LocalCluster(n_workers=0, processes=False, protocol="tcp", **LOCAL) as cluster:
        monkeypatch.setattr(_code, "code_digest", lambda: "edited")
        refused = pytest.raises(ValueError, match=r"worker tcp://127.0.0.1:\d+ has .* other code")
        with Runner(scheduler=cluster.scheduler_address) as runner:
            cluster.scale(1)
            with refused:
                list(runner.map(Path.touch, [tmp_path / "ran"]))
        assert not (tmp_path / "ran").exists()
        with pytest.raises(ValueError, match="other code"):
            Runner(scheduler=cluster.scheduler_address).__enter__()
