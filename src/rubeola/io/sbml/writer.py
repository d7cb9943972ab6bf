"""A model as SBML level 3 version 2, with one reaction for each flow."""

from typing import Any

import sympy

from rubeola.errors import InputError, printable
from rubeola.expr.evaluate import TIME
from rubeola.expr.functions import BY_NAME, Step, operands
from rubeola.expr.printing import formula, sbml_formula
from rubeola.expr.symbolic import FUNCTIONS, symbol
from rubeola.io.sbml import library
from rubeola.io.sbml.annotation import annotate
from rubeola.io.sbml.document import MOST_BYTES
from rubeola.io.sbml.exported_events import MOST_PARTS, Reached, events_of
from rubeola.io.sbml.losses import MOST_UNROLLED, check_size, losses
from rubeola.io.toml.content import content_of
from rubeola.model.core import Model
from rubeola.model.unrolled import unrolled, with_fixed_start

_RESERVED = {
    *FUNCTIONS,
    "ln",
    "time",
    "pi",
    "inf",
    "infinity",
    "nan",
    "notanumber",
    "true",
    "false",
    "avogadro",
    "exponentiale",
}
# The entries of a model file that SBML has elements for. The rest go into the annotation.
_IN_SBML = ("name", "flows", "equations", "definitions", "parameters", "initial", "states", "order")


def as_sbml(model: Model) -> tuple[str, list[str]]:
    """The text, and a warning for each thing that it does not keep."""
    _check(model)
    if model.indexing:
        check_size(model)
    sbml, plain = library(), unrolled(model) if model.indexing else with_fixed_start(model)
    document = sbml.SBMLDocument(3, 2)
    writer = _Writer(plain, document.createModel(), is_unrolled=bool(model.indexing))
    writer.add_states()
    writer.add_parameters()
    writer.add_reactions()
    copies = writer.add_events()
    annotate(document, {**_settings(plain, writer.identifiers), "copies": copies})
    text = str(sbml.writeSBMLToString(document))
    if (size := len(text.encode())) > MOST_BYTES and not model.indexing:
        raise InputError(
            f"as SBML this model is over {MOST_BYTES / 1e6:g} MB, and could not be read back",
            "Export it as .toml, or give the times of its changes as numbers.",
        )
    return text, [*losses(model, plain, size)]


class _Writer:
    def __init__(self, model: Model, target: Any, *, is_unrolled: bool) -> None:
        self._model, self._target, self._is_unrolled = model, target, is_unrolled
        target.setName(printable(model.name))
        self._changed = model.schedule.changed
        self.identifiers = _identifiers(model)
        self._taken = set(self.identifiers.values())
        self._renamed = {symbol(name): symbol(new) for name, new in self.identifiers.items()}
        self._renamed[TIME] = symbol("time") + model.start_time

    def _fresh(self, wanted: str) -> str:
        while wanted in self._taken:
            wanted += "x"
        self._taken.add(wanted)
        return wanted

    def _text(self, expression: sympy.Expr) -> str:
        return sbml_formula(self._steadied(expression).xreplace(self._renamed))

    def _steadied(self, expression: sympy.Expr) -> sympy.Expr:
        """A change can put a `step` just on its edge, where other tools need its rounding error too."""

        def is_at_risk(part: sympy.Expr) -> bool:
            names = part.free_symbols if part.func is Step and part.args[0].is_Add else set()
            return len(names) > 1 and TIME not in names and not names.isdisjoint(self._changed)

        if not self._changed:
            return expression
        return expression.replace(is_at_risk, lambda step: Step(*operands(step)))

    def _add_parameter(self, identifier: str, about: str, *, constant: bool) -> Any:
        parameter = _named(self._target.createParameter(), identifier, about)
        parameter.setConstant(constant)
        return parameter

    def _add_initial(self, identifier: str, text: str) -> None:
        assignment = self._target.createInitialAssignment()
        assignment.setSymbol(identifier)
        _set_math(assignment, text)

    def add_states(self) -> None:
        model, initial = self._model, self._model.initial
        place = _named(self._target.createCompartment(), self._fresh("the_place"))
        place.setConstant(True)
        place.setSize(1)
        for state in model.system.states:
            identifier, about = self.identifiers[state.name], model.meanings.get(state.name, "")
            species = _named(self._target.createSpecies(), identifier, about)
            species.setConstant(False)
            species.setCompartment(place.getId())
            species.setHasOnlySubstanceUnits(True)
            species.setBoundaryCondition(False)
            species.setInitialAmount(initial[state.name])
            if model.start_rules[state].free_symbols:
                self._add_initial(identifier, self._text(model.start_rules[state]))

    def add_parameters(self) -> None:
        model, changed = self._model, self._changed
        for name, parameter in model.declared.items():
            if name in model.system.scope:
                identifier, constant = self.identifiers[name], symbol(name) not in changed
                element = self._add_parameter(identifier, parameter.about, constant=constant)
                element.setValue(parameter.value)
        for name, meaning in model.system.definitions.items():
            self._add_parameter(
                self.identifiers[name], model.meanings.get(name, ""), constant=False
            )
            rule = self._target.createAssignmentRule()
            rule.setVariable(self.identifiers[name])
            _set_math(rule, self._text(meaning))

    def add_reactions(self) -> None:
        system, keys = self._model.system, self._model.meanings
        ranks = {state: rank for rank, state in enumerate(system.states)}
        for number, flow in enumerate(system.flows, 1):
            reaction = _named(self._target.createReaction(), self._fresh(f"flow_{number}"))
            if self._is_unrolled:
                texts = (keys[end.name] if end else "" for end in (flow.source, flow.target))
                reaction.setName(" -> ".join(texts).strip())
            reaction.setReversible(False)
            ends = ((flow.source, reaction.createReactant), (flow.target, reaction.createProduct))
            for state, create in ends:
                if state is not None:
                    reference = create()
                    reference.setSpecies(self.identifiers[state.name])
                    reference.setStoichiometry(1)
                    reference.setConstant(True)
            others = flow.rate.free_symbols - {flow.source, flow.target}
            for state in sorted(filter(ranks.__contains__, others), key=ranks.__getitem__):
                reaction.createModifier().setSpecies(self.identifiers[state.name])
            _set_math(reaction.createKineticLaw(), self._text(flow.rate))

    def add_events(self) -> list[str]:
        """Gives the identifiers of the constants that keep the changed parameters' own values."""
        changed = sorted(self._changed, key=str)
        own = {name: symbol(self._fresh(f"{self._renamed[name]}_own")) for name in changed}
        renamed, read = self._renamed | own, set()

        def text(expression: sympy.Expr) -> str:
            read.update(expression.free_symbols)
            return sbml_formula(self._steadied(expression).xreplace(renamed))

        def switch(then: int, otherwise: int) -> Reached:
            # Spelt just as the trigger is, so that rounding cannot make the two disagree.
            return lambda time: symbol(f"piecewise({then}, time >= {text(time)}, {otherwise})")

        most = MOST_UNROLLED if self._is_unrolled else MOST_PARTS
        events = events_of(self._model.timetable, switch(1, 0), switch(0, 1), most)
        for number, event in enumerate(events, 1):
            values = {self.identifiers[x.name]: text(value) for x, value in event.values.items()}
            self._add_event(f"change_{number}", text(event.time), values)
        copies = {name: copy.name for name, copy in own.items() if name in read}
        for name, copy in copies.items():
            self._add_parameter(copy, f"{self._key(name)} outside any change", constant=True)
            self._add_initial(copy, self.identifiers[name.name])
        return list(copies.values())

    def _key(self, parameter: sympy.Symbol) -> str:
        return self._model.declared[parameter.name].about if self._is_unrolled else str(parameter)

    def _add_event(self, name: str, time: str, values: dict[str, str]) -> None:
        event = _named(self._target.createEvent(), self._fresh(name))
        event.setUseValuesFromTriggerTime(True)
        trigger = event.createTrigger()
        trigger.setInitialValue(False)  # so that a change from before the start holds from it
        trigger.setPersistent(True)
        _set_math(trigger, f"time >= {time}")
        for identifier, value in values.items():
            assignment = event.createEventAssignment()
            assignment.setVariable(identifier)
            _set_math(assignment, value)


def _named(element: Any, identifier: str, about: str = "") -> Any:
    element.setId(identifier)
    if about:
        element.setName(printable(about))
    return element


def _set_math(element: Any, text: str) -> None:
    tree = library().parseL3Formula(text)
    if tree is None:
        what = f"the formula `{text[:60]}` cannot be written as SBML"
        raise InputError(what, "Export the model as .toml, or simplify that formula.")
    element.setMath(tree)


def _check(model: Model) -> None:
    system = model.system
    formulas = sympy.Tuple(
        *(flow.rate for flow in system.flows),
        *model.start_rules.values(),
        *system.definitions.values(),
        *(part for change in model.schedule.changes for part in (*change.times, *change.values)),
    )
    of_orders = sympy.Tuple(*model.order_rules.values()).free_symbols
    lacking = {
        "Caputo derivatives": model.is_fractional or of_orders & model.schedule.changed,
        "campaigns": model.schedule.campaigns,
        **{name: formulas.has(row.symbolic) for name, row in BY_NAME.items() if not row.sbml},
    }
    for feature in (feature for feature, present in lacking.items() if present):
        raise InputError(
            f"a model with {feature} cannot be written as SBML",
            "Export it as .toml, or leave that out.",
        )


def _identifiers(model: Model) -> dict[str, str]:
    """SBML's are ASCII alone."""
    found, taken = dict[str, str](), {*model.system.scope}
    for name in model.system.scope:
        plain = "".join(char if char.isascii() else f"u{ord(char):x}" for char in name)
        plain += "_" if plain.lower() in _RESERVED else ""
        while plain != name and plain in taken:
            plain += "x"
        found[name] = plain
        taken.add(plain)
    return found


def _settings(model: Model, identifiers: dict[str, str]) -> dict[str, Any]:
    content, known = content_of(model), model.system.scope
    # Every order is 1 here. One that a parameter gives is kept, as the parameter can be set.
    orders = {
        state.name: formula(rule)
        for state, rule in model.order_rules.items()
        if all(name.name in known for name in rule.free_symbols)
    }
    parameters = {}
    for name, entry in content.get("parameters", {}).items():
        details = {**entry} if isinstance(entry, dict) else {"value": entry}
        details.pop("about", None)
        # libSBML writes 15 digits, and a fit's draws apply only at the very estimate.
        if float(f"{details['value']:.15g}") == details["value"]:
            del details["value"]
        parameters[name] = details
    return {
        **{key: entry for key, entry in content.items() if key not in _IN_SBML},
        "order": orders,
        "concentrations": model.concentrations,
        "parameters": {name: entry for name, entry in parameters.items() if entry},
        "names": {new: name for name, new in identifiers.items() if new != name or name == "t"},
    }
