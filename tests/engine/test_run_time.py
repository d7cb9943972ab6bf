"""Threads, forks, clusters, damaged caches and Ctrl-C. Each that can crash has a process of its own."""

import json
import os
import pickle
import signal
import subprocess
import sys
import textwrap

import pytest
from support import CASES

import rubeola


def python(*arguments, **options):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=500,
        **options,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_threads_that_meet_a_stiff_set_together_compile_once():
    script = """
        import sys, threading, rubeola
        from concurrent.futures import ThreadPoolExecutor
        from rubeola.engine.codegen import machine
        built, build, gate = [], machine.MachineCode.__init__, threading.Barrier(4)
        machine.MachineCode.__init__ = lambda self, code: (built.append(1), build(self, code))[1]
        model = rubeola.load("seir").with_values(sigma=1000)
        rubeola.simulate(model, 1e-3)
        sys.setswitchinterval(1e-5)
        def last(_):
            gate.wait()
            return rubeola.simulate(model, 3650).states["I"][-1]
        print(len(set(ThreadPoolExecutor(4).map(last, range(4)))), len(built))
    """
    # The explicit solver, the stretches with the rates, and the Jacobian.
    assert python("-c", textwrap.dedent(script)).split() == ["1", "3"]


def test_a_stiff_sweep_is_the_same_on_two_threads():
    line = [
        "-m",
        "rubeola",
        "sweep",
        "seir",
        "--vary",
        "sigma=0.1:1000:200",
        "--of",
        "I@3650",
        "--json",
        "--workers",
    ]
    one, two = (json.loads(python(*line, workers))["values"] for workers in (1, 2))
    assert one == two


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork here")
def test_a_fit_in_a_forked_child():
    script = """
        import multiprocessing, rubeola
        def estimate():
            done = rubeola.fit("late-start.toml", "late-start.csv", observe="new(I)", free="k", starts=128)
            return done.estimates["k"].value
        print(estimate(), flush=True)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(pool.apply_async(estimate).get(timeout=200))
    """
    printed = python("-c", textwrap.dedent(script), cwd=CASES / "time", env=with_paths())
    assert list(map(float, printed.split())) == pytest.approx([0.03, 0.03])


def with_paths(**more):
    return {**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), **more}


def test_a_cluster_varies_the_parameter_that_was_named():
    distributed = pytest.importorskip("distributed")
    model = rubeola.load("sirv").with_order(0.8)
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with distributed.Client(
        processes=False, n_workers=1, threads_per_worker=1, **options
    ) as client:
        done = rubeola.sweep(
            model, "peak(I)", vary={"order_V": [0.5, 0.7, 0.9]}, until=50, scheduler=client
        )
    # V acts on no other state.
    assert done.values["peak(I)"] == pytest.approx([0.5408] * 3, rel=1e-4)


def test_a_pickled_model_means_the_same_in_another_process(tmp_path):
    text = (CASES / "format-1/model.toml").read_text().replace("beta*I/N", "beta*(1 + cos(t))*I/N")
    model = rubeola.loads(text).with_values(I=20)
    here = rubeola.simulate(model, 60).states["I"][-1]
    (tmp_path / "m").write_bytes(pickle.dumps(model))
    script = "import pickle, sys, rubeola; m = pickle.load(open(sys.argv[1], 'rb'));"
    script += "print(rubeola.simulate(m, 60).states['I'][-1])"
    assert float(python("-c", script, tmp_path / "m")) == pytest.approx(here, rel=1e-12)


def test_a_damaged_cache_is_compiled_again(tmp_path):
    script = "import numpy as np; from rubeola.engine.control import first_step;"
    script += "print(first_step(np.ones(1), np.ones(1), 0.0, 100.0))"
    env = with_paths(NUMBA_CACHE_DIR=str(tmp_path))
    assert float(python("-c", script, env=env)) == 0.01
    for pattern, share in (("*.nb?", 0), ("*.nbi", 0.5), ("*.nbc", 0.5)):
        files = list(tmp_path.rglob(pattern))
        assert files
        for file in files:
            file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
        assert float(python("-c", script, env=env)) == 0.01


def interrupted(script):
    """Ctrl-C reaches the script once it has been busy for a while after saying that it is ready."""
    with subprocess.Popen(
        [sys.executable, "-c", textwrap.dedent(script)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as child:
        try:
            assert child.stdout.readline() == "ready\n"
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(2)
            child.send_signal(signal.SIGINT)
            return child.wait(120), child.stderr.read()
        finally:
            child.kill()


def test_ctrl_c_stops_a_run_of_single_events_that_would_take_hours():
    status, _ = interrupted("""
        import rubeola
        from rubeola.engine.stochastic import runs
        runs._MOST_STEPS = 10**15
        model = rubeola.loads('flows = ["-> C: 1e9"]')
        rubeola.outbreak(model, 1e-9, observe="C", runs=1)
        print("ready", flush=True)
        try:
            rubeola.outbreak(model, 1e5, observe="C", method="exact")
        except KeyboardInterrupt:
            raise SystemExit(7)
    """)
    assert status == 7


def test_ctrl_c_ends_a_command_inside_one_long_solve():
    status, said = interrupted("""
        import sys, rubeola
        from rubeola.cli import main
        rubeola.simulate("sir-treatment", 1, order=0.9, method="abm", step=0.01)
        print("ready", flush=True)
        sys.argv[1:] = "simulate two-dose --until 100 --order 0.9 --method abm --step 1.1e-7".split()
        main()
    """)
    assert (status, said.splitlines()[-1]) == (130, "Stopped.")


def test_campaigns_and_changes_run_without_numba():
    script = "import sys; sys.modules['numba'] = None; import rubeola;"
    script += "done = rubeola.sweep(sys.argv[1], 'new(I)@100', vary={'beta': [0.5, 1]});"
    script += "print(done.values['new(I)@100'][0])"
    assert float(python("-c", script, CASES / "time/campaign-share.toml")) == pytest.approx(
        5020.2, rel=1e-4
    )
