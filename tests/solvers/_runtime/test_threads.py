import os
import subprocess
import sys
import threading

import numpy as np
import pytest

from solvers._runtime import _cores, _threads, limited, parallel_for
from solvers._runtime._thread_clock import Refined

LATE_THREAD = """
import threading

def late():
    threading.main_thread().join()
    import numpy as np
    from restore import add_noise, denoise
    noisy = add_noise(np.full((512, 512), 90, np.uint8), 0.5)
    print(np.median(denoise(noisy, detector="amf", threads=2, maxiter=2).image))

threading.Thread(target=late).start()
"""


def test_a_thread_may_denoise_after_the_main_thread_has_ended():
    done = subprocess.run([sys.executable, "-c", LATE_THREAD], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("90.0\n", "")


def test_work_is_done_here_when_no_thread_can_be_started(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(_threads, "_pool", _threads._Pool())
    monkeypatch.setattr(threading.Thread, "start", refuse)
    done = []
    with limited(3):
        parallel_for(lambda first, last: done.extend(range(first, last)), 9)
    assert done == list(range(9))


def test_an_error_on_another_thread_is_raised_after_all_have_ended():
    done = []

    def work(first, last):
        done.append(first)
        return 1 / (first - 1)

    with limited(3), pytest.raises(ZeroDivisionError):
        parallel_for(work, 3)
    assert sorted(done) == [0, 1, 2]


@pytest.mark.skipif(np.__version__ < "2", reason="the state belongs to a thread")
def test_numpys_error_state_holds_on_every_thread():
    states = []
    with limited(2), np.errstate(over="ignore"):
        parallel_for(lambda *_: states.append(np.geterr()["over"]), 2)
    assert states == ["ignore"] * 2


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="quotas are Linux's")
@pytest.mark.parametrize(
    ("group", "files", "cores"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/job/step", {"job/cpu.max": "50000 100000", "job/step/cpu.max": "max 100000"}, 1),
        ("3:cpu,cpuacct:/x", {"cpu/cpu.cfs_quota_us": "400", "cpu/cpu.cfs_period_us": "100"}, 4),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 64),
    ],
)
def test_a_cpu_quota_limits_the_cores(tmp_path, monkeypatch, group, files, cores):
    tree = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in {"proc/self/cgroup": group, **tree}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    quotas = _cores._quotas(tmp_path)
    monkeypatch.setattr(_cores, "_quotas", lambda: quotas)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    assert _cores.core_count() == cores


def test_a_coarse_clock_times_short_work_and_leaves_out_waiting():
    now = {"cpu": 0.0, "wall": 0.0}
    clock = Refined(lambda: now["cpu"] // 0.016 * 0.016, lambda: now["wall"], 0.016)

    def measure(working, waiting):
        start = clock()
        now["cpu"] += working
        now["wall"] += working + waiting
        return clock() - start

    assert [measure(0.003, 0) for _ in range(12)] == pytest.approx([0.003] * 12)
    assert measure(0.5, 2) == pytest.approx(0.5, abs=0.016)
