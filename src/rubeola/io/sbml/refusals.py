"""The elements and attributes that alter the mathematics, and that a model file has no equal for."""

from collections.abc import Iterable, Iterator
from typing import Any

from rubeola.io.sbml import library

Refusal = tuple[str, Any]  # the feature, and the element that has it
_HARMLESS_PACKAGES = ("layout", "render", "groups", "l3v2extendedmath")


def references(reaction: Any) -> tuple[Any, ...]:
    return (*reaction.getListOfReactants(), *reaction.getListOfProducts())


def local_parameters(law: Any) -> list[Any]:
    return list(law.getListOfLocalParameters() if law.getLevel() > 2 else law.getListOfParameters())


def unsupported(document: Any) -> Iterator[Refusal]:
    model = document.getModel()
    for plugin in map(document.getPlugin, range(document.getNumPlugins())):
        if (name := plugin.getPackageName()) not in _HARMLESS_PACKAGES:
            yield f"the SBML package `{name}`", document
    yield from (("constraints", each) for each in model.getListOfConstraints() if each.isSetMath())
    for check in (_of_identifiers, _of_rules, _of_reactions, _of_events, _of_species):
        yield from check(model)


def _repeats(named: Iterable[tuple[str, Any]], feature: str) -> Iterator[Refusal]:
    seen = set()
    for name, element in named:
        if name and name in seen:
            yield feature.format(name), element
        seen.add(name)


def _of_identifiers(model: Any) -> Iterator[Refusal]:
    reactions = list(model.getListOfReactions())
    quantities = [
        *model.getListOfCompartments(),
        *model.getListOfSpecies(),
        *model.getListOfParameters(),
        *(each for reaction in reactions for each in references(reaction)),
    ]
    laws = [reaction.getKineticLaw() for reaction in reactions if reaction.isSetKineticLaw()]
    # A level 1 formula cannot name a reaction, so there a reaction may share a quantity's name.
    scopes = [quantities + (reactions if model.getLevel() > 1 else [])]
    scopes += [model.getListOfFunctionDefinitions(), *map(local_parameters, laws)]
    for scope in scopes:
        yield from _repeats(((each.getId(), each) for each in scope), "two elements named `{}`")


def _of_rules(model: Any) -> Iterator[Refusal]:
    compartments = {each.getId() for each in model.getListOfCompartments()}
    rules = list(model.getListOfRules())
    for rule in rules:
        if rule.isAlgebraic():
            yield "algebraic rules", rule
        elif rule.getVariable() in compartments:
            yield "compartments whose size changes", rule
        elif not rule.isSetMath():
            yield "a rule with no formula", rule
    yield from _repeats(((rule.getVariable(), rule) for rule in rules), "two rules for `{}`")
    initial = ((each.getSymbol(), each) for each in model.getListOfInitialAssignments())
    yield from _repeats(initial, "two initial assignments to `{}`")


def _of_reactions(model: Any) -> Iterator[Refusal]:
    species = {each.getId(): each for each in model.getListOfSpecies()}
    ruled = {rule.getVariable() for rule in model.getListOfRules()}
    for reaction in model.getListOfReactions():
        if reaction.isSetFast() and reaction.getFast():
            yield "fast reactions", reaction
        if not (reaction.isSetKineticLaw() and reaction.getKineticLaw().isSetMath()):
            yield "reactions with no kinetic law", reaction
        else:
            law = reaction.getKineticLaw()
            if _differs(model, law.getTimeUnits(), "time"):
                yield "a kinetic law with `timeUnits` of its own", law
            if _differs(model, law.getSubstanceUnits(), "substance"):
                yield "a kinetic law with `substanceUnits` of its own", law
        for reference in references(reaction):
            name = reference.getSpecies()
            if name not in species:
                yield f"a reaction of `{name}`, which is not a species", reference
            elif name in ruled and not species[name].getBoundaryCondition():
                yield f"a species that both a rule and a reaction set, as `{name}` is", reference


def _of_events(model: Any) -> Iterator[Refusal]:
    for event in model.getListOfEvents():
        if event.isSetDelay() and _differs(model, event.getTimeUnits(), "time"):
            yield "an event with `timeUnits` of its own", event
        assignments = ((each.getVariable(), each) for each in event.getListOfEventAssignments())
        yield from _repeats(assignments, "an event that sets `{}` twice")


def _of_species(model: Any) -> Iterator[Refusal]:
    compartments = {each.getId(): each for each in model.getListOfCompartments()}
    for species in model.getListOfSpecies():
        place = compartments.get(species.getCompartment())
        if place is None:
            yield f"a species in no compartment, as `{species.getId()}` is", species
        elif species.isSetSpatialSizeUnits():
            usual = {1: "length", 2: "area"}.get(place.getSpatialDimensions(), "volume")
            if _differs(model, species.getSpatialSizeUnits(), place.getUnits() or usual):
                yield "a species with `spatialSizeUnits` of its own", species


def _differs(model: Any, unit: str, usual: str) -> bool:
    """Levels 1 and 2 let some elements have a unit of their own, which implies a conversion."""
    if unit in ("", usual):
        return False
    definitions = [_definition(model, name) for name in (unit, usual)]
    return not library().UnitDefinition.areIdentical(*definitions)


def _definition(model: Any, name: str) -> Any:
    if (declared := model.getUnitDefinition(name)) is not None:
        return declared
    sbml = library()
    built_in = {"time": "second", "substance": "mole", "volume": "litre", "length": "metre"}
    definition = sbml.UnitDefinition(model.getLevel(), model.getVersion())
    definition.createUnit().setKind(sbml.UnitKind_forName(built_in.get(name, name)))
    return definition
