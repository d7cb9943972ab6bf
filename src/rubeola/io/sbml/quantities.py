"""The quantities of an SBML model: what sets each, its value, and its name in the model file."""

import math
from collections.abc import Collection, Mapping
from typing import Any

from rubeola.io.sbml import UnsupportedError, located
from rubeola.io.sbml.operators import number_text
from rubeola.io.sbml.refusals import local_parameters, references


class Names:
    """Gives out the names of the model file, and never one twice."""

    def __init__(
        self, identifiers: Collection[str], wanted: Mapping[str, str], reserved: Collection[str]
    ) -> None:
        """`wanted` has the names from before an export. `reserved` are needed by formulas."""
        self._reserved = reserved
        self._names = {name: name for name in identifiers if name not in reserved}
        self.given = set(self._names)
        for identifier, name in wanted.items():
            if identifier in identifiers and name not in self.given:
                self._names[identifier] = name
                self.given.add(name)
        for identifier in identifiers:
            if identifier not in self._names:
                self._names[identifier] = self.fresh(identifier)

    def __getitem__(self, identifier: str) -> str:
        return self._names[identifier]

    def fresh(self, name: str) -> str:
        while name in self.given or name in self._reserved:
            name += "_"
        self.given.add(name)
        return name


class Quantities:
    """A species stands for what its name means in SBML's formulas: a concentration or an amount."""

    def __init__(self, model: Any, wanted: Mapping[str, str], reserved: Collection[str]) -> None:
        self.model = model
        self.functions = _by_id(model.getListOfFunctionDefinitions())
        self.species = _by_id(model.getListOfSpecies())
        self.compartments = _by_id(model.getListOfCompartments())
        self.reactions = _by_id(model.getListOfReactions())
        rules = list(model.getListOfRules())
        self.assigned = {rule.getVariable(): rule for rule in rules if rule.isAssignment()}
        self.driven = {rule.getVariable(): rule for rule in rules if rule.isRate()}
        self.initial = {
            each.getSymbol(): each
            for each in model.getListOfInitialAssignments()
            if each.isSetMath()
        }
        self.changed = {
            each.getVariable(): each
            for event in model.getListOfEvents()
            for each in event.getListOfEventAssignments()
            if each.isSetMath()
        }
        targets = {**self.changed, **self.initial, **self.assigned, **self.driven}
        self.references = _by_id(x for each in self.reactions.values() for x in references(each))
        self.elements = {
            **self.species,
            **_by_id(model.getListOfParameters()),
            **self.compartments,
            **{name: each for name, each in self.references.items() if name in targets},
        }
        free = [
            name
            for name, each in self.species.items()
            if not (each.getBoundaryCondition() or each.getConstant() or name in self.assigned)
        ]
        self.reacting = set(free) - self.driven.keys()
        self.states = dict.fromkeys([*free, *self.driven])
        self._check_targets(targets)
        self.names = Names(self.elements, wanted, reserved)
        self.locals = {name: self._locals(each) for name, each in self.reactions.items()}

    def _check_targets(self, targets: Mapping[str, Any]) -> None:
        for name, element in targets.items():
            with located(element):
                if name not in self.elements:
                    what = f"a rule or an assignment for `{name}`, which is not declared"
                    raise UnsupportedError(what, "Correct the name, or declare it.")
        for name, element in self.changed.items():
            with located(element):
                if name in self.states:
                    remedy = "Write it as a [[campaign]] in a model file: see `rubeola new`."
                    raise UnsupportedError(f"events that set a state, as `{name}` is", remedy)
                if name in self.compartments:
                    raise UnsupportedError("events by which a compartment's size changes")
                if name in self.assigned:
                    raise UnsupportedError(f"events that set `{name}`, which a rule sets too")

    def _locals(self, reaction: Any) -> dict[str, tuple[str, float]]:
        """The name and the value of each parameter of its kinetic law."""
        found = {}
        for parameter in local_parameters(reaction.getKineticLaw()):
            name = self.names.fresh(f"{reaction.getId()}_{parameter.getId()}")
            with located(parameter):
                value = parameter.getValue() if parameter.isSetValue() else math.nan
                found[parameter.getId()] = name, _given(value, parameter.getId())
        return found

    def is_constant(self, identifier: str) -> bool:
        """Between events."""
        return identifier not in self.states and identifier not in self.assigned

    def is_unit_size(self, identifier: str) -> bool:
        """Whether it is a compartment that formulas can do without."""
        return (
            identifier in self.compartments
            and identifier not in self.initial
            and self.own_value(identifier) == 1
        )

    def is_amount(self, species: Any) -> bool:
        place = self.compartments[species.getCompartment()]
        has_no_size = place.getLevel() < 3 and place.getSpatialDimensions() == 0
        return bool(species.getHasOnlySubstanceUnits() or has_no_size)

    def own_value(self, identifier: str) -> float:
        """As its attributes give it."""
        element = self.elements[identifier]
        with located(element):
            return _given(self._attribute(identifier, element), identifier)

    def _attribute(self, identifier: str, element: Any) -> float:
        if identifier in self.compartments:
            return float(element.getSize()) if element.isSetSize() else 1.0
        if identifier in self.references:
            return float(element.getStoichiometry())
        if identifier not in self.species:
            return float(element.getValue()) if element.isSetValue() else math.nan
        if element.isSetInitialAmount():
            return float(element.getInitialAmount())
        is_set = element.isSetInitialConcentration()
        return float(element.getInitialConcentration()) if is_set else math.nan


def fixed_stoichiometry(reference: Any) -> str:
    """libSBML keeps a fraction as two attributes, also where level 2 gave it as a formula."""
    with located(reference):
        if math.isnan(reference.getStoichiometry()):
            what = f"a reaction with no stoichiometry for `{reference.getSpecies()}`"
            raise UnsupportedError(what, 'Give it one, as in stoichiometry="1".')
        text, denominator = number_text(reference.getStoichiometry()), reference.getDenominator()
    return text if denominator == 1 else f"{text}/{denominator}"


def _given(value: float, identifier: str) -> float:
    if math.isnan(value):
        raise UnsupportedError(f"a quantity with no value, as `{identifier}` is", "Give it one.")
    return value


def _by_id(elements: Any) -> dict[str, Any]:
    return {each.getId(): each for each in elements if each.getId()}
