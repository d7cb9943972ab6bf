"""An SBML file as a model, by way of the text of a model file."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import sympy

from rubeola.errors import Fault, InputError, Place, raise_together
from rubeola.expr.evaluate import TIME
from rubeola.expr.symbolic import FUNCTIONS, symbol
from rubeola.io.sbml import REMEDY, UnsupportedError, reactions, timing
from rubeola.io.sbml.annotation import Notes, read_notes
from rubeola.io.sbml.constants import Constants
from rubeola.io.sbml.document import Source, open_document
from rubeola.io.sbml.formulas import Course, Start
from rubeola.io.sbml.quantities import Quantities
from rubeola.io.sbml.refusals import unsupported
from rubeola.io.toml.file import TomlFile
from rubeola.io.toml.reader import read_model
from rubeola.io.toml.text import as_toml
from rubeola.model.core import Model
from rubeola.model.sbml_rules import Doubts, SbmlRules
from rubeola.model.schedule import EventChange, Schedule
from rubeola.model.time_axis import UNITS

# Two functions are common names of parameters, so each is reserved only by the elements that need it.
_NEEDED_BY = {
    "tanh": {"tanh", "coth"},
    "step": {
        "event",
        "piecewise",
        "gt",
        "geq",
        "lt",
        "leq",
        "eq",
        "neq",
        "and",
        "or",
        "not",
        "xor",
    },
}


def read_sbml(path: Path) -> Model:
    source = open_document(path)
    raise_together(
        Fault(f"rubeola does not support {what}", REMEDY, Place(str(path), each.getLine() or None))
        for what, each in unsupported(source.document)
    )
    notes = read_notes(source.settings, source.document.getModel(), str(path))
    try:
        conversion = _Conversion(source, notes)
        content, doubts = conversion.content(path.stem)
    except UnsupportedError as error:
        what, place = f"rubeola does not support {error.feature}", Place(str(path), error.line)
        raise InputError(what, error.remedy, place) from None
    except RecursionError:
        what = "rubeola does not support formulas that depend on each other this deeply"
        raise InputError(what, "Simplify them.", Place(str(path))) from None
    model = read_model(TomlFile(as_toml(content), f"{path}, as a model file"), path)
    schedule = model.schedule
    if "change" not in notes.entries:
        changes = (EventChange(c.parameter, c.times, c.values) for c in schedule.changes)
        schedule = replace(schedule, changes=tuple(changes))
    return replace(
        model,
        schedule=schedule,
        concentrations=conversion.concentrations(),
        sbml=replace(conversion.rules(model, schedule), doubts=doubts),
        file_warnings=(*source.warnings, *notes.warnings, *model.file_warnings),
    )


class _Conversion:
    def __init__(self, source: Source, notes: Notes) -> None:
        self._model, self._notes = source.document.getModel(), notes
        if "change" in notes.entries:
            _remove_events(self._model, notes.copies)
        reserved = _reserved(source.tags)
        self._quantities = Quantities(self._model, _wanted(notes, source.tags, reserved), reserved)
        self._constants = constants = Constants(self._quantities, notes.parameters)
        start_time = notes.entries.get("start_time", 0)  # SBML's time is 0 at the start
        self._course = Course(self._quantities, constants.formulas, constants.changing, start_time)

    def content(self, fallback_name: str) -> tuple[dict[str, Any], Doubts | None]:
        """The entries of the model file, and what gives the warnings of its events."""
        quantities, course, constants = self._quantities, self._course, self._constants
        names, start = quantities.names, Start(quantities, course.time, linked=True)
        dynamics = reactions.dynamics(course)
        rules = {names[key]: course.text(rule) for key, rule in quantities.assigned.items()}
        read = constants.start.states_read
        initial = {
            names[state]: read.get(state) or start.value(state) for state in quantities.states
        }
        changes, doubts = timing.changes(course, constants)
        meanings = {names[s]: quantities.elements[s].getName() for s in quantities.states}
        content = {
            "name": self._model.getName() or self._model.getId() or fallback_name,
            **self._notes.entries,
            "time_unit": _time_unit(self._model) or self._notes.entries.get("time_unit"),
            **dynamics,
            "states": {name: text for name, text in meanings.items() if text not in ("", name)},
            "definitions": rules | constants.definitions(),
            "parameters": constants.parameters,
            "initial": initial,
        }
        content["change"] = content.pop("change", changes) or None
        return content, doubts

    def rules(self, model: Model, schedule: Schedule) -> SbmlRules:
        """With those that `model` has from the annotation of an export."""
        quantities, constants, noted = self._quantities, self._constants, model.sbml
        names, events = (
            quantities.names,
            [c for c in schedule.changes if isinstance(c, EventChange)],
        )
        read_once = {
            name: f"the initial assignment to `{constant}`"
            for name, constant in constants.read_once().items()
        }
        by_events = self._course.read_by_events
        # A flag in a trigger is in the values of the changes that the event became.
        flags = sympy.Tuple(*(value for change in events for value in change.values)).free_symbols
        flags -= schedule.changed
        read_once |= dict.fromkeys(map(str, {*by_events, *flags}), "an event")
        times = sympy.Tuple(*(time for change in events for time in change.times))
        read_once |= dict.fromkeys(map(str, times.free_symbols), "the time of an event or a switch")
        places = (names[each.getId()] for each in self._model.getListOfCompartments())
        read_once |= dict.fromkeys(places, "its species, as their compartment's size")
        starts = {names[state]: own for state, own in constants.start.states_read.items()}
        return SbmlRules(
            starts | dict(noted.start_parameters),
            {name: text for name, text in sorted(read_once.items()) if name in model.declared}
            | dict(noted.read_once),
            noted.bursts or reactions.bursts(self._course, constants.values()),
            noted.scaled or reactions.scaled(self._course),
            noted.driven or self._driven(model),
            noted.fixed_times
            or (bool(events) and (model.system.depends_on_time or TIME in by_events)),
            tuple(name for name in (*noted.working, *constants.working) if name in model.declared),
        )

    def _driven(self, model: Model) -> tuple[str, ...]:
        """Some files have no species, and give their people as parameters with rate rules."""
        quantities, equations = self._quantities, model.system.equations
        people = [symbol(quantities.names[s]) for s in quantities.states if s in quantities.species]
        read = sympy.Tuple(*(equations[state] for state in people)).free_symbols
        names = (
            quantities.names[each] for each in quantities.driven if each not in quantities.species
        )
        return tuple(name for name in names if symbol(name) in read)

    def concentrations(self) -> tuple[str, ...]:
        """The states that are not amounts."""
        quantities = self._quantities
        species = (state for state in quantities.states if state in quantities.species)
        found = [quantities.names[s] for s in species if reactions.volume(self._course, s) != "1"]
        names = (quantities.names[state] for state in quantities.states)
        return tuple(found or (name for name in names if name in self._notes.concentrations))


def _remove_events(model: Any, copies: list[str]) -> None:
    """They were written from the changes in the annotation, which keep their spelling and dates."""
    model.getListOfEvents().clear()
    for identifier in copies:
        model.removeInitialAssignment(identifier)
        model.removeParameter(identifier)


def _reserved(tags: frozenset[str]) -> set[str]:
    """The names that would hide what a translated formula needs. They get an underscore."""
    return {"t", *(name for name in FUNCTIONS if name not in _NEEDED_BY or tags & _NEEDED_BY[name])}


def _wanted(notes: Notes, tags: frozenset[str], reserved: set[str]) -> Mapping[str, str]:
    """An exported model may have had a reserved name, if no formula needed it. An edit could."""
    if notes.is_verified:
        return notes.names
    needed = reserved & {*tags, "step"}
    needed |= {name for tag, name in (("csymbol", "t"), ("ln", "log")) if tag in tags}
    return {key: name for key, name in notes.names.items() if name not in needed}


def _time_unit(model: Any) -> str | None:
    definition = model.getUnitDefinition(model.getTimeUnits() or "time")
    if not definition or definition.getNumUnits() != 1:
        return None
    unit = definition.getUnit(0)
    if not unit.isSecond() or unit.getExponentAsDouble() != 1:
        return None
    days = unit.getMultiplier() * 10.0 ** min(unit.getScale(), 99) / 86400
    return next((name for name, size in UNITS.items() if abs(days / size - 1) < 0.02), None)
