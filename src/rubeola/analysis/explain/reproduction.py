"""The derivation of R0."""

from collections import defaultdict

import sympy

from rubeola.algebra.tidy import length
from rubeola.analysis.explain.notation import SHORT, Notation, value
from rubeola.analysis.pipeline import Derivation
from rubeola.analysis.reproduction.next_generation import NextGeneration, SymbolicMatrix
from rubeola.analysis.reproduction.season import PeriodicR0
from rubeola.results.blocks import (
    Block,
    Bullets,
    Details,
    Equations,
    Math,
    Matrix,
    Paragraph,
    Section,
    Table,
)
from rubeola.results.numbers import listing, number
from rubeola.results.typeset import relation

LARGEST_MATRIX = 8


def new_infections(derivation: Derivation) -> dict[str, str]:
    write, rates = Notation(derivation), defaultdict(list)
    for flow in derivation.model.system.infection.new:
        rates[str(flow.target)].append(flow.rate)
    return {state: write(sympy.Add(*parts)).text for state, parts in rates.items()}


def r0_section(derivation: Derivation) -> Section:
    blocks = _infection(derivation)
    if derivation.reproduction.linearised:
        blocks += _linearisation(derivation, derivation.reproduction.linearised)
    if derivation.reproduction.generation:
        blocks += _result(derivation, derivation.reproduction.generation)
    elif seasonal := derivation.periodic:
        blocks.append(periodic_paragraph(seasonal))
    else:
        blocks.append(Paragraph(f"R0 is undecided: {derivation.reproduction.why_no_r0}."))
    return Section("r0", "Reproduction number", blocks)


def periodic_paragraph(seasonal: PeriodicR0) -> Paragraph:
    return Paragraph(
        f"The rates repeat with period {number(seasonal.period)}. The periodic R0 is "
        f"{number(seasonal.value)}: rare infection grows from one period to the next just "
        "when that is above 1. With F and V at their averages, R0 would be "
        f"{number(seasonal.averaged)}, which is not a threshold."
    )


def _infection(derivation: Derivation) -> list[Block]:
    infection, names = derivation.model.system.infection, derivation.model.infected
    if not names:
        return []

    def origin(declared: bool) -> str:
        return "as the model file says" if declared else "inferred from the equations"

    rows = [[Math(state), Math(rate)] for state, rate in new_infections(derivation).items()]
    subject = "state is" if len(names) == 1 else "states are"
    text = f"The infected {subject} {listing(names)} ({origin(infection.states_declared)})."
    if not rows:
        return [Paragraph(text)]
    return [
        Paragraph(f"{text} These terms are new infections ({origin(infection.new_declared)}):"),
        Table(["Into", "Rate"], rows),
    ]


def _linearisation(derivation: Derivation, generation: NextGeneration) -> list[Block]:
    write, point = Notation(derivation), derivation.reproduction.disease_free.points[0]
    formulas = generation.state_formulas or {}
    lines = []
    for state in derivation.reduced.disease_free.states:
        known = formulas.get(state)
        size = value(point.floats[state], 7)
        if known is not None and known.free_symbols and length(known) <= SHORT:
            size = relation(write(known), "=", size)
        lines.append((write(state), size))
    where = "R0 is taken at the disease-free state"
    if derivation.reduced.disease_free.numeric.laws:
        where += " that the initial state leads to, with its infected put back among the uninfected"
    blocks: list[Block] = [Paragraph(f"{where}:"), Equations(lines)] if lines else []
    if shown := _shown(generation, write):
        f, v = shown
        order = listing([state.name for state in derivation.reduced.infected])
        blocks += [
            Paragraph(
                "Linearised there, new infections give F, and every other gain and loss of the "
                f"infected gives V. Rows and columns are in the order {order}."
            ),
            _matrix("F", f, write),
            _matrix("V", v, write),
            *write.where(*(entry for row in (*f, *v) for entry in row)),
        ]
    marks = {True: "Holds", False: "Fails", None: "Undecided"}
    checks = Bullets(
        [Paragraph(f"{marks[a.holds]}: {a.statement}.") for a in generation.assumptions]
    )
    if all(assumption.holds for assumption in generation.assumptions):
        return [*blocks, Details("The method's assumptions, which all hold", [checks])]
    return [*blocks, Paragraph("The method's assumptions:"), checks]


def _shown(generation: NextGeneration, write: Notation) -> list[SymbolicMatrix]:
    """F and V, or neither if they are too large to print."""
    return [write.named_r0.f, write.named_r0.v] if len(generation.f) <= LARGEST_MATRIX else []


def _matrix(name: str, rows: SymbolicMatrix, write: Notation) -> Matrix:
    return Matrix(
        Math(name, rf"\mathbf{{{name}}}"), [[write(entry) for entry in row] for row in rows]
    )


def _result(derivation: Derivation, generation: NextGeneration) -> list[Block]:
    write, found = Notation(derivation), derivation.formula
    inverse = Math("F V^-1", r"\mathbf{F}\mathbf{V}^{-1}")
    lead = Paragraph("R0 is the largest eigenvalue of ", inverse, ":")
    size = value(generation.value, 7)
    if found is None:
        tail = (
            f"It is {number(generation.value, 7)}. No formula is given: it is a root of a "
            "polynomial of degree three or more, or working it out went over its budget."
        )
        return [Paragraph("R0 is the largest eigenvalue of ", inverse, f". {tail}")]
    expression = write.named_r0.expression
    shown = [entry for matrix in _shown(generation, write) for row in matrix for entry in row]
    return [
        lead,
        Equations([(write(write.r0), write(expression)), (write(write.r0), size)]),
        *write.where(expression, after=shown),
    ]
