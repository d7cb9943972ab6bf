"""What a fractional order does to stability."""

from rubeola.analysis.explain.equilibria import VERDICTS, titles
from rubeola.analysis.pipeline import Derivation
from rubeola.results.blocks import Paragraph, Section, Table
from rubeola.results.numbers import listing, number


def fractional_section(derivation: Derivation) -> Section | None:
    orders = derivation.model.orders
    if not (derivation.model.is_fractional and derivation.fixed_points):
        return None
    rows = [
        [
            name,
            "none" if equilibrium.critical_order is None else number(equilibrium.critical_order),
            VERDICTS[equilibrium.local.stable],
        ]
        for equilibrium, name in titles(derivation).items()
    ]
    rule = (
        "With one order for all states, an equilibrium is stable just when that order is below "
        "its critical order, so that every eigenvalue lies outside the wedge (Matignon's "
        "criterion)."
    )
    if len(set(orders.values())) == 1:
        text = (
            f"The order is {number(min(orders.values()))}. R0 and the equilibria do not depend on it. "
            + rule
        )
    else:
        each = listing([f"{number(order)} for {name}" for name, order in orders.items()])
        text = (
            f"The orders are {each}. {rule} These orders differ, so the verdict comes from "
            "counting the roots of the fractional characteristic equation in the right "
            "half-plane."
        )
    table = Table(["Equilibrium", "Critical order", "Locally"], rows, "lrl")
    return Section("fractional", "Stability at this order", [Paragraph(text), table])
