"""A model as SBML level 3 version 2, with one reaction for each flow."""

import json
from typing import Any
from xml.sax.saxutils import quoteattr

import sympy

from rubeola.errors import InputError, printable
from rubeola.expr.evaluate import TIME
from rubeola.expr.functions import BY_NAME
from rubeola.expr.printing import formula, fresh_name, sbml_formula
from rubeola.expr.symbolic import FUNCTIONS, symbol
from rubeola.io.sbml import NAMESPACE, library
from rubeola.io.toml.content import content_of
from rubeola.model.core import Model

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


def as_sbml(model: Model) -> str:
    _check(model)
    sbml, system, identifiers = library(), model.system, _identifiers(model)
    document = sbml.SBMLDocument(3, 2)
    target = document.createModel()
    target.setName(printable(model.name))
    renamed = {
        TIME: symbol("time") + model.start_time,
        **{symbol(name): symbol(new) for name, new in identifiers.items()},
    }

    def made(element: Any, name: str, constant: bool | None, about: str = "") -> Any:
        element.setId(identifiers.get(name) or fresh_name(name, identifiers.values()))
        if about:
            element.setName(printable(about))
        if constant is not None:
            element.setConstant(constant)
        return element

    def set_math(element: Any, expression: sympy.Expr) -> None:
        element.setMath(sbml.parseL3Formula(sbml_formula(expression.xreplace(renamed))))

    place = made(target.createCompartment(), "the_place", True)
    place.setSize(1)
    for state in system.states:
        species = made(
            target.createSpecies(), state.name, False, model.meanings.get(state.name, "")
        )
        species.setCompartment(place.getId())
        species.setHasOnlySubstanceUnits(True)
        species.setBoundaryCondition(False)
        species.setInitialAmount(model.initial[state.name])
        if model.start_rules[state].free_symbols:
            assignment = target.createInitialAssignment()
            assignment.setSymbol(species.getId())
            set_math(assignment, model.start_rules[state])
    for name in (name for name in model.declared if name in system.scope):
        made(target.createParameter(), name, True, model.declared[name].about).setValue(
            model.parameters[name]
        )
    for name, meaning in system.definitions.items():
        rule = target.createAssignmentRule()
        rule.setVariable(made(target.createParameter(), name, False).getId())
        set_math(rule, meaning)
    for number, flow in enumerate(system.flows, 1):
        reaction = made(target.createReaction(), f"flow_{number}", None)
        reaction.setReversible(False)
        for state, create in (
            (flow.source, reaction.createReactant),
            (flow.target, reaction.createProduct),
        ):
            if state is not None:
                reference = create()
                reference.setSpecies(identifiers[state.name])
                reference.setStoichiometry(1)
                reference.setConstant(True)
        for state in (
            s for s in system.states if flow.rate.has(s) and s not in (flow.source, flow.target)
        ):
            reaction.createModifier().setSpecies(identifiers[state.name])
        set_math(reaction.createKineticLaw(), flow.rate)
    settings = quoteattr(json.dumps(_settings(model, identifiers), default=str))
    target.setAnnotation(f'<rubeola xmlns="{NAMESPACE}" settings={settings}/>')
    return str(sbml.writeSBMLToString(document))


def _check(model: Model) -> None:
    system = model.system
    formulas = sympy.Tuple(
        *(flow.rate for flow in system.flows),
        *model.start_rules.values(),
        *system.definitions.values(),
    )
    lacking = {
        "Caputo derivatives": model.is_fractional,
        "changes or campaigns": model.schedule,
        **{name: formulas.has(row.symbolic) for name, row in BY_NAME.items() if not row.sbml},
    }
    for feature in (feature for feature, present in lacking.items() if present):
        raise InputError(
            f"a model with {feature} cannot be written as SBML",
            "Export it as .toml, or leave that out.",
        )


def _identifiers(model: Model) -> dict[str, str]:
    """SBML's are ASCII alone."""
    found: dict[str, str] = {}
    for name in model.system.scope:
        plain = "".join(char if char.isascii() else f"u{ord(char):x}" for char in name)
        plain += "_" if plain.lower() in _RESERVED else ""
        found[name] = (
            name if plain == name else fresh_name(plain, [*model.system.scope, *found.values()])
        )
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
