"""Global stability: the verdict on each equilibrium, and its proof in full."""

import sympy

from rubeola.algebra.tidy import length
from rubeola.analysis.explain.equilibria import titles
from rubeola.analysis.explain.notation import SHORT, Notation, value
from rubeola.analysis.pipeline import Derivation
from rubeola.analysis.stability.fixed_points import FixedPoint
from rubeola.analysis.stability.lyapunov.general import R0
from rubeola.analysis.stability.lyapunov.proofs import (
    ComparisonProof,
    DecayTerm,
    Part,
    Proof,
    QuadraticProof,
    VolterraProof,
)
from rubeola.expr.printing import formula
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
from rubeola.results.numbers import listing, literal
from rubeola.results.typeset import rate_of, relation


def _term(part: Part, weight: str, centre: str, derivation: Derivation) -> str:
    x = formula(part.quantity, derivation.model.system.states)
    body = {
        "linear": x,
        "square": f"({x} - {centre})^2",
        "volterra": f"({x} - {centre} - {centre}*log({x if part.quantity.is_Symbol else f'({x})'}/{centre}))",
    }[part.shape]
    if part.shape == "linear" and not part.quantity.is_Symbol:
        body = f"({body})"
    return body if weight == "1" else f"{weight}*{body}"


def lyapunov_function(proof: Proof, derivation: Derivation) -> str:
    """In model-file syntax, with every constant as a number."""
    return " + ".join(
        _term(part, literal(part.weight, 17), _bracketed(literal(part.centre, 17)), derivation)
        for part in proof.parts
    )


def _bracketed(text: str) -> str:
    return f"({text})" if " " in text or text.startswith("-") else text


def scope(proof: Proof, equilibrium: FixedPoint) -> str:
    held = "".join(f"{name} = 0 and " for name in proof.at_zero)
    return {
        "values": "these parameter values",
        "side": f"all admissible parameter values with {held}R0 {'>' if equilibrium.endemic else '<'} 1",
        "existence": f"all admissible parameter values with {held}such an equilibrium",
    }[proof.scope]


def starts(proof: Proof, derivation: Derivation) -> str:
    names = [state.name for state in proof.needs]
    conditions = [f"{listing(names, 'or' if proof.any_one else 'and')} above zero"] if names else []
    if isinstance(proof, ComparisonProof):
        faces = (
            face.quantity
            for face in derivation.regions.numeric.faces
            if not face.quantity.is_Symbol
        )
        conditions += [f"{formula(face)} ≥ 0" for face in faces]
    if derivation.reduced.dynamics.numeric.laws:
        conditions.append("the model's conserved totals")
    return "every non-negative start" + (f" with {listing(conditions)}" if conditions else "")


def global_section(derivation: Derivation) -> Section | None:
    names, write = titles(derivation), Notation(derivation)
    blocks: list[Block] = []
    for equilibrium, found in derivation.attraction.items():
        blocks.append(Heading(names[equilibrium]))
        if found.proof:
            blocks += _proved(found.proof, equilibrium, derivation, write)
        elif found.rival:
            text = f"there is another equilibrium ({names[found.rival]}), and {found.reason}"
            blocks.append(Paragraph(f"Not globally stable: {text}."))
        else:
            lead = "Not globally stable" if found.verdict == "no" else "Undecided"
            blocks.append(Paragraph(f"{lead}: {found.reason}."))
    return Section("global", "Global stability", blocks) if blocks else None


def _starred(expression: sympy.Expr, derivation: Derivation, write: Notation) -> sympy.Expr:
    stars = {state: write.starred(state) for state in derivation.model.system.states}
    return expression.xreplace({**stars, R0: write.r0})


def _proved(
    proof: Proof, equilibrium: FixedPoint, derivation: Derivation, write: Notation
) -> list[Block]:
    terms, weights = [], []
    for index, part in enumerate(proof.parts, 1):
        name = (
            "1" if part.weight == 1 and part.formula in (None, 1) else write.fresh(f"w{index}").name
        )
        terms.append(
            _term(
                part,
                name,
                _bracketed(write(_starred(part.quantity, derivation, write)).text),
                derivation,
            )
        )
        if name != "1":
            weights.append((Math(name), _sized(part.formula, part.weight, derivation, write)))
    letter = write.fresh("L").name
    if isinstance(proof, VolterraProof):
        working = _volterra(proof, letter, derivation, write)
    elif isinstance(proof, QuadraticProof):
        working = _quadratic(proof, letter, write)
    else:
        working = _comparison(isinstance(proof, ComparisonProof) and proof.capped, letter)
    if proof.followers and not isinstance(proof, ComparisonProof):
        working.append(
            Paragraph(
                f"Nothing in {letter} depends on {listing([s.name for s in proof.followers])}. "
                "Each of those obeys a stable linear equation, or a conservation law, driven by "
                "states that settle, and so it settles too."
            )
        )
    return [
        Paragraph(
            f"Proved globally stable, for {scope(proof, equilibrium)}, from "
            f"{starts(proof, derivation)}. With a star for the value at this equilibrium, the "
            "Lyapunov function is"
        ),
        Equations([(Math(letter), Math(" + ".join(terms))), *weights]),
        Details("The proof", working),
    ]


def _sized(
    expression: sympy.Expr | None, size: float, derivation: Derivation, write: Notation
) -> Math:
    if expression is None or not expression.free_symbols or length(expression) > SHORT:
        return value(size, 9)
    return relation(write(_starred(expression, derivation, write)), "=", value(size))


def _monomial(descent: DecayTerm, proof: Proof, derivation: Derivation, write: Notation) -> Math:
    empty = {part.quantity for part in proof.parts if part.shape == "linear"}
    absent = dict.fromkeys(empty, sympy.S.Zero)
    factors = (
        (x if x in empty else x / _starred(x.xreplace(absent), derivation, write)) ** power
        for x, power in descent.powers
    )
    return write(sympy.Mul(*factors))


def _volterra(
    proof: VolterraProof, letter: str, derivation: Derivation, write: Notation
) -> list[Block]:
    m, c, g = (write.fresh(name).name for name in "mcg")
    rows: list[list[Inline]] = [
        [
            _monomial(each, proof, derivation, write),
            Math(m if each.vanishes else f"{g}({m})"),
            _sized(each.formula, each.size, derivation, write),
        ]
        for each in proof.descents
    ]

    def at_equilibrium(states: tuple[sympy.Expr, ...]) -> str:
        return listing([str(state) for state in states])

    steps = "".join(
        f" Then the rate of {state} is zero, which does the same for {at_equilibrium(others)}."
        for state, others in proof.forced
    )
    return [
        Paragraph(
            "Let ",
            relation(Math(f"{g}({m})"), "=", Math(f"{m} - 1 - log({m})")),
            ", which is positive except at 1. Putting the equations into ",
            rate_of(letter),
            f" and using those of the equilibrium, it is minus the sum of {c} times the term in "
            f"each row below. The logarithms cancel, and every {c} is positive. Both were "
            "confirmed in exact arithmetic.",
        ),
        Table([Math(m), "Term", Math(c)], rows),
        Paragraph(
            f"So {letter} never rises. It grows without bound toward the edges of its domain, so "
            "solutions stay bounded and inside it. Along a solution on which it is constant, "
            f"every term is zero, which holds {at_equilibrium(proof.pinned)} at the equilibrium.{steps} "
            "By LaSalle's principle, every solution tends to the equilibrium."
        ),
    ]


def _quadratic(proof: QuadraticProof, letter: str, write: Notation) -> list[Block]:
    order = listing([write(part.quantity).text for part in proof.parts])
    return [
        Paragraph(
            f"Let u hold the deviations of {order} from the equilibrium. Then ",
            relation(rate_of(letter), "≤", Math("-u'Mu", r"-u^{T}\mathbf{M}u")),
            ", where",
        ),
        Matrix(
            Math("M", r"\mathbf{M}"), [[value(entry, 5) for entry in row] for row in proof.matrix]
        ),
        Paragraph(
            f"Its leading minors are {listing([literal(minor, 4) for minor in proof.minors])}, "
            f"and were confirmed positive in exact arithmetic. So {letter} falls everywhere but "
            "at the equilibrium. It grows without bound toward the edges of its domain, so every "
            "solution tends to the equilibrium."
        ),
    ]


def _comparison(capped: bool, letter: str) -> list[Block]:
    where = "Within the invariant region" if capped else "At every admissible state"
    beyond = " The region attracts the solutions that start outside it." if capped else ""
    return [
        Paragraph(
            f"{where}, the infected states x grow no faster than ",
            Math("(F - V)x", r"(\mathbf{F} - \mathbf{V})x"),
            ", as the signs of the coefficients show exactly. When R0 < 1 there are positive "
            "weights w for which each entry of ",
            Math("w'(V - F)", r"w^{T}(\mathbf{V} - \mathbf{F})"),
            " is 1. So ",
            rate_of(letter),
            " is at most minus the sum of the infected states, which therefore die out. Without "
            "them the other states obey stable linear equations, and solutions are bounded, so "
            f"each tends to the equilibrium.{beyond}",
        )
    ]
