"""Small SBML files, from formulas in libSBML's infix syntax, and libroadrunner's course of a file."""

import re
from dataclasses import dataclass

import libsbml
import numpy as np
import pytest

import rubeola


def mathml(formula):
    text = libsbml.writeMathMLToString(libsbml.parseL3Formula(str(formula)))
    return text[text.index("<math") :]


@dataclass
class Event:
    trigger: str
    assignments: dict
    delay: str | None = None
    priority: str | None = None
    initially: bool = True
    persistent: bool = True
    at_trigger: bool = True

    def xml(self):
        parts = [
            f'<trigger initialValue="{_flag(self.initially)}" persistent="{_flag(self.persistent)}">'
            f"{mathml(self.trigger)}</trigger>",
            f"<delay>{mathml(self.delay)}</delay>" if self.delay else "",
            f"<priority>{mathml(self.priority)}</priority>" if self.priority else "",
            _listed("EventAssignments", _formulas("eventAssignment", "variable", self.assignments)),
        ]
        return (
            f'<event useValuesFromTriggerTime="{_flag(self.at_trigger)}">{"".join(parts)}</event>'
        )


def _flag(value):
    return str(value).lower()


def _listed(name, elements):
    return f"<listOf{name}>\n" + "\n".join(elements) + f"\n</listOf{name}>" if elements else ""


def _formulas(tag, attribute, formulas):
    entries = (formulas or {}).items()
    return [f'<{tag} {attribute}="{name}">{mathml(text)}</{tag}>' for name, text in entries]


def inflows(rates, parameters, events=(), rules=None, initial=None, functions=None):
    """Each state starts at 0, and is fed at its rate. What only a formula sets needs no declaring."""
    species = [
        f'<species id="{name}" compartment="town" initialAmount="0" hasOnlySubstanceUnits="true" '
        'boundaryCondition="false" constant="false"/>'
        for name in rates
    ]
    changing = {*(rules or {}), *(name for event in events for name in event.assignments)}
    values = dict.fromkeys({**(rules or {}), **(initial or {})}, "")
    values |= {name: f'value="{value}"' for name, value in parameters.items()}
    declared = [
        f'<parameter id="{name}" {value} constant="{_flag(name not in changing)}"/>'
        for name, value in values.items()
        if name not in rates
    ]
    reactions = [
        f'<reaction id="to_{name}" reversible="false"><listOfProducts><speciesReference '
        f'species="{name}" stoichiometry="1" constant="true"/></listOfProducts>'
        f"<kineticLaw>{mathml(rate)}</kineticLaw></reaction>"
        for name, rate in rates.items()
    ]
    lists = {
        "FunctionDefinitions": _formulas("functionDefinition", "id", functions),
        "Compartments": ['<compartment id="town" size="1" constant="true"/>'],
        "Species": species,
        "Parameters": declared,
        "InitialAssignments": _formulas("initialAssignment", "symbol", initial),
        "Rules": _formulas("assignmentRule", "variable", rules),
        "Reactions": reactions,
        "Events": [event.xml() for event in events],
    }
    body = "\n".join(_listed(name, elements) for name, elements in lists.items())
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">\n'
        f'<model id="m">\n{body}\n</model></sbml>\n'
    )


def without_annotations(text):
    return re.sub(r"<annotation>.*?</annotation>", "", text, flags=re.DOTALL)


def assert_valid(path):
    document = libsbml.readSBMLFromFile(str(path))
    document.checkConsistency()
    assert document.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0, document.getErrorLog().toString()


def roadrunner_course(text, until, selections, rows=51):
    """One array for each selection."""
    roadrunner = pytest.importorskip("roadrunner")
    runner = roadrunner.RoadRunner(text)
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-12, 1e-16
    runner.integrator.maximum_num_steps = 1_000_000
    runner.timeCourseSelections = list(selections)
    return np.array(runner.simulate(0, until, rows)).T


def assert_runs_as(model, text, until, concentrations=()):
    """That `model` has the course that libroadrunner gives the SBML `text`."""
    run = rubeola.simulate(model, until, every=until / 50)
    selections = [f"[{name}]" if name in concentrations else name for name in run.states]
    expected = roadrunner_course(text, until, selections)
    for found, right in zip(run.states.values(), expected, strict=True):
        assert found == pytest.approx(right, rel=1e-6, abs=1e-9 * np.abs(right).max())
