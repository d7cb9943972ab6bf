"""A model with dimensions, a parameter by its R0 or an endemic start, as it is typed."""

import re
from dataclasses import dataclass, field

import numpy as np

from crosscheck.expressions import evaluate
from crosscheck.groups import choosing, steady, unrolling
from crosscheck.groups.dimensions import Dimension, groups_of, key_of, parts_of
from crosscheck.spec import Spec


@dataclass
class Array:
    """A parameter with subscripts. Its values are as read, and `entry` is what the file has."""

    values: np.ndarray
    entry: dict
    bounds: tuple[float, float] = (0, np.inf)


@dataclass
class Grouped(Spec):
    """`parameters` has the scalars, and by its key an element of each array, for commands to pick.

    `initial` has bare names, and after them the keys of single elements.
    """

    dimensions: list[Dimension] = field(default_factory=list)
    axes: dict[str, tuple[Dimension, ...]] = field(default_factory=dict)
    arrays: dict[str, Array] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    has_ageing: bool = False
    vaccination: list[str] = field(default_factory=list)
    r0: float | None = None  # which gives beta
    starts_endemic: bool = False
    near_endemic: np.ndarray | None = None  # where Newton's method begins

    @property
    def ages(self):
        return next((each for each in self.dimensions if each.edges), None)

    @property
    def places(self):
        return next((each for each in self.dimensions if not each.edges), None)

    @property
    def keys(self):
        return [key for state in self.states for key in self.keys_of(state)]

    def keys_of(self, name):
        axes = self.axes.get(name, ())
        return [key_of(name, axes, groups) for groups in groups_of(axes)]

    def indices(self, name):
        axes = self.axes.get(name, ())
        return [axis.indices[axes[:place].count(axis)] for place, axis in enumerate(axes)]

    def heading(self, name):
        return f"{name}[{', '.join(self.indices(name))}]" if self.axes.get(name) else name

    def subscripted(self, text):
        """With its own indices on each bare name."""
        return re.sub(r"\b\w+\b(?!\[)", lambda name: self.heading(name[0]), text)

    def element(self, key):
        name, labels = parts_of(key)
        pairs = zip(self.axes.get(name, ()), labels, strict=False)
        return name, tuple(axis.labels.index(label) for axis, label in pairs)

    def with_values(self, values):
        changed = self.copy()
        for key, value in values.items():
            name, groups = self.element(key)
            if name in self.states:
                for old in self.keys_of(name) if key == name else ():
                    changed.initial.pop(old, None)
                changed.initial[key] = value
            elif name in self.arrays:
                changed.arrays[name].values[groups] = value
            else:
                changed.parameters[name].value = value
        for key, parameter in changed.parameters.items():
            name, groups = self.element(key)
            if groups:
                parameter.value = float(changed.arrays[name].values[groups])
        return changed

    def unrolled(self):
        plain = unrolling.unrolled(self)
        if self.starts_endemic:
            start = steady.endemic(plain, self.near_endemic)
            plain.initial = dict(zip(plain.states, start.tolist(), strict=True))
        return plain

    def plain(self, text):
        return unrolling.written_out(self, text, {})

    def weights(self, state):
        return unrolling.elements(self, state, {})

    def narrowed(self, made, rng):
        return choosing.narrowed(self, made, rng) if self.dimensions else made

    def some_setting(self, name, value, rng):
        return choosing.some_setting(self, name, value, rng)

    def edited(self, values):
        changed = self.with_values(values)
        return changed.written_out() if "beta" in values else changed.solved()

    def reproduction(self, *, vaccinated=True):
        spec = self if vaccinated else self.with_values(dict.fromkeys(self.vaccination, 0))
        return steady.reproduction(unrolling.unrolled(spec))

    def solved(self):
        """R0 is in proportion to beta."""
        if self.r0:
            self.parameters["beta"].value *= self.r0 / self.reproduction(vaccinated=False)
        return self

    def written_out(self):
        changed = self.copy()
        changed.r0 = None
        return changed

    def in_scenario(self, settings):
        base, plain = self.copy(), self.unrolled()
        if self.starts_endemic:
            base.starts_endemic = False
            base.initial = dict(zip(self.keys, plain.initial.values(), strict=True))
        values, arrays = dict(settings), {name: one.values for name, one in self.arrays.items()}
        for key, value in settings.items():
            if isinstance(value, str) and parts_of(key)[0] not in self.states:
                text = value if key in arrays else self.plain(value)
                values[key] = evaluate(text, plain.values | arrays)
        return base.with_values(values)
