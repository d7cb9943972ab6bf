"""The model itself: its equations as typed, and what its names mean."""

from rubeola.model.core import Model
from rubeola.results.blocks import Block, Equations, Inline, Math, Paragraph, Section, Table
from rubeola.results.numbers import number
from rubeola.results.typeset import rate_of


def model_section(model: Model) -> Section:
    system = model.system
    blocks: list[Block] = [
        Equations(
            [
                (rate_of(name, model.orders[name]), Math(text))
                for name, text in system.typed_equations.items()
            ]
        )
    ]
    if system.typed_definitions:
        lines = [(Math(name), Math(text)) for name, text in system.typed_definitions.items()]
        blocks += [Paragraph("where"), Equations(lines)]
    if model.time_unit:
        blocks.append(Paragraph(f"Time is in {model.time_unit}s."))
    states = {name: (start, model.meanings.get(name, "")) for name, start in model.initial.items()}
    blocks.append(_table("State", "At the start", states))
    if model.declared:
        parameters = {name: (p.value, p.about) for name, p in model.declared.items()}
        blocks.append(_table("Parameter", "Value", parameters))
    return Section("model", "The model", blocks)


def _table(kind: str, quantity: str, entries: dict[str, tuple[float, str]]) -> Table:
    width = 3 if any(about for _, about in entries.values()) else 2
    rows: list[list[Inline]] = [[Math(n), number(v, 9), about] for n, (v, about) in entries.items()]
    return Table([kind, quantity, "Meaning"][:width], [row[:width] for row in rows], "lrl")
