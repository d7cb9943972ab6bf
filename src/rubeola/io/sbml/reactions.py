"""Reactions and rate rules, as the flows or the equations of a model file."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

import sympy

from rubeola.expr.evaluate import evaluate
from rubeola.expr.symbolic import symbol
from rubeola.io.sbml.formulas import Course
from rubeola.io.sbml.operators import number_text, operand, product
from rubeola.model.flows import Flow


def dynamics(course: Course) -> dict[str, Any]:
    """As flows where each reaction is one, and otherwise as equations."""
    quantities = course.quantities
    names = quantities.names
    terms: dict[str, list[str]] = {state: [] for state in quantities.states}
    flows, simple = [], not quantities.driven
    for identifier, reaction in quantities.reactions.items():
        rate, counts = course.rate(identifier), _counts(course, reaction)
        shares = {state: _share(course, state, rate) for state in counts}
        for state, count in counts.items():
            sign, size = ("-", count[1:]) if count.startswith("-") else ("+", count)
            terms[state].append(f"{sign} {product(size, shares[state])}")
        ends = {count: names[state] for state, count in counts.items()}
        rates = set(shares.values())
        simple &= len(ends) == len(counts) and ends.keys() <= {"1", "-1"} and len(rates) <= 1
        simple &= not (reaction.getReversible() and _runs_backward(course, rate, ends))
        flows += [f"{ends.get('-1', '')} -> {ends.get('1', '')}: {each}" for each in rates]
    if simple and all(terms.values()):
        return {"flows": flows}
    equations = {state: " ".join(parts).removeprefix("+ ") or "0" for state, parts in terms.items()}
    equations |= {state: course.text(rule) for state, rule in quantities.driven.items()}
    return {"equations": {names[state]: text for state, text in equations.items()}}


def _runs_backward(course: Course, rate: str, ends: Mapping[str, str]) -> bool:
    """Whether a law such as k1*A - k2*B is two flows, which are then recovered from the equations."""
    source, target = (symbol(ends[count]) if count in ends else None for count in ("-1", "1"))
    return Flow(source, target, course.symbolic(rate)).runs_backward


def bursts(course: Course, values: Mapping[sympy.Symbol, float]) -> tuple[str, ...]:
    """The reactions that use up more than one at once, or make more than one of a species."""

    def is_burst(reaction: Any) -> bool:
        changes = [evaluate(change, known) for change in _changes(course, reaction)]
        return max(-sum(x for x in changes if x < 0), *changes, 0) > 1 + 1e-9

    known = defaultdict(float, values)
    return tuple(
        name for name, reaction in course.quantities.reactions.items() if is_burst(reaction)
    )


def scaled(course: Course) -> tuple[str, ...]:
    """The reactions whose stoichiometry a setting or an event can alter."""
    return tuple(
        name
        for name, reaction in course.quantities.reactions.items()
        if any(change.free_symbols for change in _changes(course, reaction))
    )


def _changes(course: Course, reaction: Any) -> list[sympy.Expr]:
    return [
        course.symbolic(f"({count})*{_conversion_factor(course, state)}")
        for state, count in _counts(course, reaction).items()
    ]


def _conversion_factor(course: Course, state: str) -> str:
    quantities = course.quantities
    factor = (
        quantities.species[state].getConversionFactor() or quantities.model.getConversionFactor()
    )
    return course.name(factor) if factor else "1"


def volume(course: Course, identifier: str) -> str:
    """By which the amount of a species is divided."""
    species = course.quantities.species[identifier]
    return "1" if course.quantities.is_amount(species) else course.name(species.getCompartment())


def _share(course: Course, state: str, rate: str) -> str:
    """A reaction's rate, in the unit of one of its species."""
    rate = product(_conversion_factor(course, state), rate)
    size = volume(course, state)
    return rate if size == "1" else f"{operand(rate)}/{size}"


def _counts(course: Course, reaction: Any) -> dict[str, str]:
    """The net stoichiometry of each species that it alters. A leading minus applies to all of it."""
    signed = defaultdict(list)
    for sign, side in ((-1, reaction.getListOfReactants()), (1, reaction.getListOfProducts())):
        for reference in side:
            if reference.getSpecies() in course.quantities.reacting:
                signed[reference.getSpecies()].append((sign, course.stoichiometry(reference)))
    counts = {state: _total(parts) for state, parts in signed.items()}
    return {state: count for state, count in counts.items() if count != "0"}


def _total(parts: list[tuple[int, str]]) -> str:
    with suppress(ValueError, ZeroDivisionError, OverflowError):
        total = sum(sign * Fraction(text) for sign, text in parts)
        decimal = number_text(float(total))
        return decimal if Fraction(decimal) == total else str(total)
    if len(parts) == 1:
        sign, text = parts[0]
        return f"{'-' if sign < 0 else ''}{operand(text)}"
    return operand(" ".join(f"{'-' if sign < 0 else '+'} {operand(text)}" for sign, text in parts))
