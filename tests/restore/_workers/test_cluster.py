import socket

import pytest
from small_experiments import run, save_picture, without_times

from restore._workers import _cluster

distributed = pytest.importorskip("distributed")


def test_one_job_two_jobs_and_a_cluster_that_loses_a_worker_agree(tmp_path):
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
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 60}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        pytest.MonkeyPatch.context() as patch,
    ):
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
