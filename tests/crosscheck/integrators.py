"""Integrate across one smooth piece at a time. Each gives the times it visited, and a curve."""

import math

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.optimize import fsolve


def ordinary(rates, start, end, y, stiff):
    method = "LSODA" if stiff else "DOP853"
    run = solve_ivp(rates, (start, end), y, method, rtol=1e-10, atol=1e-10, dense_output=True)
    assert run.success, run.message
    return run.t, run.sol


class Trapezoid:
    """The implicit product trapezoidal rule for y = y0 + I^order f(t, y), with all of its past.

    The rate is linear on each step, and keeps a value at both ends, so it may jump between pieces.
    """

    def __init__(self, orders, y0):
        self.orders, self.y0, self.y = np.array(orders), np.array(y0), np.array(y0)
        self.distinct, self.which = np.unique(self.orders, return_inverse=True)
        self.gammas = np.array([math.gamma(order) for order in self.distinct])[:, None]
        self.mesh = np.zeros(1)
        self.left = self.right = np.zeros((0, len(y0)))

    def weights(self):
        """What the rates at the two ends of each step add to the state at the end of the mesh."""
        a, age = self.distinct[:, None], self.mesh[-1] - self.mesh
        mass = -np.diff(age**a) / a
        moment = -np.diff(age ** (a + 1)) / (a + 1)
        left = (moment - age[1:] * mass) / np.diff(self.mesh)
        return (left / self.gammas)[self.which].T, ((mass - left) / self.gammas)[self.which].T

    def step(self, rates, end):
        self.left = np.vstack([self.left, rates(self.mesh[-1], self.y)])
        self.mesh = np.append(self.mesh, end)
        left, right = self.weights()
        known = self.y0 + (left * self.left).sum(0) + (right[:-1] * self.right).sum(0)

        def residual(y):
            return known + right[-1] * rates(end, y) - y

        guess = known + right[-1] * self.left[-1]
        # Rounding can keep fsolve from claiming success, so the residual is judged here.
        self.y, report, *_ = fsolve(residual, guess, xtol=1e-11, full_output=True)
        assert np.abs(report["fvec"]).max() < 1e-7 * np.abs(self.y).max()
        self.right = np.vstack([self.right, rates(end, self.y)])
        return self.y

    def across(self, rates, mesh):
        return np.array([self.y, *(self.step(rates, end) for end in mesh[1:])])


class Caputo:
    """Two trapezoidal rules, on meshes graded towards each break, and Richardson's extrapolation."""

    def __init__(self, orders, y0, length):
        self.coarse, self.fine = Trapezoid(orders, y0), Trapezoid(orders, y0)
        self.length = length

    def across(self, rates, start, end):
        steps = 10 + math.ceil(50 * (end - start) / self.length)
        grid = np.linspace(0, 1, 2 * steps + 1)
        mesh = start + (end - start) * grid**2
        fine = self.fine.across(rates, mesh)[::2]
        coarse = self.coarse.across(rates, mesh[::2])
        spline = CubicSpline(grid[::2], fine + (fine - coarse) / 3)
        return mesh, lambda time: spline(math.sqrt(max(time - start, 0) / (end - start)))
