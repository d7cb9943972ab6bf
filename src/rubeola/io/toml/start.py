"""A model file's [initial] and `start_state`."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np
import sympy

from rubeola.errors import suggestion
from rubeola.expr.evaluate import Floats
from rubeola.expr.indexed import At, Listed, Subscript, whole
from rubeola.expr.symbolic import Scope, symbol
from rubeola.io.toml.arrays import read_list
from rubeola.io.toml.expressions import Typed, build, build_in_order
from rubeola.io.toml.file import Key, TomlFile
from rubeola.io.toml.headings import Heading, Headings
from rubeola.model.core import Model
from rubeola.model.indexing import Indexing

_STARTS = ("initial", "endemic")


class StartReader:
    def __init__(
        self,
        file: TomlFile,
        headings: Headings,
        indexing: Indexing,
        declared: Collection[str],
        read: Callable[[Key, Sequence[Subscript]], Typed | None],
    ) -> None:
        self._file, self._headings, self._indexing = file, headings, indexing
        self._declared, self._read = declared, read
        self._entries: dict[str, Heading] = {}  # by the name of a state, or the key of an element

    @property
    def typed(self) -> dict[str, Any]:
        """The entries of whole states, as they stand."""
        wholes = (each for name, each in self._entries.items() if name == each.name)
        return {str(each.key[1]): self._file.raw(each.key) for each in wholes}

    def place_of(self, entry: Key) -> Key:
        """Where the file has the entry of a check."""
        is_own = entry[0] == "initial" and entry[1] in self._entries
        return self._entries[str(entry[1])].key if is_own else entry

    def is_endemic(self) -> bool:
        if (start := self._file.get(("start_state",), str, _STARTS[0])) not in _STARTS:
            self._file.complain(
                ("start_state",), f"unknown `start_state`, {start}", suggestion(start, _STARTS)
            )
        return bool(start == "endemic")

    def rules(
        self,
        states: Collection[str],
        parameters: Collection[str],
        definitions: Mapping[str, Typed | None],
        scope: Scope,
    ) -> tuple[dict[str, sympy.Expr], dict[str, sympy.Expr]]:
        """For each state, and for each element that has an entry of its own."""
        file, indexing = self._file, self._indexing
        self._read_headings(states)
        lists = {
            name: self._listed(each)
            for name, each in self._entries.items()
            if name in indexing.axes and isinstance(file.raw(each.key), list)
        }
        given = {
            name: self._read(each.key, each.subscripts if name == each.name else ())
            for name, each in self._entries.items()
            if name not in lists
        }
        rules = {name: whole(sympy.S.Zero, indexing.indices_for(name)) for name in states} | lists
        known = {name: symbol(name) for name in parameters}
        known |= {name: rule for name, rule in rules.items() if name not in given}
        # A state that has entries for its elements is not known by its own entry alone.
        apart = {each.name for name, each in self._entries.items() if name != each.name}
        known |= {name: symbol(name) for name in apart}
        # Only the definitions in use: another may have no value at the start, as I/N when N is 0.
        entries = dict(given)
        pending = [name for typed in given.values() if typed for name in typed.names]
        while pending:
            if (name := pending.pop()) in definitions and name in scope and name not in entries:
                entries[name] = typed = definitions[name]
                pending += typed.names if typed else []
        # Writing the values out finds circles and faults. The rules keep their links to each other.
        sound = build_in_order(file, entries, known, self._declared, parts_of=indexing.family)
        built = {n: build(file, t, scope, self._declared) for n, t in given.items() if n in sound}
        found = {name: rule for name, rule in built.items() if rule is not None}
        elements = {key: rule for key, rule in found.items() if key not in rules}
        return rules | {name: rule for name, rule in found.items() if name in rules}, elements

    def _read_headings(self, states: Collection[str]) -> None:
        file, indexing = self._file, self._indexing
        for heading in self._headings.of_states("initial", states, takes_labels=True):
            kinds, name = {bool(each.index) for each in heading.subscripts}, heading.name
            if not self._headings.check(heading, indexing.axes.get(name, ())):
                continue
            name = indexing.spelt(str(heading.key[1])) if kinds == {False} else name
            if len(kinds) > 1:
                remedy = "Use indices alone, and choose groups with an indicator such as [a = 5]."
                file.complain(
                    heading.key, "this key has both indices and labels", remedy, of_name=True
                )
            elif self._entries.setdefault(name, heading) is not heading:
                file.complain(heading.key, f"`{name}` is given twice", "Keep one.", of_name=True)

    def _listed(self, heading: Heading) -> sympy.Expr:
        values = read_list(self._file, heading.key, heading.name, heading.axes, self._declared)
        indices = heading.subscripts
        return whole(sympy.S.Zero if values is None else At(Listed(values), *indices), indices)


def people_by_age(model: Model) -> Floats:
    """At the start, in the states that have ages."""
    ages, packing = model.indexing.ages, model.system.packing
    parts = packing.split(np.array([*model.initial.values()]))
    people: Floats = np.sum(
        [
            np.moveaxis(part, axes.index(ages), 0).reshape(len(ages), -1).sum(axis=1)
            for part, axes in zip(parts, packing.axes, strict=True)
            if ages and ages in axes
        ],
        axis=0,
    )
    return people
