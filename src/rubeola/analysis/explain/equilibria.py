"""The equilibria, where they come from, and why each is stable or not."""

import sympy

from rubeola.algebra.tidy import length
from rubeola.analysis.equilibria.closed_forms import ClosedForm
from rubeola.analysis.equilibria.local_stability import Factor, LocalStability
from rubeola.analysis.explain.notation import SHORT, Notation, value
from rubeola.analysis.explain.reproduction import LARGEST_MATRIX
from rubeola.analysis.pipeline import Derivation
from rubeola.analysis.stability.fixed_points import FixedPoint
from rubeola.expr.evaluate import evaluate
from rubeola.results.blocks import (
    Block,
    Details,
    Equations,
    Heading,
    Inline,
    Math,
    Matrix,
    Paragraph,
    Section,
    Table,
)
from rubeola.results.numbers import listing, literal, number
from rubeola.results.typeset import relation

VERDICTS = {True: "stable", False: "unstable", None: "undecided"}


def titles(derivation: Derivation) -> dict[FixedPoint, str]:
    """What each equilibrium is called, numbered where there are several of its kind."""
    names: dict[FixedPoint, str] = {}
    for endemic in (False, True):
        alike = [
            equilibrium for equilibrium in derivation.fixed_points if equilibrium.endemic == endemic
        ]
        kind = (
            "Endemic"
            if endemic
            else "Disease-free"
            if derivation.reduced.infected
            else "Equilibrium"
        )
        names |= {
            equilibrium: f"{kind} {i}" if len(alike) > 1 else kind
            for i, equilibrium in enumerate(alike, 1)
        }
    return names


def equilibria_section(derivation: Derivation) -> Section | None:
    if derivation.reduced.depends_on_time:
        return None
    names, write = titles(derivation), Notation(derivation)
    blocks: list[Block] = [Paragraph(_census(derivation))]
    if names:
        states = [equilibrium.state for equilibrium in names]
        rows: list[list[Inline]] = [
            [Math(name), *("grows" if s[name] is None else number(s[name]) for s in states)]
            for name in derivation.model.states
        ]
        rows.append(["Locally", *(VERDICTS[equilibrium.local.stable] for equilibrium in names)])
        blocks.append(Table(["", *names.values()], rows, "l" + "r" * len(names)))
    if laws := derivation.reduced.dynamics.numeric.laws:
        blocks += [
            Paragraph("These totals never change, and are removed before eigenvalues are taken:"),
            Equations([(write(law.sum), value(float(law.total), 9)) for law in laws]),
        ]
    shown: list[ClosedForm] = []
    for equilibrium, name in names.items():
        blocks += [
            Heading(name),
            Paragraph(_verdict(equilibrium.local, derivation.model.is_fractional)),
        ]
        form = derivation.forms.get(equilibrium.point)
        if form and not any(form.states == other.states for other in shown):
            shown.append(form)
            blocks += _form(form, write, derivation)
        if equilibrium.local.factors and not derivation.model.is_fractional:
            blocks.append(
                Details("Jacobian and Routh–Hurwitz conditions", _reasons(equilibrium.local, write))
            )
    if names and len(derivation.reduced.dynamics.states) <= LARGEST_MATRIX:
        jacobian = [[write(entry) for entry in row] for row in derivation.reduced.dynamics.jacobian]
        blocks.append(
            Details("The Jacobian at any state", [Matrix(Math("J", r"\mathbf{J}"), jacobian)])
        )
    return Section("equilibria", "Equilibria", blocks)


def _census(derivation: Derivation) -> str:
    count = len(derivation.fixed_points)
    found = (
        f"{count or 'no'} {'equilibria' if count > 1 else 'equilibrium'} with no state below zero"
    )
    if doubt := derivation.reproduction.disease_free.doubt or derivation.endemic.doubt:
        return f"The search found {found}. The list may be incomplete: {doubt}."
    if derivation.reproduction.disease_free.family:
        return (
            "Without infection the population can rest anywhere along a continuum of states. "
            f"Taking the one that the initial state leads to, the model has {found}."
        )
    return f"The model has {found}. The list is complete, by elimination and exact root isolation."


def _complex(root: complex) -> str:
    return literal(root.real, 5) + (f" ± {literal(root.imag, 5)}i" if root.imag else "")


def _verdict(local: LocalStability, fractional: bool) -> str:
    if not local.factors:
        if local.stable:
            return "Nothing can change here."
        return "Stability is undecided, because the rates have no derivative here."
    roots = listing([_complex(root) for root in local.eigenvalues if root.imag >= 0])
    if fractional:
        return f"At this order it is {VERDICTS[local.stable]}. The eigenvalues are {roots}."
    reason = {
        True: "Locally stable: every eigenvalue has a negative real part",
        False: "Unstable: an eigenvalue has a positive real part",
        None: "Stability is undecided: an eigenvalue lies on the imaginary axis",
    }[local.stable]
    if local.stable and local.neutral:
        reason += ", but for zeros that only lead to neighbouring equilibria"
    return f"{reason}. The eigenvalues are {roots}."


def _form(form: ClosedForm, write: Notation, derivation: Derivation) -> list[Block]:
    blocks: list[Block] = []
    names = {state: write.starred(state) for state in form.states}
    if form.variable is not None:
        unknown = names.setdefault(form.variable, write.fresh("lambda_star"))
        degree = len(form.coefficients) - 1
        letters = [write.fresh(f"a{degree - i}") for i in range(degree + 1)]
        powers = [write(unknown ** (degree - i)).text for i in range(degree)]
        terms = [f"{a}*{power}" for a, power in zip(letters, powers, strict=False)]
        polynomial = Math(" + ".join([*terms, letters[-1].name]))
        meaning: Inline = write(unknown)
        if form.meaning is not None:
            meaning = relation(write(unknown), "=", write(form.meaning.xreplace(names)))
        lines = [(polynomial, Math("0"))]
        blocks += [
            Paragraph("Elimination leaves one equation, in ", meaning, ":"),
            Equations(lines),
        ]
        parts = zip(letters, form.coefficients, strict=True)
        blocks.append(
            Equations(
                [
                    (write(a), _short_or_value(write.with_r0(c), c, write, derivation))
                    for a, c in parts
                ]
            )
        )
    formulas = {
        s: write.with_r0(x).xreplace(names) for s, x in form.states.items() if s != form.variable
    }
    lines = [(write(names[s]), write(x)) for s, x in formulas.items() if length(x) <= SHORT]
    if lines:
        blocks += [
            Paragraph("The other states follow:" if blocks else "In closed form:"),
            Equations(lines),
        ]
    return blocks


def _short_or_value(
    shown: sympy.Expr, meaning: sympy.Expr, write: Notation, derivation: Derivation
) -> Math:
    size = value(evaluate(meaning, derivation.reduced.dynamics.values))
    return (
        relation(write(shown), "=", size) if shown.free_symbols and length(shown) <= SHORT else size
    )


def _polynomial(factor: Factor, variable: str) -> Math:
    degree = len(factor.coefficients) - 1
    text = ""
    for index, coefficient in enumerate(factor.coefficients):
        power = {0: "", 1: variable}.get(degree - index, f"{variable}^{degree - index}")
        if index == 0:
            text = power
        elif coefficient:
            size = "*".join(filter(None, (literal(abs(coefficient), 5), power)))
            text += f" {'+' if coefficient > 0 else '-'} {size}"
    return Math(text)


def _reasons(local: LocalStability, write: Notation) -> list[Block]:
    blocks: list[Block] = []
    if len(local.states) <= LARGEST_MATRIX:
        entries = [[value(entry, 4) for entry in row] for row in local.jacobian]
        blocks += [
            Paragraph(f"Rows and columns are in the order {listing(local.states)}."),
            Matrix(Math("J", r"\mathbf{J}"), entries),
        ]
    rows: list[list[Inline]] = [
        [
            ", ".join(factor.states),
            _polynomial(factor, write.fresh("z").name),
            ", ".join(literal(minor, 4) for minor in factor.hurwitz),
            VERDICTS[factor.stable],
        ]
        for factor in local.factors
    ]
    return [
        *blocks,
        Paragraph(
            "The characteristic polynomial is the product of these factors. A factor is stable "
            "just when its Hurwitz determinants are all positive."
        ),
        Table(["States", "Factor", "Hurwitz determinants", "Verdict"], rows),
    ]
