"""Every point of a small grid, some of whose points may fail the model's checks."""

import itertools

import numpy as np

from crosscheck.commands.outputs import some_output
from crosscheck.features import some_level
from crosscheck.reference import Solution, is_valid


def some_grid(spec, rng):
    names = list(spec.parameters)
    favoured = [n for n in names if spec.parameters[n].edge or n.startswith(("delay", "cover"))]
    grid = {}
    for name in rng.sample(names + 3 * favoured, rng.choice([1, 1, 2])):
        parameter = spec.parameters[name]
        grid[name] = [0.8 * parameter.value, parameter.edge or 1.1 * parameter.value]
    return grid


def points(spec, grid):
    """The spec at each point, or None where it fails its checks."""
    for values in itertools.product(*grid.values()):
        point = spec.with_values(dict(zip(grid, values, strict=True)))
        yield point if is_valid(point) else None


def ask(trial, of, grid, **options):
    result = trial.call("sweep", trial.model, of, vary=grid, workers=1, **options)
    specs = list(points(trial.spec, grid))
    invalid = specs.count(None)
    trial.require(result.failed == invalid, f"{result.failed} sets failed, and {invalid} should")
    trial.require(result.warnings or not invalid, "no warning names the sets that failed")
    [values] = result.values.values()
    return result, zip(specs, np.array(values, dtype=float).reshape(len(specs), -1), strict=True)


def check_numbers(trial, rng, grid):
    output = some_output(trial.spec, rng)
    _, answers = ask(trial, output.of, grid, **output.options)
    for index, (point, [got]) in enumerate(answers):
        if point is None:
            trial.require(np.isnan(got), f"point {index} fails its checks, but has the value {got}")
        else:
            solution = output.solve(point)
            trial.compare(f"point {index}", got, output.read(solution), solution.tolerance)


def check_courses(trial, rng, grid):
    level, span = some_level(trial.spec, rng), trial.spec.span
    result, answers = ask(trial, str(level), dict([grid.popitem()]), until=span)
    for index, (point, got) in enumerate(answers):
        if point is not None:
            solution = Solution(point, span)
            right = [solution.value(level, time) for time in result.time[::25]]
            trial.compare(f"course {index}", got[::25], right, solution.tolerance)


def check_peak_times(trial, rng, grid):
    """A flat or double peak has no one time, so the level must be at its peak at the time given."""
    level, span = some_level(trial.spec, rng).level, trial.spec.span
    _, answers = ask(trial, f"peak_time({level})", grid, until=span)
    for index, (point, [time]) in enumerate(answers):
        if point is not None:
            trial.require(0 <= time <= span, f"point {index} peaks at {time}")
            solution = Solution(point, span)
            there = solution.peak(level, time - 1e-5 * span, time + 1e-5 * span)
            what = f"the level at {time}, the peak time of point {index}"
            trial.compare(what, there, solution.peak(level), solution.tolerance)


def check(trial, rng):
    [kind] = rng.choices([check_numbers, check_courses, check_peak_times], [7, 2, 1])
    kind(trial, rng, some_grid(trial.spec, rng))
