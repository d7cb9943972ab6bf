"""What changes as one parameter does."""

from rubeola.algebra.tidy import length
from rubeola.analysis.bifurcation.diagram import Bifurcation
from rubeola.analysis.explain.notation import LONGEST, Notation, value
from rubeola.analysis.pipeline import Derivation
from rubeola.results.blocks import Block, Equations, Math, Paragraph, Section
from rubeola.results.numbers import listing, number
from rubeola.results.typeset import relation

_DIRECTIONS = {
    "forward": "forward: a small endemic state exists just where R0 is above 1",
    "backward": "backward: a small, unstable endemic state exists where R0 is below 1",
    None: "of undecided direction, as the first coefficient cannot be told from zero",
}


def bifurcation_section(derivation: Derivation, found: Bifurcation) -> Section:
    has_r0 = derivation.reproduction.generation is not None
    return _section(found, _direction(derivation, found), has_r0=has_r0)


def followed_section(found: Bifurcation, *, has_r0: bool) -> Section:
    """For a diagram whose direction was read from its branches."""
    text = "No branch of endemic states was followed to there, so its direction is undecided."
    if found.direction:
        text = f"The bifurcation is {_DIRECTIONS[found.direction]}."
    return _section(found, [Paragraph(text)], has_r0=has_r0)


def _section(found: Bifurcation, direction: list[Block], *, has_r0: bool) -> Section:
    name, (low, high) = found.parameter, found.range
    span = f"From {name} = {number(low, 4)} to {number(high, 4)}"
    blocks: list[Block] = [Paragraph(f"{span}, R0 does not pass through 1.")]
    if found.threshold is not None:
        blocks = [Paragraph(f"{span}, R0 passes through 1 at {number(found.threshold)}.")]
        blocks += direction
    elif not has_r0:
        blocks = [Paragraph(f"{span}, the equilibria were followed. The model has no R0.")]
    if found.critical_value is not None:
        text = (
            f"Endemic states persist below R0 = 1, as far as the fold at {name} = "
            f"{number(found.critical_value)}."
        )
        if found.critical_r0 is not None:
            text += (
                f" To remove established infection, R0 must fall below {number(found.critical_r0)}."
            )
        blocks.append(Paragraph(text))
    folds, hopfs = ([number(x, 8) for x in points] for points in (found.folds, found.hopfs))
    text = f"Branches fold back at {name} = {listing(folds)}." if folds else "No fold was found."
    text += (
        f" At {name} = {listing(hopfs)} a pair of eigenvalues crosses into or out of instability "
        "(a Hopf point), and sustained waves begin or end."
        if hopfs
        else " No Hopf point was found."
    )
    return Section("bifurcation", f"As {name} varies", [*blocks, Paragraph(text)])


def _direction(derivation: Derivation, found: Bifurcation) -> list[Block]:
    working, write = found._working, Notation(derivation)
    if working is None:
        return [
            Paragraph("No single branch of endemic states begins there, so it has no direction.")
        ]
    a, b = Math("a", r"\mathsf{a}"), Math("b", r"\mathsf{b}")
    verdict = _DIRECTIONS[working.word]
    always = " That is so for all admissible parameter values." if working.always else ""
    blocks: list[Block] = [
        Paragraph(
            f"The bifurcation is {verdict}.{always} The centre-manifold coefficients, with the "
            "infected part of the right eigenvector summing to 1, are ",
            relation(a, "=", value(working.a, 5)),
            " and ",
            relation(b, "=", value(working.b, 5)),
            ".",
        )
    ]
    if working.condition is not None and length(working.condition) <= LONGEST:
        condition = write.abbreviated(working.condition)
        blocks += [
            Paragraph("At other values with R0 = 1, it is backward just where this is positive:"),
            Equations([(write(write.fresh("C")), write(condition))]),
            *write.where(condition),
        ]
    return blocks
