"""R0 and equilibria for sets of values that may differ in structure.

Formulas hold only for the structure that they were derived for. With no waning, or with equal birth
and death rates, a population settles elsewhere, so such sets are analysed afresh.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
import sympy

from rubeola.analysis.batch import Batch, exact_endemic
from rubeola.analysis.dynamics import Floats
from rubeola.analysis.reduction import ReducedModel, importing, reduced_model
from rubeola.analysis.reproduction.basic import Reproduction, basic_reproduction
from rubeola.analysis.reproduction.periodic import periodic_r0
from rubeola.analysis.reproduction.season import PeriodicR0
from rubeola.analysis.steps import steps_of
from rubeola.caching import cached_property
from rubeola.errors import RubeolaError
from rubeola.expr.evaluate import columnwise

_MOST_KEPT = 100


def _coincidences(table: Floats) -> np.ndarray:
    """For each value, -1 if it is zero, and otherwise the first column that equals it."""
    first = [(table[:, : j + 1] == table[:, j, None]).argmax(axis=1) for j in range(table.shape[1])]
    return np.where(table == 0, -1, np.array(first, dtype=int).T.reshape(table.shape))


def _form(reduced: ReducedModel) -> tuple[object, ...]:
    return reduced.fixed, reduced.tallies, reduced.dynamics.simplices


class _Structure:
    """The sets that share the structure of one reduced model."""

    def __init__(self, reproduction: Reproduction) -> None:
        self.reduced = reduced = reproduction.reduced
        self.batch = Batch(reproduction.linearised) if reproduction.linearised else None
        self.searched = False
        self._row = np.array([list(reduced.model.parameters.values())])
        self._patterns = [_coincidences(self._row)]
        self._sides = columnwise(steps_of(reduced.model), list(reduced.model.values))
        # That there is no disease-free state may be so of these values alone.
        alone = reduced.depends_on_time or not (
            self.batch or importing(reduced.dynamics, reduced.infected)
        )
        self._held = [
            alone or (name in reduced.fixed and reduced.fixed[name].is_Number)
            for name in reduced.model.values
        ]
        # Shares have equations of their own at order 1 alone.
        rules = reduced.model.order_rules.values() if reduced.in_shares else ()
        self._orders = columnwise(list(rules), list(reduced.model.values))

    @cached_property
    def periodic(self) -> PeriodicR0 | None:
        return periodic_r0(self.reduced)

    def _same_sides(self, table: Floats) -> np.ndarray:
        """Whether each row is on this side of every step, order of 1 and ranking of risks."""
        same = np.isclose(self._sides(table), self._sides(self._row), equal_nan=True).all(axis=1)
        same &= (self._orders(table) == 1).all(axis=1)
        names = list(self.reduced.model.values)
        for origins in self.reduced.rival_origins.values():
            same &= origins.choice(names, table) == origins.choice(names, self._row)
        return np.asarray(same)

    def covers(self, table: Floats, patterns: np.ndarray) -> np.ndarray:
        held = (table == self._row)[:, self._held].all(axis=1) & self._same_sides(table)
        return np.asarray(
            held & np.any([(patterns == p).all(axis=1) for p in self._patterns], axis=0)
        )

    def adopts(self, reduced: ReducedModel, row: Floats, pattern: np.ndarray) -> bool:
        """Take on another pattern of equal values, if that leaves the structure as it is."""
        same = _form(reduced) == _form(self.reduced)
        same &= bool(self._same_sides(row)[0])
        if same := same and not any(self._held) and bool(((row == 0) == (self._row == 0)).all()):
            self._patterns = [*self._patterns, pattern]
        return same


class Batches:
    """Groups the rows of a table by structure, and evaluates each group with its own `Batch`."""

    def __init__(self, reproduction: Reproduction) -> None:
        self._model = reproduction.reduced.model
        self._in_shares = reproduction.reduced.in_shares
        self._structures = [_Structure(reproduction)]
        self._lock = threading.Lock()

    def _groups(self, table: Floats) -> Iterator[tuple[_Structure, np.ndarray]]:
        patterns, left = _coincidences(table), np.arange(len(table))
        while len(left):
            structure = self._structure_of(table[left[:1]], patterns[left[:1]])
            same = structure.covers(table[left], patterns[left]) if structure else left == left[0]
            if structure:
                yield structure, left[same]
            left = left[~same]

    def _structure_of(self, row: Floats, pattern: np.ndarray) -> _Structure | None:
        with self._lock, suppress(RubeolaError):
            structure = next(
                (each for each in self._structures if each.covers(row, pattern)[0]), None
            )
            if structure is None:
                values = dict(zip(self._model.parameters, row[0].tolist(), strict=True))
                reduced = reduced_model(self._model.with_numbers(values), in_shares=self._in_shares)
                structure = next(
                    (each for each in self._structures if each.adopts(reduced, row, pattern)), None
                )
                if structure is None:
                    structure = _Structure(basic_reproduction(reduced))
                    self._structures = [*self._structures[: _MOST_KEPT - 1], structure]
            return structure
        return None

    def _each(self, table: Floats, work: Callable[[_Structure, Floats], Floats | None]) -> Floats:
        out = np.full(len(table), np.nan)
        for structure, rows in self._groups(table):
            # One table never mixes numbers of people with shares.
            if structure.reduced.in_shares != self._in_shares:
                continue
            if (found := work(structure, table[rows])) is not None:
                out[rows] = found
        return out

    def r0(self, table: Floats) -> Floats:
        def work(structure: _Structure, rows: Floats) -> Floats | None:
            if structure.batch:
                return structure.batch.r0(rows)
            return np.full(len(rows), structure.periodic.value) if structure.periodic else None

        return self._each(table, work)

    def disease_free(self, table: Floats, state: sympy.Symbol) -> Floats:
        def work(structure: _Structure, rows: Floats) -> Floats | None:
            batch = structure.batch
            return _column(structure, batch.disease_free(rows), state) if batch else None

        return self._each(table, work)

    def endemic(self, table: Floats, state: sympy.Symbol, samples: Floats | None) -> Floats:
        """-1 where there is none. `samples` are sets among which to look for its formulas."""

        def work(structure: _Structure, rows: Floats) -> Floats | None:
            if structure.batch is None:
                found = [exact_endemic(structure.reduced, row, True) for row in rows]
                return _column(structure, np.array(found), state)
            with self._lock:
                if samples is not None and not structure.searched:
                    alike = samples[structure.covers(samples, _coincidences(samples))]
                    structure.searched = True
                    if len(alike) > 1:
                        structure.batch.find_form(alike)
            return _column(structure, structure.batch.endemic(rows), state)

        return self._each(table, work)


def _column(structure: _Structure, found: Floats, state: sympy.Symbol) -> Floats | None:
    states = structure.reduced.dynamics.states
    return found[:, states.index(state)] if state in states else None
