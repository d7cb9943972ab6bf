"""The formula of an entry of the next-generation matrix, with subscripts."""

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import sympy

from rubeola.algebra.tidy import length
from rubeola.analysis.groups.equilibria import values_at
from rubeola.engine.steady.generation import Generation
from rubeola.expr.evaluate import Floats, array_of
from rubeola.expr.indexed import (
    At,
    Over,
    Same,
    Subscript,
    element,
    indices_of,
    name_of,
    opened,
    positions,
    subscripts_of,
    substituted,
    summed,
    whole,
)
from rubeola.expr.symbolic import symbol
from rubeola.model.core import Model

_MOST_STAGES, _LONGEST = 6, 400

_Subscripts = tuple[Subscript, ...]
_Term = tuple[sympy.Expr, _Subscripts]  # a slope, and the element by which it is the slope


def entry_formula(
    model: Model, generation: Generation, disease_free: Floats
) -> tuple[sympy.Expr, _Subscripts, _Subscripts] | None:
    """With the indices of its row and of its column. Each state stands for its disease-free value.

    There is one only where the infected stay in their groups, and it must give the whole matrix.
    """
    system, indexing = model.system, model.indexing
    stages = [
        s for s in system.infection.states if system.packing.spans[s].start in generation.infected
    ]
    if len(system.infection_targets) != 1 or len(stages) > _MOST_STAGES:
        return None
    (target,) = system.infection_targets
    row = indexing.indices_for(target.name)
    if any(indexing.indices_for(each.name) != row for each in stages) or any(
        len(index.axis.indices) < 2 or index.index != index.axis.indices[0] for index in row
    ):
        return None
    column = tuple(index.axis.index(index.axis.indices[1]) for index in row)
    with suppress(ValueError, ZeroDivisionError):  # V may be singular as a formula
        entry = _entry(model, stages, target, row, column)
        if entry is None or length(entry) > _LONGEST or entry.has(sympy.Derivative, sympy.Subs):
            return None
        values = values_at(model, disease_free)
        numbers = array_of(whole(entry, (*row, *column)), values)
        matrix = generation.matrix
        if numbers.size == matrix.size and np.allclose(
            numbers.reshape(matrix.shape), matrix, rtol=1e-9, atol=1e-13 * matrix.max()
        ):
            return with_names(model, entry, without=system.infection.states), row, column
    return None


def _entry(
    model: Model,
    stages: Sequence[sympy.Symbol],
    target: sympy.Symbol,
    row: _Subscripts,
    column: _Subscripts,
) -> sympy.Expr | None:
    system = model.system
    absent = dict.fromkeys(system.infection.states, sympy.S.Zero)

    def slopes(array: sympy.Expr, state: sympy.Symbol) -> list[_Term]:
        terms = _slopes(element(array, row), state, column)
        return [(slope, by) for x, by in terms if (slope := x.xreplace(absent)) != 0]

    v = sympy.zeros(len(stages))
    for (i, stage), (j, other) in itertools.product(enumerate(stages), repeat=2):
        parts = slopes(system.infection_rate(stage), other)
        parts += [(-x, by) for x, by in slopes(system.equations[stage], other)]
        for by in {by for _, by in parts}:
            total = sympy.Add(*(x for x, own in parts if own == by))
            if by == row:
                v[i, j] = substituted(total, dict(zip(row, column, strict=True)))
            elif sympy.expand(total) != 0:
                return None
    stays = v.LUsolve(sympy.Matrix([int(each == target) for each in stages]))
    return sympy.factor_terms(
        sympy.Add(
            *(
                x * math.prod(map(Same, by, column)) * sympy.factor(stay)
                for stage, stay in zip(stages, stays, strict=True)
                for x, by in slopes(system.infection_rate(target), stage)
            )
        )
    )


def _slopes(part: sympy.Expr, state: sympy.Symbol, column: _Subscripts) -> Iterator[_Term]:
    """The chain rule. A sum over a subscript of the state leaves only the term of `column`."""
    if not part.has(state):
        return
    if name_of(part) == state:
        yield sympy.S.One, subscripts_of(part)
    elif isinstance(part, Over):
        body, (index,) = opened(part)
        for slope, by in _slopes(body, state, column):
            if index in by:
                meaning = {index: column[by.index(index)]}
                yield substituted(slope, meaning), tuple(substituted(x, meaning) for x in by)
            else:
                yield summed(slope, index), by
    else:
        for place, argument in enumerate(part.args):
            if argument.has(state):
                x = sympy.Dummy(real=True)
                outer = part.func(*part.args[:place], x, *part.args[place + 1 :]).diff(x)
                for slope, by in _slopes(argument, state, column):
                    yield outer.xreplace({x: argument}) * slope, by


def with_names(
    model: Model, expression: sympy.Expr, without: Sequence[sympy.Symbol] = ()
) -> sympy.Expr:
    """With the model's own names for its sums, such as N[b]. The states `without` are 0."""
    absent, system = dict.fromkeys(without, sympy.S.Zero), model.system
    meanings = {
        name: meaning.xreplace(absent)
        for name, meaning in system.definitions.items()
        if meaning.has(*system.states)
    }

    def visit(part: sympy.Expr) -> sympy.Expr:
        if part.is_Add or isinstance(part, Over):
            for name, meaning in meanings.items():
                for subscripts in _choices(part, model, name):
                    if element(meaning, subscripts) == part:
                        return element(symbol(name), subscripts)
        return part if isinstance(part, At) or not part.args else part.func(*map(visit, part.args))

    return visit(expression)


def _choices(part: sympy.Expr, model: Model, name: str) -> Iterator[_Subscripts]:
    """The subscripts that a definition might have, to be this expression."""
    present = indices_of(part)
    return itertools.product(
        *([i for i in present if i.axis == axis] for axis in model.indexing.axes.get(name, ()))
    )


def new_infections(model: Model) -> dict[sympy.Expr, sympy.Expr]:
    """The rate of them into each state, both with that state's own indices."""
    system, rates = model.system, {}
    for state in system.infection_targets:
        indices = model.indexing.indices_for(state.name)
        rate = element(system.infection_rate(state), indices)
        rates[element(state, indices)] = with_names(model, rate)
    return rates


def each_element(own: sympy.Expr, rate: sympy.Expr) -> Iterator[sympy.Expr]:
    """The rate of each element of a state, in the order of their keys."""
    indices = subscripts_of(own)
    for labels in positions([index.axis for index in indices]):
        yield substituted(rate, dict(zip(indices, labels, strict=True)))
