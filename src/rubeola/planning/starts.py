"""A model whose start is given with its parameters, so that it can differ from set to set."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import sympy

from rubeola.engine.problem import given_start, start_symbol
from rubeola.expr.functions import Blend
from rubeola.expr.indexed import At, Listed, element, whole
from rubeola.expr.symbolic import symbol
from rubeola.model.core import Model
from rubeola.model.parameters import Parameter
from rubeola.model.settings import with_elements


def start_key(key: str) -> str:
    name, bracket, labels = key.partition("[")
    return f"{start_symbol(symbol(name))}{bracket}{labels}"


def with_start_parameters(
    model: Model, states: list[sympy.Symbol], given: Collection[str]
) -> Model:
    """Each of these states gets a parameter of its own shape, which starts its `given` elements."""
    indexing, free, rules = model.indexing, Parameter(0, (-math.inf, math.inf)), given_start(model)
    axes = {start_symbol(s).name: indexing.axes[s.name] for s in states if s.name in indexing.axes}
    start = with_elements(model.start_rules, model.start_elements, indexing)
    for state in states:
        indices, keys = indexing.indices_for(state.name), indexing.keys(state.name)
        marks = Listed(np.reshape([key in given for key in keys], [len(i.axis) for i in indices]))
        share = sympy.S.One if marks.values.all() else At(marks, *indices)
        new, old = (element(each[state], indices) for each in (rules, start))
        start = {**start, state: whole(Blend(share, new, old), indices)}
    added = (start_key(key) for state in states for key in indexing.keys(state.name))
    system = replace(model.system, indexing=replace(indexing, axes={**indexing.axes, **axes}))
    return replace(
        model,
        system=system if axes else model.system,
        declared={**model.declared, **dict.fromkeys(added, free)},
        start_rules=start,
        start_elements={},
        starts_endemic=False,
    )
