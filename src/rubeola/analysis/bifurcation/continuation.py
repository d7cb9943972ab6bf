"""Branches of equilibria by pseudo-arclength continuation, with their folds and Hopf points.

A point is the logarithm of each positive state, then the parameter's place in its range from 0 to 1.
So a branch never crosses zero, and a state of any size is followed to the same relative accuracy.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import sympy

from rubeola.algebra import budget
from rubeola.analysis.dynamics import Dynamics, Floats, as_function, jacobian_of
from rubeola.analysis.equilibria.numeric_search import solve_scaled

# The range counts as this many e-folds of a state, and a step is at most this long.
_STRETCH, _LONGEST = 60.0, 0.3
_MOST_STEPS = 3000
_VANISHED = math.log(1e-8)


@dataclass(frozen=True)
class Span:
    low: float
    high: float

    @property
    def logarithmic(self) -> bool:
        return self.low > 0 and self.high > 4 * self.low

    def value(self, place: float) -> float:
        if self.logarithmic:
            return self.low * math.exp(min(place, 9) * math.log(self.high / self.low))
        return self.low + place * (self.high - self.low)

    def place(self, value: float) -> float:
        if self.logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def slope(self, value: float) -> float:
        return value * math.log(self.high / self.low) if self.logarithmic else self.high - self.low


@dataclass(frozen=True)
class Node:
    point: Floats
    tangent: Floats
    value: float
    state: Floats  # of the whole system
    eigenvalues: np.ndarray
    event: Literal["fold", "hopf"] | None = None

    @property
    def unstable(self) -> int:
        noise = 1e-14 * np.abs(self.eigenvalues).max(initial=0)
        return int((self.eigenvalues.real > noise).sum())


class Equations:
    """A system's equilibrium equations as float functions of its states and one parameter."""

    residual: Callable[[Floats], Floats]
    slopes: Callable[[Floats], Floats]
    jacobian: Callable[[Floats], Floats]

    def __init__(self, dynamics: Dynamics, name: sympy.Symbol, order: float) -> None:
        variables = [*dynamics.states, name]
        # Shearing the eigenvalues by this lays the edge of Matignon's wedge on the imaginary axis.
        self.shear = math.tan((1 - order) * math.pi / 2)
        self.residual = as_function(dynamics.steady, variables)
        self.slopes = as_function(jacobian_of(dynamics.steady, variables), variables)
        self.jacobian = as_function(dynamics.reduced_jacobian, variables)


class Tracer:
    """Follows the branches on which just the states of `present` are positive."""

    def __init__(self, equations: Equations, span: Span, present: Sequence[bool]) -> None:
        self._equations, self._span, self._present = equations, span, np.array(present)
        self._along_parameter = np.eye(sum(present) + 1)[-1]
        self.branches: list[list[Node]] = []
        self.complete = True

    def add(self, state: Floats, value: float) -> None:
        """Follow the branch through an equilibrium, unless that is done already."""
        point = np.append(np.log(state[self._present]), _STRETCH * self._span.place(value))
        with np.errstate(all="ignore"):
            if self._is_known(point):
                return
            start = self._node(point, self._along_parameter)
            if start is None:
                self.complete = False
                return
            onward, closed = self._follow(start)
            turned = Node(start.point, -start.tangent, start.value, start.state, start.eigenvalues)
            back = [] if closed else self._follow(turned)[0]
        self.branches.append([*reversed(back), start, *onward])

    def _is_known(self, point: Floats) -> bool:
        for branch in self.branches:
            budget.charge(4 * len(branch))
            nearest = min(branch, key=lambda node: float(np.abs(node.point - point).max()))
            if self._lies_ahead(nearest, point, _LONGEST):
                return True
        return False

    def _lies_ahead(self, node: Node, point: Floats, reach: float) -> bool:
        distance = float(node.tangent @ (point - node.point))
        there = self._step(node, distance) if np.linalg.norm(point - node.point) < reach else None
        return there is not None and bool(np.abs(there.point - point).max() < 1e-5)

    def _unpacked(self, point: Floats) -> Floats:
        variables = np.zeros(len(self._present) + 1)
        variables[:-1][self._present] = np.exp(point[:-1])
        variables[-1] = self._span.value(point[-1] / _STRETCH)
        return variables

    def _node(self, guess: Floats, normal: Floats) -> Node | None:
        """The equilibrium in the plane through `guess` that is square to `normal`."""
        point, columns = guess, np.append(self._present, True)
        for _ in range(9):
            variables = self._unpacked(point)
            scales = np.append(variables[:-1], self._span.slope(variables[-1]) / _STRETCH)
            slopes = (self._equations.slopes(variables) * scales)[:, columns]
            rows = slopes.any(axis=1)
            matrix = np.vstack([slopes[rows], normal])
            change = solve_scaled(matrix, np.append(-self._equations.residual(variables)[rows], 0))
            if not np.abs(change).max() < 1:
                return None
            point = point + change
            if np.abs(change).max() < 1e-7:
                variables = self._unpacked(point)
                tangent = solve_scaled(matrix, np.eye(len(matrix))[-1])
                jacobian = self._equations.jacobian(variables)
                if not np.isfinite(jacobian).all() or not np.isfinite(tangent).all():
                    return None
                budget.charge(250 + 0.3 * jacobian.size)
                roots = np.linalg.eigvals(jacobian) if jacobian.size else np.zeros(0)
                roots = roots - self._equations.shear * np.abs(roots.imag)
                tangent /= np.linalg.norm(tangent)
                return Node(point, tangent, float(variables[-1]), variables[:-1], roots)
        return None

    def _step(self, node: Node, length: float) -> Node | None:
        return self._node(node.point + length * node.tangent, node.tangent)

    def _follow(self, start: Node) -> tuple[list[Node], bool]:
        """The nodes after `start`, and whether they come round to it again."""
        nodes: list[Node] = []
        last, length, highest = start, _LONGEST / 8, start.point[:-1]
        for _ in range(_MOST_STEPS):
            room = (_STRETCH if last.tangent[-1] > 0 else 0) - last.point[-1]
            ends = abs(room) <= length * abs(last.tangent[-1])
            if ends and abs(room) < 1e-9:
                return nodes, False
            if ends:
                guess = last.point + room / last.tangent[-1] * last.tangent
                node = self._node(guess, self._along_parameter * np.sign(room))
            else:
                node = self._step(last, length)
            if node is None or node.tangent @ last.tangent < 0.99:
                length /= 2
                if length < 1e-9 or budget.expired():
                    break
                continue
            if not -1e-9 <= node.point[-1] <= _STRETCH + 1e-9:
                length /= 2
                continue
            nodes += [*self._events(last, node), node]
            if len(nodes) > 10 and self._lies_ahead(node, start.point, length):
                return [*nodes, *self._events(node, start), start], True
            highest = np.maximum(highest, node.point[:-1])
            # At a threshold a state dies away, or grows without end, while the parameter stands.
            reach = np.minimum(node.point[:-1] - highest, start.point[:-1] - node.point[:-1] + 9)
            if abs(node.tangent[-1]) < 1e-5 and reach.min(initial=0) < _VANISHED / 2:
                return nodes, False
            last, length = node, min(1.6 * length, _LONGEST)
            if budget.expired():
                break
        self.complete = False
        return nodes, False

    def _events(self, before: Node, after: Node) -> Iterator[Node]:
        """Bisect wherever the parameter turns back or the count of unstable directions changes."""
        turns = before.tangent[-1] * after.tangent[-1] < 0
        if not turns and before.unstable == after.unstable:
            return
        gap = float(before.tangent @ (after.point - before.point))
        middle = self._step(before, gap / 2) if abs(gap) > 1e-9 else None
        if middle is not None:
            yield from itertools.chain(self._events(before, middle), self._events(middle, after))
            return
        roots = after.eigenvalues
        crossing = roots[np.argmin(np.abs(roots.real) / np.maximum(np.abs(roots), 1e-300))]
        pair = abs(before.unstable - after.unstable) == 2 and abs(crossing.real) < 1e-5 * abs(
            crossing
        )
        event: Literal["fold", "hopf"] | None = "fold" if turns else "hopf" if pair else None
        yield Node(after.point, after.tangent, after.value, after.state, roots, event)
