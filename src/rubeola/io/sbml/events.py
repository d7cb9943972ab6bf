"""Events whose triggers read only time and constants, as the assignments that they make."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy

from rubeola.expr.evaluate import TIME, evaluate
from rubeola.expr.symbolic import symbol
from rubeola.io.sbml import UnsupportedError, located
from rubeola.io.sbml.formulas import Course
from rubeola.io.sbml.indicators import FALSE, Comparer, both
from rubeola.io.sbml.triggers import Trigger

# Of an event with none, which goes after those that have one, and of noting values for later.
NO_PRIORITY, _FIRST = sympy.Integer(-(10**30)), sympy.Integer(10**30)
Helper = Callable[[str, str], sympy.Symbol]  # makes a parameter, from a name and what it is for


@dataclass(frozen=True)
class Firing:
    """Assignments that are made together. Those of one moment go by priority, and then by position."""

    event: str
    time: sympy.Expr
    is_late: bool  # this and the next: as for an `Edge`
    happens: sympy.Expr
    priority: sympy.Expr
    position: int
    values: Mapping[sympy.Symbol, sympy.Expr]
    reads_first: bool  # its values are from before every other firing of its moment

    @property
    def reads(self) -> set[sympy.Symbol]:
        return {name for value in self.values.values() for name in value.free_symbols}

    def timed_with(self, rules: Mapping[sympy.Symbol, sympy.Expr]) -> "Firing":
        """With these put into what says when it fires."""
        time, happens, priority = (
            x.xreplace(rules) for x in (self.time, self.happens, self.priority)
        )
        return replace(self, time=time, happens=happens, priority=priority)


@dataclass(frozen=True)
class EventReader:
    course: Course
    comparer: Comparer
    values: Mapping[sympy.Symbol, float]  # of the constants, as the file has them
    helper: Helper

    def firings(self) -> list[Firing]:
        found: list[Firing] = []
        for number, event in enumerate(self.course.quantities.model.getListOfEvents(), 1):
            with located(event):
                firings = list(self._of_event(event, event.getId() or f"event{number}"))
            found += [replace(each, position=len(found) + i) for i, each in enumerate(firings)]
        return found

    def _of_event(self, event: Any, name: str) -> Iterator[Firing]:
        assignments = [each for each in event.getListOfEventAssignments() if each.isSetMath()]
        if not (assignments and _has_math(event.getTrigger())):
            return
        trigger, values = self._trigger(event.getTrigger()), self._values(assignments)
        is_switched = any(value.has(self.course.clock) for value in values.values())
        exact = _assigned(self.course.at_instant, assignments) if is_switched else values
        delay = self._constant(event.getDelay(), "delay", sympy.S.Zero)
        priority = self._constant(event.getPriority(), "priority", NO_PRIORITY)
        # Before level 2 version 4 there is no such attribute, and libSBML gives true.
        at_trigger = event.getUseValuesFromTriggerTime()
        for edge in trigger.edges():
            time, happens = edge.time, edge.happens
            wait = self._wait(delay.xreplace({TIME: time}))
            if not event.getTrigger().getPersistent():
                happens = both(happens, trigger.persists(edge, wait))
            if happens == FALSE:
                continue
            due = time + wait
            moment = dict.fromkeys((TIME, self.course.clock), time if at_trigger else due)
            read = values if edge.is_late else exact
            now = {target: value.xreplace(moment) for target, value in read.items()}
            rank = priority.xreplace({TIME: due})
            firing = Firing(name, due, edge.is_late, happens, rank, 0, now, at_trigger)
            yield from self._noted(firing, time) if at_trigger and wait != 0 else [firing]

    def _noted(self, firing: Firing, time: sympy.Expr) -> Iterator[Firing]:
        """A delayed firing, with the values that could change meanwhile noted at `time`."""
        notes, values = {}, dict(firing.values)
        for target, value in firing.values.items():
            if value.free_symbols & self.course.changing:
                about = f"what {firing.event} will set {target} to"
                values[target] = self.helper(f"{target}_due", about)
                notes[values[target]] = value
        if notes:
            yield replace(firing, time=time, priority=_FIRST, values=notes, reads_first=False)
        yield replace(firing, values=values, reads_first=False)

    def _trigger(self, element: Any) -> Trigger:
        condition = self.course.condition(element)
        for comparison in condition.comparisons():
            self._require_constant(comparison.difference, "trigger")
        return Trigger(condition, element.getInitialValue(), self.comparer)

    def _values(self, assignments: list[Any]) -> dict[sympy.Symbol, sympy.Expr]:
        values = _assigned(self.course, assignments)
        for value in values.values():
            self._require_no_state(value, "assignment")
            self.course.read_by_events |= value.free_symbols
        return values

    def _constant(self, element: Any, part: str, default: sympy.Expr) -> sympy.Expr:
        if not _has_math(element):
            return default
        expression = self.course.symbolic(self.course.text(element))
        self._require_constant(expression, part)
        return expression

    def _wait(self, delay: sympy.Expr) -> sympy.Expr:
        if evaluate(delay, self.values) < 0:
            raise UnsupportedError("an event with a negative delay", "Give a delay from 0 up.")
        return self.comparer.clipped(delay)

    def _require_no_state(self, expression: sympy.Expr, part: str) -> None:
        for state in self.course.states_in(expression):
            raise UnsupportedError(
                f"events whose {part} reads a state, as `{state}` is",
                "Let it read only the time and parameters.",
            )

    def _require_constant(self, expression: sympy.Expr, part: str) -> None:
        self._require_no_state(expression, part)
        for name in sorted(map(str, expression.free_symbols & self.course.changing)):
            is_clock = symbol(name) == self.course.clock
            read = "a piecewise function of time" if is_clock else f"`{name}`, which an event sets"
            raise UnsupportedError(
                f"events whose {part} reads {read}",
                "Write one event for each time, with a number or a constant parameter.",
            )


def _assigned(course: Course, assignments: list[Any]) -> dict[sympy.Symbol, sympy.Expr]:
    return {
        course.symbolic(course.name(each.getVariable())): course.symbolic(course.text(each))
        for each in assignments
    }


def _has_math(element: Any) -> bool:
    return element is not None and bool(element.isSetMath())
