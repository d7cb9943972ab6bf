"""Who is immune and who falls ill, along each dimension."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import sympy

from rubeola.engine.simulation import Simulation, simulate
from rubeola.expr.evaluate import Floats
from rubeola.expr.indexed import Listed, element, whole
from rubeola.expr.symbolic import symbol
from rubeola.model.core import Model
from rubeola.model.dimensions import Dimension
from rubeola.model.flows import Flow
from rubeola.report.groups.people import People, people_of
from rubeola.results.groups import by_group, having


@dataclass(frozen=True)
class Burden:
    """Along one dimension, over one run. Each array is by group."""

    model: Model
    dimension: Dimension
    until: float
    cases: Floats
    people: People  # empty unless everybody has this dimension
    start: Mapping[str, Floats]  # of each state of `people`
    end: Mapping[str, Floats]
    size: Floats | None  # the mean number of people over the run

    @property
    def rates(self) -> Floats | None:
        """Cases for each 1,000 people."""
        return None if self.size is None else 1000 * ratio(self.cases, self.size)

    @property
    def is_steady(self) -> bool:
        """Whether no state's share of any group has moved by enough to see."""
        before, after = shares(self.start), shares(self.end)
        return all(np.allclose(before[x], after[x], 0, 1e-3, equal_nan=True) for x in before)


def ratio(part: Floats, size: Floats) -> Floats:
    """NaN for an empty group."""
    return np.asarray(part / np.where(size > 0, size, np.nan))


def shares(states: Mapping[str, Floats]) -> dict[str, Floats]:
    size = np.sum([*states.values()], axis=0)
    return {name: ratio(values, size) for name, values in states.items()}


def burdens(run: Simulation) -> list[Burden]:
    """For each dimension that every new infection has."""
    model, until = run.model, float(run.time[-1])
    indexing, targets = model.indexing, [*map(str, model.system.infection_targets)]
    dimensions = [
        each
        for each in indexing.dimensions
        if len(each) > 1 and targets and having(indexing, targets, each) == targets
    ]
    if not dimensions:
        return []
    counting = _with_counts(model)
    final = {key: x[-1] for key, x in simulate(counting, until, every=until).states.items()}
    found, everybody = [], people_of(model)
    for dimension in dimensions:
        fits = len(having(indexing, everybody.everyone, dimension)) == len(everybody.everyone)
        people = everybody if fits else People()
        courses = {x: by_group(indexing, run.states, [x], dimension) for x in people.everyone}
        steps = (0.5 * (x[:, 1:] + x[:, :-1]) @ np.diff(run.time) for x in courses.values())
        found.append(
            Burden(
                model,
                dimension,
                until,
                by_group(counting.indexing, final, map(_count_of, targets), dimension),
                people,
                {name: x[:, 0] for name, x in courses.items()},
                {name: x[:, -1] for name, x in courses.items()},
                np.sum([*steps], axis=0) / until if courses else None,
            )
        )
    return found


def _count_of(state: str) -> str:
    """No file can declare it."""
    return f"(cases of {state})"


def _with_counts(model: Model) -> Model:
    """With a running count of the new infections in each group, which the solver then sums exactly."""
    system, indexing = model.system, model.indexing
    equations, flows, axes = dict(system.equations), [*system.flows], dict(indexing.axes)
    start = {}
    for state, values in system.packing.values(np.array([*model.initial.values()])).items():
        own = indexing.indices_for(state.name)
        start[state] = whole(element(Listed(values), own), own) if own else sympy.Float(values)
    for state in system.infection_targets:
        count, own = symbol(_count_of(state.name)), indexing.indices_for(state.name)
        equations[count], axes[count.name] = system.infection_rate(state), axes[state.name]
        flows.append(Flow(None, element(count, own), element(equations[count], own)))
        start[count] = whole(sympy.S.Zero, own)
    larger = replace(
        system, equations=equations, flows=tuple(flows), indexing=replace(indexing, axes=axes)
    )
    return replace(model, system=larger, start_rules=start, start_elements={}, starts_endemic=False)
