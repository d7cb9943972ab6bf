"""The model itself: its equations as typed, and what its names mean."""

from collections.abc import Iterator

from rubeola.expr.evaluate import evaluate
from rubeola.model.core import Model
from rubeola.results.blocks import (
    Block,
    Bullets,
    Equations,
    Inline,
    Math,
    Paragraph,
    Section,
    Table,
)
from rubeola.results.numbers import listing, number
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
    if events := [*_events(model)]:
        blocks += [Paragraph("At set times:"), Bullets(events)]
    return Section("model", "The model", blocks)


def _events(model: Model) -> Iterator[Paragraph]:
    """With times counted from the start, and the values that are then in force."""
    values, timetable = model.values, model.timetable
    times = sorted({max(evaluate(time, values), 0) for time in timetable.change_times})
    for name in dict.fromkeys(change.parameter for change in timetable.changes):
        course = model.value_at(name, times)
        steps = [
            f"{number(value, 4)} from time {number(time, 4)}"
            for time, value, before in zip(times, course, [values[name], *course], strict=False)
            if value != before
        ]
        shown = (
            steps if len(steps) < 6 else [*steps[:2], f"{len(steps) - 3} more values", steps[-1]]
        )
        yield Paragraph(
            Math(name.name), f" is {', then '.join(shown) or 'left as it is by its changes'}."
        )
    for each in timetable.campaigns:
        rounds = [evaluate(time, values) for time in each.times]
        amounts, efficacies = (
            model.value_at(part, rounds) for part in (each.amount, each.efficacy)
        )
        amount = number(sum(amounts) / len(amounts), 4)
        efficacy = " to ".join(dict.fromkeys(number(pick(efficacies), 4) for pick in (min, max)))
        size = f"reaches a share of {amount} of" if each.is_share else f"gives {amount} doses to"
        over = f" over {number(float(each.length), 4)}" if each.length else ""
        moves = listing([f"{source} to {target}" for source, target in each.moves])
        yield Paragraph(
            f"{each.name or 'A campaign'}: at time {number(evaluate(each.start, values), 4)}{over}, it "
            f"{size} {listing([state.name for state in each.among])}, and moves {moves} with efficacy "
            f"{efficacy}."
        )


def _table(kind: str, quantity: str, entries: dict[str, tuple[float, str]]) -> Table:
    width = 3 if any(about for _, about in entries.values()) else 2
    rows: list[list[Inline]] = [[Math(n), number(v, 9), about] for n, (v, about) in entries.items()]
    return Table([kind, quantity, "Meaning"][:width], [row[:width] for row in rows], "lrl")
