"""The two-dose model for many sets of values within 20% of its endemic ones, at equal error."""

from functools import partial

import heyoka
import numpy as np
import roadrunner
from measure import best_time, command, heading, row
from two_dose import TIMES, by_odeint, error, loosest, rates, reference

import rubeola
from rubeola.engine.problem import lower
from rubeola.engine.solver import Accuracy
from rubeola.engine.solving import solve_many
from rubeola.io.sbml.writer import as_sbml

MODEL = rubeola.load("two-dose").with_values(alpha=1e-5)
START = list(MODEL.initial.values())
TABLE = np.array(list(MODEL.parameters.values())) * np.random.default_rng(0).uniform(
    0.8, 1.2, (128, 12)
)
FEW = TABLE[:32]
EXACT = np.array([reference(START, values) for values in FEW])


def ours(table, rtol):
    return solve_many(lower(MODEL), table, TIMES, Accuracy(rtol))


def odeint(rtol):
    return lambda table: np.array([by_odeint(START, values, rtol) for values in table])


def libroadrunner(rtol):
    runner = roadrunner.RoadRunner(as_sbml(MODEL))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = rtol, 1e-3 * rtol
    runner.timeCourseSelections = list(MODEL.states)
    places = np.arange(len(MODEL.parameters), dtype=np.int32)

    def solve(values):
        runner.reset()
        runner.model.setGlobalParameterValues(places, values)
        return np.array(runner.simulate(0, 200, 101))

    return lambda table: np.array([solve(values) for values in table])


def heyoka_batch(rtol):
    states, width = heyoka.make_vars(*MODEL.states), heyoka.recommended_simd_size()
    system = list(zip(states, rates(states, 0, *(heyoka.par[i] for i in range(12))), strict=True))
    start, grid = np.tile(START, (width, 1)).T.copy(), np.tile(TIMES, (width, 1)).T.copy()
    solver = heyoka.taylor_adaptive_batch(system, start, tol=rtol, pars=np.zeros((12, width)))

    def solve(block):
        solver.set_time(0.0)
        solver.state[:], solver.pars[:] = start, block.T
        return solver.propagate_grid(grid)[-1].transpose(2, 0, 1)

    return lambda table: np.concatenate([solve(block) for block in table.reshape(-1, width, 12)])


heading("Ensembles, on one core", "Solver", "Each solve", "Error", "ratio")
allowed = error(ours(FEW, 1e-8), EXACT)
mine = best_time(partial(ours, TABLE[:128], 1e-8)) / 128
row("rubeola", f"{mine * 1e6:.1f} µs", f"{allowed:.1e}", "1×")
for peer, count in ((heyoka_batch, 128), (libroadrunner, 32), (odeint, 32)):
    rtol, found = loosest(lambda rtol, peer=peer: peer(rtol)(FEW), EXACT, allowed)
    seconds = best_time(partial(peer(rtol), TABLE[:count])) / count
    row(
        peer.__name__.replace("_", " "),
        f"{seconds * 1e6:.1f} µs",
        f"{found:.1e}",
        f"{seconds / mine:.1f}×",
    )


heading("Threads, in a whole sweep of I at t = 200", "Threads", "Each solve", "speed-up")
grid = {"theta": np.linspace(0.75, 1.1, 400), "gamma": np.linspace(0.35, 0.5, 250)}
times = [best_time(partial(rubeola.sweep, MODEL, "I@200", vary=grid, workers=n), 5) for n in (1, 2)]
for threads, seconds in enumerate(times, 1):
    row(threads, f"{seconds / 100_000 * 1e6:.1f} µs", f"{times[0] / seconds:.2f}×")

heading("A Sobol study of I at t = 200, as a whole command", "Solves", "Time", "Memory")
options = [
    "--of",
    "I@200",
    "--set",
    "alpha=1e-5",
    "--params",
    "theta,alpha,gamma,sigma1,beta,delta,epsilon",
]
for samples in (11_112, 111_112):
    seconds, memory = command(
        "sensitivity", "two-dose", "--method", "sobol", "--samples", samples, *options, runs=1
    )
    row(f"{9 * samples:,}", f"{seconds:.1f} s", f"{memory:.0f} MB")
