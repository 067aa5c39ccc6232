import itertools
import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

from restore._workers._runner import Runner
from solvers._runtime._threads import thread_count


def by_task(runner, function, tasks):
    ended = list(runner.map(function, tasks))
    assert sorted(end.task for end in ended) == sorted(tasks)
    return {end.task: end for end in ended}


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_failure_is_reported_and_the_others_go_on(jobs):
    with Runner(jobs=jobs) as runner:
        ended = by_task(runner, lambda n: 6 // n if n < 3 else sys.exit(4), range(4))
    assert [ended[n].value for n in range(4)] == [None, 6, 3, None]
    assert ended[0].failure.reason.startswith("ZeroDivisionError")
    assert ended[3].failure.reason == "SystemExit: 4"


def test_tasks_are_drawn_lazily_and_kernels_get_one_thread():
    tasks = itertools.count()
    with Runner(jobs=2) as runner:
        ended = list(itertools.islice(runner.map(lambda _: thread_count(), tasks), 10))
    assert {end.value for end in ended} == {1}
    assert next(tasks) <= 14


def test_what_cannot_travel_fails_alone():
    tasks = [threading.Lock(), threading.Lock(), "result", 1]
    with Runner(jobs=2) as runner:
        ended = list(runner.map(lambda t: threading.Lock() if t == "result" else t, tasks))
    assert len(ended) == 4
    assert [end.value for end in ended if not end.failure] == [1]


def test_a_killed_worker_costs_nothing_unless_the_task_kills_again(tmp_path):
    def work(task):
        if task == 1 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(9)
        if task == 2:
            os._exit(9)
        return task

    with Runner(jobs=2) as runner:
        ended = by_task(runner, work, range(6))
    assert [ended[n].value for n in range(6)] == [0, 1, None, 3, 4, 5]
    assert "worker died" in ended[2].failure.reason


def test_a_timeout_stops_a_loop_and_a_blocked_call():
    def work(task):
        while task == "loop":
            pass
        time.sleep(600 if task == "sleep" else 0)
        return task

    with Runner(timeout=0.3) as runner:
        ended = by_task(runner, work, ["loop", "sleep", "quick"])
    assert ended["loop"].failure == ("timed out after 0.3 s", True, False)
    assert ended["sleep"].failure == ("timed out after 0.3 s", True, True)
    assert ended["quick"].value == "quick"


UNGUARDED_SCRIPT = """
import time
from restore._workers._runner import Runner
try:
    with Runner(jobs=2) as runner:
        for ended in runner.map(lambda seconds: time.sleep(seconds), [0, 600, 600]):
            print("ended", flush=True)
except KeyboardInterrupt:
    pass
"""


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize("how", ["kill", "interrupt"])
def test_no_worker_outlives_the_command(tmp_path, how):
    script = tmp_path / "script.py"
    script.write_text(UNGUARDED_SCRIPT)
    with subprocess.Popen(
        [sys.executable, script],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as command:
        assert command.stdout.readline() == b"ended\n"
        assert len(psutil.Process(command.pid).children()) >= 2
        if how == "kill":
            command.kill()
        else:
            os.killpg(command.pid, signal.SIGINT)
        # Every worker holds the pipes, so they close only when the last has gone.
        _, errors = command.communicate(timeout=60)
    assert b"Traceback" not in errors
    assert how == "kill" or not errors


@pytest.mark.parametrize(
    "options", [{"jobs": -2}, {"jobs": 1.5}, {"timeout": 0}, {"jobs": 2, "scheduler": "x"}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        Runner(**options)


def test_a_process_that_finds_other_code_runs_nothing(monkeypatch, tmp_path):
    monkeypatch.setattr("restore._workers._processes.code_digest", lambda: "before the edit")
    with Runner(jobs=2) as runner, pytest.raises(ValueError, match="edited or upgraded"):
        list(runner.map(os.mkdir, [tmp_path / "ran"]))
    assert not (tmp_path / "ran").exists()
