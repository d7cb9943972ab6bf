"""An SBML file as the text of a model file. A feature that has no equal there is refused by name."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.parsers import expat

from rubeola import files
from rubeola.errors import Fault, InputError, Place, raise_together
from rubeola.io.sbml import NAMESPACE, library
from rubeola.io.sbml.mathml import Translator, UnsupportedError, operand
from rubeola.io.toml.file import TomlFile
from rubeola.io.toml.reader import read_model
from rubeola.io.toml.text import as_toml
from rubeola.model.core import Model
from rubeola.model.time_axis import UNITS

_MOST_BYTES = 20_000_000
_DEEPEST = 200
# Identifiers that would hide what a translated formula needs. They get an underscore.
_HIDING = ("t", "exp", "log", "sqrt", "sin", "cos", "min", "max", "abs", "gammafn")
_REMEDY = "Remove it, or write the model as a model file: see `rubeola new`."


def read_sbml(path: Path) -> Model:
    text, concentrations = _model_text(path)
    model = read_model(TomlFile(text, f"{path}, as a model file"), path)
    return replace(model, concentrations=concentrations)


def _model_text(path: Path) -> tuple[str, tuple[str, ...]]:
    """The model as a model file, and the states that are not amounts."""
    text = files.decode(files.read_bytes(path, _MOST_BYTES), str(path))[0].lstrip()
    notes = _check_xml(text, str(path))
    # The text is decoded already, whatever its declaration says.
    body = text[text.index("?>") + 2 :] if text.startswith("<?xml") else text
    document = library().readSBMLFromString(f'<?xml version="1.0" encoding="UTF-8"?>{body}')
    errors = (document.getError(index) for index in range(document.getNumErrors()))
    raise_together(
        Fault(
            f"not valid SBML: {e.getShortMessage()}",
            "Mend it in the tool that wrote it.",
            Place(str(path), e.getLine()),
        )
        for e in errors
        if e.isError() or e.isFatal()
    )
    if document.getModel() is None:
        raise InputError(
            "holds no SBML model", "Check that this is the right file.", Place(str(path))
        )
    raise_together(
        Fault(
            f"rubeola does not support {feature}",
            _REMEDY,
            Place(str(path), element.getLine() or None),
        )
        for feature, element in _unsupported(document)
    )
    try:
        conversion = _Conversion(document.getModel(), notes)
        return as_toml(conversion.content(path.stem)), conversion.concentrations()
    except (UnsupportedError, RecursionError) as feature:
        what = (
            feature
            if isinstance(feature, UnsupportedError)
            else "initial values that depend on each other in a circle"
        )
        raise InputError(f"rubeola does not support {what}", _REMEDY, Place(str(path))) from None


def _check_xml(text: str, source: str) -> dict[str, Any]:
    """Refuse what would overwhelm libSBML, and give our own annotation if there is one."""
    parser, depth, notes = expat.ParserCreate(namespace_separator=" "), 0, {}

    def refuse(*_: object) -> None:
        place = Place(source, parser.CurrentLineNumber)
        raise InputError("has a DOCTYPE, or is nested too deeply", "Save it as plain SBML.", place)

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > _DEEPEST:
            refuse()
        if name == f"{NAMESPACE} rubeola":
            notes.update(json.loads(attributes.get("settings", "{}")))

    def end(_: str) -> None:
        nonlocal depth
        depth -= 1

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.StartDoctypeDeclHandler = refuse
    try:
        parser.Parse(text, True)
    except (expat.ExpatError, ValueError, TypeError) as error:
        raise InputError(
            f"not valid XML: {error}", "Check that the file is whole.", Place(source)
        ) from None
    return notes


def _unsupported(document: Any) -> Iterator[tuple[str, Any]]:
    model = document.getModel()
    for plugin in map(document.getPlugin, range(document.getNumPlugins())):
        if (name := plugin.getPackageName()) not in (
            "layout",
            "render",
            "groups",
            "l3v2extendedmath",
        ):
            yield f"the SBML package `{name}`", document
    yield from (("events", event) for event in model.getListOfEvents())
    yield from (("constraints", constraint) for constraint in model.getListOfConstraints())
    for element in (model, *model.getListOfSpecies()):
        if element.isSetConversionFactor():
            yield "conversion factors", element
    references = {
        reference.getId()
        for reaction in model.getListOfReactions()
        for reference in (*reaction.getListOfReactants(), *reaction.getListOfProducts())
    }
    for rule in (*model.getListOfRules(), *model.getListOfInitialAssignments()):
        is_rule = not hasattr(rule, "getSymbol")
        if is_rule and rule.isAlgebraic():
            yield "algebraic rules", rule
        elif is_rule and model.getCompartment(rule.getVariable()):
            yield "compartments whose size changes", rule
        elif (rule.getVariable() if is_rule else rule.getSymbol()) in references:
            yield "stoichiometry set by a formula", rule
    for reaction in model.getListOfReactions():
        if reaction.isSetFast() and reaction.getFast():
            yield "fast reactions", reaction
        if not reaction.isSetKineticLaw():
            yield "reactions with no kinetic law", reaction
        for reference in (*reaction.getListOfReactants(), *reaction.getListOfProducts()):
            if reference.isSetStoichiometryMath():
                yield "stoichiometry set by a formula", reference


class _Conversion:
    """A species stands for what its name means in SBML's formulas: a concentration or an amount."""

    def __init__(self, model: Any, notes: dict[str, Any]) -> None:
        self._model, self._notes = model, notes
        functions = {f.getId(): f for f in model.getListOfFunctionDefinitions()}
        start = notes.get("start_time")  # SBML's time is 0 at the start
        pi = repr(math.pi) if model.getElementBySId("pi") else "pi"
        self._translate = Translator(functions, f"(t - ({start!r}))" if start else "t", pi)
        self._translate_at_start = Translator(functions, "0", pi)
        noted = notes.pop("concentrations", [])
        self._noted_concentrations = noted if isinstance(noted, list) else []
        quantities = (
            *model.getListOfSpecies(),
            *model.getListOfParameters(),
            *model.getListOfCompartments(),
        )
        self._elements = {element.getId(): element for element in quantities}
        rules = model.getListOfRules()
        self._assigned = {
            rule.getVariable(): rule.getMath() for rule in rules if rule.isAssignment()
        }
        self._driven = {rule.getVariable(): rule.getMath() for rule in rules if rule.isRate()}
        self._initial = {
            each.getSymbol(): each.getMath() for each in model.getListOfInitialAssignments()
        }
        reacting = [
            s.getId()
            for s in model.getListOfSpecies()
            if not (s.getBoundaryCondition() or s.getConstant() or s.getId() in self._assigned)
        ]
        self._reacting = set(reacting) - self._driven.keys()
        self._states = list(dict.fromkeys([*reacting, *self._driven]))
        self._names = dict(notes.pop("names", {}))
        self._parameters: dict[str, Any] = {}

    def _name(self, identifier: str) -> str:
        if reaction := self._model.getReaction(identifier):
            return operand(self._rate(reaction))
        if (
            self._model.getCompartment(identifier)
            and identifier not in self._initial
            and self._own_value(identifier) == 1
        ):
            return "1"
        unhidden = f"{identifier}_" if identifier in _HIDING else identifier
        return str(self._names.get(identifier, unhidden))

    def _own_value(self, identifier: str) -> float:
        element = self._elements[identifier]
        if self._model.getCompartment(identifier):
            return float(element.getSize()) if element.isSetSize() else 1.0
        if not self._model.getSpecies(identifier):
            return float(element.getValue()) if element.isSetValue() else math.nan
        if element.isSetInitialAmount():
            return float(element.getInitialAmount())
        return (
            float(element.getInitialConcentration())
            if element.isSetInitialConcentration()
            else math.nan
        )

    def _start(self, identifier: str) -> str | float:
        """A quantity's value at time 0, in terms of the parameters."""

        def at_start(name: str) -> str:
            moves = name in self._states or name in self._assigned
            return operand(str(self._start(name))) if moves else self._name(name)

        if formula := self._initial.get(identifier) or self._assigned.get(identifier):
            return self._translate_at_start(formula, at_start)
        if identifier not in self._elements or math.isnan(value := self._own_value(identifier)):
            raise UnsupportedError(f"a quantity with no value, as `{identifier}` is")
        species = self._model.getSpecies(identifier)
        if species and species.isSetInitialAmount() != species.getHasOnlySubstanceUnits():
            size = self._name(species.getCompartment())
            return (
                value
                if size == "1"
                else f"{value!r}{'/' if species.isSetInitialAmount() else '*'}{size}"
            )
        return value

    def _start_rule(self, state: str) -> str | float:
        """As `_start`, but with its links to other states, so that it follows when one is set."""
        formula = self._initial.get(state)
        return self._translate(formula, self._name) if formula else self._start(state)

    def _rate(self, reaction: Any) -> str:
        law, local = reaction.getKineticLaw(), {}
        for parameter in (*law.getListOfParameters(), *law.getListOfLocalParameters()):
            name = f"{reaction.getId()}_{parameter.getId()}"
            while name in self._elements:
                name += "_"
            local[parameter.getId()], self._parameters[name] = (
                name,
                _entry(parameter.getValue(), ""),
            )
        return self._translate(law.getMath(), lambda name: local.get(name) or self._name(name))

    def _volume(self, identifier: str) -> str:
        species = self._model.getSpecies(identifier)
        return "1" if species.getHasOnlySubstanceUnits() else self._name(species.getCompartment())

    def concentrations(self) -> tuple[str, ...]:
        species = (state for state in self._states if self._model.getSpecies(state))
        found = [self._name(state) for state in species if self._volume(state) != "1"]
        return tuple(
            found or (n for n in map(self._name, self._states) if n in self._noted_concentrations)
        )

    def _dynamics(self) -> dict[str, Any]:
        """As flows where each reaction is one, and otherwise as equations."""
        terms: dict[str, list[str]] = {state: [] for state in self._states}
        flows, simple = [], not self._driven
        for reaction in self._model.getListOfReactions():
            rate, net = self._rate(reaction), defaultdict[str, float](float)
            for sign, references in (
                (-1, reaction.getListOfReactants()),
                (1, reaction.getListOfProducts()),
            ):
                for each in (r for r in references if r.getSpecies() in self._reacting):
                    net[each.getSpecies()] += sign * each.getStoichiometry()
            shares = {
                s: rate if self._volume(s) == "1" else f"{operand(rate)}/{self._volume(s)}"
                for s in net
                if net[s]
            }
            for state, share in shares.items():
                count = "" if abs(net[state]) == 1 else f"{abs(net[state])!r}*"
                terms[state].append(f"{'+' if net[state] > 0 else '-'} {count}{operand(share)}")
            ends = {net[state]: self._name(state) for state in shares}
            simple &= (
                len(ends) == len(shares)
                and ends.keys() <= {1, -1}
                and len(set(shares.values())) <= 1
            )
            flows += [
                f"{ends.get(-1, '')} -> {ends.get(1, '')}: {share}"
                for share in set(shares.values())
            ]
        if simple and all(terms.values()):
            return {"flows": flows}
        rates = {state: " ".join(parts).removeprefix("+ ") or "0" for state, parts in terms.items()}
        rates |= {
            state: self._translate(formula, self._name) for state, formula in self._driven.items()
        }
        return {"equations": {self._name(state): rate for state, rate in rates.items()}}

    def _time_unit(self) -> str | None:
        definition = self._model.getUnitDefinition(self._model.getTimeUnits() or "time")
        if (
            not definition
            or definition.getNumUnits() != 1
            or not (unit := definition.getUnit(0)).isSecond()
        ):
            return None
        days = unit.getMultiplier() * 10.0 ** min(unit.getScale(), 99) / 86400
        return next((name for name, size in UNITS.items() if abs(days / size - 1) < 0.02), None)

    def content(self, fallback_name: str) -> dict[str, Any]:
        dynamics = self._dynamics()
        definitions = {
            self._name(name): self._translate(formula, self._name)
            for name, formula in self._assigned.items()
        }
        constants = {}
        for identifier, element in self._elements.items():
            name = self._name(identifier)
            if identifier not in self._states and identifier not in self._assigned and name != "1":
                if isinstance(value := self._start(identifier), str):
                    definitions[name] = value
                else:
                    constants[name] = _entry(
                        value, "" if element.getName() == identifier else element.getName()
                    )
        for name, settings in self._notes.pop("parameters", {}).items():
            entry, whole = constants.get(name, {}), settings.pop("value", None)
            # Another tool may have edited the value, and left the annotation as it was.
            if isinstance(whole, float) and float(f"{whole:.15g}") == entry.get("value"):
                entry["value"] = whole
            entry.update(settings)
        meanings = {
            self._name(s): self._elements[s].getName() for s in self._states if s in self._elements
        }
        return {
            "name": self._model.getName() or self._model.getId() or fallback_name,
            "time_unit": self._time_unit(),
            **self._notes,
            **dynamics,
            "states": {name: text for name, text in meanings.items() if text not in ("", name)},
            "definitions": definitions,
            "parameters": constants | self._parameters,
            "initial": {self._name(state): self._start_rule(state) for state in self._states},
        }


def _entry(value: float, about: str) -> dict[str, Any]:
    signed = {"bounds": [-math.inf, math.inf]} if value < 0 else {}
    return {"value": value, **signed, **({"about": about} if about else {})}
