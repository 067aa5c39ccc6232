import functools
import importlib
import sys
import threading

import pytest

from restore._workers._shipping import ship
from restore.batch._solver_list import solver_list
from solvers._cg._registry import resolve

CELL = """
import numpy as np
WEIGHTS = np.array([0.5])
class Helper:
    def twice(self, x):
        return 2 * x
def outer(t):
    def rule(step, u=1):
        return Helper().twice(WEIGHTS[0]) * t * u if step in {"a", "b"} else 0
    return rule
rule = outer(3)
"""


def shipped(source, cell="cell"):
    names = {"__name__": "__main__"}
    exec(compile(source, cell, "exec"), names)
    return ship(resolve(names["rule"]))


def test_the_same_code_in_another_cell_is_the_same_rule():
    assert shipped(CELL).fingerprint == shipped(f"\n\n{CELL}", "another").fingerprint


@pytest.mark.parametrize(
    ("old", "new"),
    [("0.5", "0.6"), ("2 * x", "3 * x"), ("outer(3)", "outer(4)"), ("u=1", "u=2"), ("* t", "/ t")],
)
def test_whatever_a_rule_depends_on_changes_its_fingerprint(old, new):
    assert shipped(CELL).fingerprint != shipped(CELL.replace(old, new)).fingerprint


def test_a_users_module_travels_with_the_rule(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    fingerprints = set()
    for value in (1, 2):
        with monkeypatch.context() as patch:
            patch.syspath_prepend(tmp_path)
            (tmp_path / "my_helpers.py").write_text(f"def value():\n    return {value}\n")
            importlib.invalidate_caches()
            rule = shipped("import my_helpers\nrule = lambda step: my_helpers.value()")
        del sys.modules["my_helpers"]
        assert rule.unpack()(None) == value
        fingerprints.add(rule.fingerprint)
    assert len(fingerprints) == 2


def test_each_run_gets_its_own_copy():
    rule = shipped("calls = []\ndef rule(step):\n    calls.append(1)\n    return len(calls)")
    assert [rule.unpack()(None), rule.unpack()(None)] == [1, 1]


def test_a_rule_that_cannot_be_copied_is_refused():
    with pytest.raises(ValueError, match="cannot be copied"):
        ship(resolve(functools.partial(lambda step, lock: 0, lock=threading.Lock())))


def test_rules_of_one_name_stay_apart():
    def FR(step):
        return 0

    names = [solver.name for solver in solver_list(["FR", FR, FR, lambda _: 1, lambda _: 2], {})]
    assert names == ["FR", "FR #2", "<lambda>", "<lambda> #2"]
