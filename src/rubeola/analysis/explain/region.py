"""That solutions stay non-negative and bounded."""

from rubeola.algebra.tidy import length, tidy
from rubeola.analysis.explain.notation import SHORT, Notation, value
from rubeola.analysis.pipeline import Derivation
from rubeola.analysis.stability.region import Region, UpperBound
from rubeola.expr.evaluate import evaluate
from rubeola.results.blocks import Block, Details, Inline, Math, Paragraph, Section, Table
from rubeola.results.numbers import listing
from rubeola.results.typeset import relation


def region_section(derivation: Derivation) -> Section:
    region, write = derivation.regions.shown, Notation(derivation)
    blocks: list[Block] = [Paragraph(_positivity(region, derivation, write))]
    if region.nonnegative:
        rows: list[list[Inline]] = [
            [write(face.quantity), write(rate) if length(rate) <= SHORT else "a long sum"]
            for face in region.faces
            for rate in [min(face.rate, tidy(face.rate, derivation.reduced.shares), key=length)]
        ]
        table = Table(["Quantity", "Its rate where it is 0"], rows)
        blocks.append(Details("The rates on the boundary, none of which is negative", [table]))
        blocks += [_upper_bound(bound, derivation, write) for bound in region.upper_bounds]
        if not region.bounded:
            blocks.append(Paragraph("Whether solutions stay bounded is undecided."))
    return Section("region", "Where solutions stay", blocks)


def _positivity(region: Region, derivation: Derivation, write: Notation) -> str:
    if not region.nonnegative:
        doubtful = [write(face.quantity).text for face in region.faces if not face.holds]
        why = (
            f"the rate of {listing(doubtful)} at zero could not be shown never to be negative"
            if doubtful
            else "the rates are too large to examine"
        )
        return f"Whether solutions stay non-negative is undecided: {why}."
    extra = [write(face.quantity).text for face in region.faces if not face.quantity.is_Symbol]
    scope = "for all admissible parameter values" if region.general else "at these values"
    subject = f"the states and {listing(extra)}" if extra else "the states"
    return (
        f"Proved {scope}: if {subject} start non-negative they stay so, because none can fall "
        "where it is zero."
    )


def _upper_bound(bound: UpperBound, derivation: Derivation, write: Notation) -> Paragraph:
    total, size = write(bound.total), value(evaluate(bound.limit, derivation.model.values), 7)
    limit = relation(write(bound.limit), "=", size) if bound.limit.free_symbols else size
    if bound.decay == 0:
        return Paragraph(total, " is constant, at ", limit, ".")
    return Paragraph(
        "The region ",
        relation(total, "≤", limit),
        " is invariant and attracts those solutions. The total changes at the rate ",
        write(bound.rate),
        ", which is at most ",
        Math(f"({write(bound.decay).text})" if bound.decay.is_Add else write(bound.decay).text),
        " times its shortfall from that limit.",
    )
