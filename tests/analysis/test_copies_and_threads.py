import json
import multiprocessing
import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import flint
import pytest
from support import OPEN_SIR, OPEN_VALUES, model

import rubeola
from rubeola.algebra.precision import precision

SEASONAL = {
    state: rate.replace("beta", "beta*(1 + 0.2*cos(2*pi*t/365))")
    for state, rate in OPEN_SIR.items()
}
READER = """
import json, pickle, sys
copies = pickle.load(sys.stdin.buffer)
print(json.dumps([[copy.to_dict(), repr(copy), copy._repr_html_()] for copy in copies]))
"""


def open_sir(equations=OPEN_SIR, **values):
    return model(equations, {**OPEN_VALUES, **values}, {"S": 99, "I": 1})


def shown(result):
    return [result.to_dict(), repr(result), result._repr_html_()]


@pytest.fixture(scope="module")
def results():
    return [
        rubeola.analyze("sirv"),
        rubeola.analyze(open_sir(), vary="beta"),
        rubeola.analyze(open_sir(), order=0.8),
        rubeola.analyze(open_sir(SEASONAL)),
        rubeola.check("sveir", "memon-2020"),
    ]


def test_a_copy_of_a_copy_says_the_same(results):
    for result in results:
        copy = pickle.loads(pickle.dumps(result))
        again = pickle.loads(pickle.dumps(copy))
        assert shown(again) == shown(copy) == shown(result)
        assert again.to_frame().equals(result.to_frame())


def test_another_process_reads_the_same(results, monkeypatch):
    monkeypatch.setenv("COLUMNS", "90")
    child = subprocess.run(
        [sys.executable, "-c", READER], input=pickle.dumps(results), capture_output=True, check=True
    )
    assert json.loads(child.stdout) == [shown(result) for result in results]


def test_threads_agree_with_one_and_leave_the_precision_alone():
    models = [open_sir(beta=0.01 + k / 500) for k in range(6)]

    def equilibria(loaded):
        return [(each.state, each.eigenvalues) for each in rubeola.analyze(loaded).equilibria]

    before, interval = flint.ctx.prec, sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(2) as pool:
            together = list(pool.map(equilibria, models))
    finally:
        sys.setswitchinterval(interval)
    assert flint.ctx.prec == before
    assert together == list(map(equilibria, models))


def test_the_callers_precision_changes_nothing():
    usual = rubeola.analyze("sveir")
    with flint.ctx.workprec(8):
        coarse = rubeola.analyze("sveir")
    assert coarse.r0 == usual.r0
    assert [each.state for each in coarse.equilibria] == [each.state for each in usual.equilibria]


def _exit_with_precision():
    before = flint.ctx.prec
    with precision(100):
        pass
    sys.exit(before % 256)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_a_fork_keeps_neither_the_lock_nor_the_precision_of_another_thread():
    before, inside = flint.ctx.prec, threading.Event()

    def work():
        with precision(before + 100):
            inside.set()
            threading.Event().wait(0.3)

    thread = threading.Thread(target=work)
    thread.start()
    inside.wait()
    child = multiprocessing.get_context("fork").Process(target=_exit_with_precision, daemon=True)
    child.start()
    child.join(60)
    thread.join()
    assert child.exitcode == before % 256
