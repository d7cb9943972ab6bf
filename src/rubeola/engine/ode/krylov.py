"""Rodas for a large stiff model with groups, with no Jacobian.

GMRES solves each stage from exact derivatives along a direction. Its preconditioner is the sparse
matrix of the rates at which one person moves between two states, which is where stiffness lies.
"""

import math
from collections.abc import Callable

import numpy as np
import sympy
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres, spilu

from rubeola.engine import status
from rubeola.engine.codegen.kernel import Kernel, Stepper, call, skip_stretch
from rubeola.engine.codegen.loop_program import LoopProgram
from rubeola.engine.codegen.workspace import DEEPEST, NOISE
from rubeola.engine.ode.rodas import COST, GAMMA, NODES, TIME_WEIGHTS, A, C
from rubeola.engine.problem import Problem
from rubeola.expr.evaluate import Floats
from rubeola.expr.indexed import At, Listed, axes_of, indices_of, name_of, subscripts_of, whole

_RESIDUAL = 1e-3  # of a stage, as a share of the tolerance
_MOST_ITERATIONS = 60


class _Moves:
    """For each element of each flow that has a source: its two ends, and its rate for one person."""

    def __init__(self, problem: Problem, values: Floats) -> None:
        self._problem, self._values = problem, problem.values.split(values)
        rates, ends = [], []
        for flow in (each for each in problem.flows if each.source is not None):
            indices = [
                *dict.fromkeys(
                    i
                    for end in (flow.source, flow.target)
                    if end is not None
                    for i in indices_of(end)
                )
            ]
            empty = flow.rate.xreplace({flow.source: sympy.S.Zero})
            rates.append(whole(flow.rate.xreplace({flow.source: sympy.S.One}) - empty, indices))
            ends += [whole(self._places(end), indices) for end in (flow.source, flow.target)]
        self._rates = problem.function(rates)
        self._shapes = [tuple(map(len, axes_of(rate))) for rate in rates]
        places = [
            np.ravel(each).astype(int)
            for each in problem.function(ends)(self._arguments(0, 0, np.zeros(problem.size)))
        ]
        self._sources, self._targets = (
            np.concatenate([[], *places[k::2]]).astype(int) for k in (0, 1)
        )

    def _places(self, end: sympy.Expr | None) -> sympy.Expr:
        """Among the unknowns. Outside the model is one place more."""
        if end is None:
            return sympy.Integer(self._problem.size)
        span, subscripts = self._problem.packing.spans[name_of(end)], subscripts_of(end)
        places = np.arange(span.start, span.stop).reshape([len(each.axis) for each in subscripts])
        return At(Listed(places), *subscripts) if subscripts else sympy.Integer(span.start)

    def _arguments(self, t: float, instant: float, y: Floats) -> list[Floats | float]:
        return [np.float64(t), np.float64(instant), *self._problem.packing.split(y), *self._values]

    def inverse(
        self, t: float, instant: float, y: Floats, shift: float
    ) -> Callable[[Floats], Floats]:
        """Roughly, that of shift*I less the matrix of these moves."""
        size, found = self._problem.size, self._rates(self._arguments(t, instant, y))
        rates = np.concatenate([[], *map(np.ravel, found)])
        rates = np.where(
            np.isfinite(rates) & (self._sources != self._targets), np.maximum(rates, 0), 0
        )
        leaving = np.bincount(self._sources, rates, size)
        kept = (rates > 1e-4 * shift) & (self._targets < size)
        moves = sparse.coo_array(
            (rates[kept], (self._targets[kept], self._sources[kept])), (size, size)
        )
        matrix = sparse.diags_array(shift + leaving) - moves
        return spilu(matrix.tocsc(), drop_tol=1e-5, fill_factor=8).solve  # type: ignore[no-any-return]


class KrylovRodas:
    """Goes on from where the explicit solver left `stepper`, as `rodas` does."""

    def __init__(self, kernel: Kernel, stepper: Stepper, regrowing: np.ndarray) -> None:
        program = kernel.program
        assert isinstance(program, LoopProgram)
        self._stepper, self._derivative, self._regrowing = stepper, kernel.derivative, regrowing
        self._header, self._direction = stepper.header[0], program.direction(stepper.constants)
        self._moves = _Moves(program.problem, stepper.memory[program.layout.parameters])
        self._inverse: Callable[[Floats], Floats] = np.copy
        self._shift = 0.0  # for which that was made

    def run(self, times: Floats, out: Floats) -> int:
        header, y = self._header, self._stepper.state
        t, row, h, growth = float(header["time"]), int(header["row"]), 0.0, 6.0
        most_steps, floor, rtol = (
            header["steps"] + header["most_steps"] // COST,
            header["floor"],
            header["rtol"],
        )
        while row < len(times):
            if t >= header["end"] or h == 0:
                end = skip_stretch(self._stepper) if t >= header["end"] else header["end"]
                with np.errstate(all="ignore"):
                    scales = (np.abs(y) + 1e3 * floor) / np.abs(self._slope(t, y))
                h, self._shift = max(min(1e-3 * (end - t), 0.01 * scales.min()), 1e-12 * t), 0.0
            header["steps"] += 1
            stop = min(header["end"], times[row])
            planned = h = min(h, header["longest"])
            lands = t + 1.01 * h >= stop * (1 - 1e-14)
            if header["steps"] > most_steps + row or not (lands or t + 0.1 * h > t):
                return self._finish(
                    status.TOO_MANY_STEPS if t + 0.1 * h > t else status.STEP_TOO_SMALL, t
                )
            h = stop - t if lands else h
            with np.errstate(all="ignore"):
                new, error = self._attempt(t, h, stop if lands else t + h)
            if not error <= 1:
                h, growth = h * (max(0.1, 0.9 * error**-0.25) if error < math.inf else 0.25), 1.0
                continue
            t, y[:] = stop if lands else t + h, new
            while row < len(times) and times[row] <= t:
                out[row], row = np.where((y < 0) & (y > -NOISE * rtol * floor), 0, y), row + 1
            if (
                not header["strict"]
                and (self._regrowing & (self._stepper.phase == 2) & (np.abs(y) > floor)).any()
            ):
                return self._finish(status.REGROWN, t)
            h, growth = h * min(growth, 0.9 * max(error, 1e-10) ** -0.25), 6.0
            h = max(h, planned) if lands else h
        return self._finish(status.DONE, t)

    def _finish(self, ending: int, t: float) -> int:
        self._header["status"], self._header["time"] = ending, t
        return ending

    def _slope(self, t: float, y: Floats) -> Floats:
        return call(self._stepper.rates, np.empty(len(y)), t, y, self._stepper.constants)

    def _along(self, t: float, direction: Floats, time: float = 0.0) -> Floats:
        y, self._direction[:-1], self._direction[-1] = self._stepper.state, direction, time
        image = call(self._derivative, np.empty(len(y)), t, y, self._stepper.constants)
        return np.where(np.isfinite(image), image, 0)  # as the slope of a root is at zero

    def _scale(self, new: Floats) -> Floats:
        """An L-stable step can flatten a small state that should grow, so those are always strict."""
        old = self._stepper.state
        floor = np.where(self._regrowing & (old != 0), DEEPEST, self._header["floor"])
        return np.asarray(np.maximum(np.abs(old), np.abs(new)) + floor)

    def _attempt(self, t: float, h: float, reached: float) -> tuple[Floats, float]:
        """The new state, and its error against the tolerance."""
        y, shift, rtol = self._stepper.state, 1 / (GAMMA * h), self._header["rtol"]
        if not 0.5 < self._shift / shift < 2:
            self._inverse, self._shift = (
                self._moves.inverse(t, self._header["instant"], y, shift),
                shift,
            )
        slope = self._slope(t, y)
        by_time, k = self._along(t, np.zeros(len(y)), 1.0), np.zeros((6, len(y)))
        scale = self._scale(y + self._inverse(slope))

        def times_matrix(x: Floats) -> Floats:
            return self._inverse(shift * scale * x - self._along(t, scale * x)) / scale

        matrix = LinearOperator((len(y), len(y)), times_matrix, dtype=float)
        for stage in range(6):
            point = y + A[stage] @ k[:5]
            wanted = self._slope(min(t + NODES[stage] * h, reached), point)
            wanted += C[stage] @ k[:5] / h + h * TIME_WEIGHTS[stage] * by_time
            self._slope(t, y)  # which the derivative reads
            wanted = self._inverse(wanted) / scale
            if not np.isfinite(wanted).all():
                return y, math.inf
            allowed = _RESIDUAL * rtol * math.sqrt(len(y))
            found, failed = gmres(
                matrix, wanted, rtol=1e-13, atol=allowed, restart=_MOST_ITERATIONS, maxiter=2
            )
            if failed:
                self._shift = 0.0
                return y, math.inf
            k[stage] = scale * found
        new = point + k[5]
        return new, float(np.sqrt(np.mean(np.square(k[5] / self._scale(new)))) / rtol)
