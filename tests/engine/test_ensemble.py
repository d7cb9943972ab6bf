import os
import signal
import socket
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import model, python_rates

import rubeola
from rubeola.engine.problem import lower
from rubeola.engine.solver import Accuracy
from rubeola.engine.solving import solve_many

FORCED = model(
    {"S": "mu - force*S - mu*S", "I": "force*S - gamma*I", "B": "k*(I - B)"},
    {"beta": 3, "gamma": 1, "mu": 0.1, "k": 2},
    {"S": 0.9, "I": 0.1},
    definitions={"force": "beta*(1 + 0.3*cos(t))*exp(-B)*I/(S + I)"},
)


def test_lanes_agree_with_one_solve_and_with_scipy_even_when_some_are_stiff():
    table = np.array(list(FORCED.parameters.values())) * np.random.default_rng(0).uniform(
        0.5, 2, (7, 4)
    )
    table[[1, 5], 3] = 1e6
    times = np.linspace(0, 20, 11)
    for row, found in zip(
        table, solve_many(lower(FORCED), table, times, Accuracy(1e-9)), strict=True
    ):
        changed = FORCED.with_values(dict(zip(FORCED.parameters, row, strict=True)))
        alone = rubeola.simulate(changed, 20, every=2, rtol=1e-9)
        assert ("Rodas" in alone.method) == (row[3] == 1e6)
        assert pytest.approx(np.array(list(alone.states.values())), rel=1e-8) == found.T
        exact = solve_ivp(
            python_rates(changed), (0, 20), [0.9, 0.1, 0], "LSODA", times, rtol=1e-11, atol=1e-14
        )
        assert pytest.approx(exact.y, rel=1e-6) == found.T


def test_deep_troughs_are_followed_in_lanes_too():
    loaded = rubeola.load("seir").with_values(s0=0.3)
    found = rubeola.sweep(loaded, "S@20000", vary={"p": [0.0, 0.3, 0.99]}).values["S@20000"]
    alone = [
        rubeola.simulate(loaded.with_values(p=p), 20000).states["S"][-1] for p in (0.0, 0.3, 0.99)
    ]
    assert found == pytest.approx(alone, rel=1e-6)


def study(**options):
    return rubeola.sensitivity(FORCED, "I@20", samples=3001, seed=4, **options).to_dict()


def test_the_number_of_workers_changes_nothing():
    assert study(workers=1) == study(workers=2) == study(workers=7)


def test_a_cluster_gives_the_same_even_if_a_worker_is_killed():
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        killed = []

        def kill_a_busy_worker():
            deadline = time.monotonic() + 60
            while not killed and time.monotonic() < deadline:
                if busy := [address for address, tasks in client.processing().items() if tasks]:
                    killed.append(processes[busy[0]])
                    os.kill(killed[0], signal.SIGKILL)

        processes = client.run(os.getpid)
        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        found = study(scheduler=client)
        killer.join()
        assert killed
        assert found == study() == study(scheduler=cluster.scheduler_address)


def test_an_unreachable_scheduler(cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("rubeola.engine.workers._CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        outcome = cli(
            "sensitivity", "sveir", "--scheduler", f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        )
    assert outcome.status == 2
    assert "no Dask scheduler answers" in outcome.err


def test_ctrl_c_stops_long_work_cleanly():
    arguments = [
        "sweep",
        "sveir",
        "--of",
        "I@9",
        "--order",
        "0.5",
        "--vary",
        "xi=0:1:999",
        "--vary",
        "tau=0:1:999",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "rubeola", *arguments, "--workers", "2"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as child:
        assert any(line.startswith("Solving") for line in child.stderr)
        child.send_signal(signal.SIGINT)
        assert child.stderr.read().strip() == "Stopped."
    assert child.returncode == 130
