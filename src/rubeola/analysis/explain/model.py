"""The model itself: its equations as typed, and what its names mean."""

from collections.abc import Iterator

from rubeola.analysis.explain import indexed_model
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
)
from rubeola.results.numbers import listing, number
from rubeola.results.typeset import rate_of


def model_section(model: Model) -> Section:
    blocks: list[Block] = [*_equations(model)]
    if definitions := model.system.typed_definitions:
        lines = [(Math(name), Math(text)) for name, text in definitions.items()]
        blocks += [Paragraph("where"), Equations(lines)]
    if model.indexing:
        blocks += indexed_model.notation_in_words(model)
    if sentences := [*_rules(model)]:
        blocks.append(Paragraph(*sentences))
    blocks += indexed_model.value_blocks(model) if model.indexing else _values(model)
    if events := [*_events(model)]:
        blocks += [Paragraph("At set times:"), Bullets(events)]
    return Section("model", "The model", blocks)


def _equations(model: Model) -> list[Block]:
    if model.indexing:
        return [indexed_model.groups_in_words(model), *indexed_model.equation_blocks(model)]
    typed = model.system.typed_equations.items()
    return [Equations([(rate_of(name, model.orders[name]), Math(text)) for name, text in typed])]


def _rules(model: Model) -> Iterator[Inline]:
    if model.time_unit:
        yield f"Time is in {model.time_unit}s."
    if model.start_date:
        yield f" The start is on {model.start_date}."
    if start := model.time_axis.start_time:
        yield from (" In the formulas, ", Math("t"), f" is {number(float(start), 9)} at the start.")
    if model.start_date or start:
        yield " All other times count from the start."
    if model.starts_endemic:
        yield " The model starts at its endemic state."
    if model.r0_rule:
        name, r0 = model.r0_rule
        when = " without vaccination" if model.system.vaccination else ""
        yield from (" ", Math(name), f" has the value at which R0 is {number(r0)}{when}.")


def _values(model: Model) -> Iterator[Block]:
    states = {n: (number(x, 9), model.meanings.get(n, "")) for n, x in model.initial.items()}
    yield indexed_model.named_table("State", "At the start", states)
    if model.declared:
        parameters = {name: (number(p.value, 9), p.about) for name, p in model.declared.items()}
        yield indexed_model.named_table("Parameter", "Value", parameters)


def _events(model: Model) -> Iterator[Paragraph]:
    """With times counted from the start, and the values that are then in force."""
    values, timetable = model.values, model.timetable
    times = sorted({max(evaluate(time, values), 0) for time in timetable.change_times})
    for name in dict.fromkeys(
        change.parameter for change in timetable.changes if not change.indices
    ):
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
    yield from (indexed_model.change_in_words(model, c) for c in timetable.changes if c.indices)
    for each in timetable.campaigns:
        rounds = [evaluate(time, values) for time in each.times]
        amounts, efficacies = (
            model.value_at(part, rounds) for part in (each.amount, each.efficacy)
        )
        amount = number(sum(amounts) / len(amounts), 4)
        efficacy = " to ".join(dict.fromkeys(number(pick(efficacies), 4) for pick in (min, max)))
        size = f"reaches a share of {amount} of" if each.is_share else f"gives {amount} doses to"
        over = f" over {number(float(each.length), 4)}" if each.length else ""
        among = listing([state.name for state in each.among]) + indexed_model.where_in_words(
            each.where
        )
        moves = listing([f"{source} to {target}" for source, target in each.moves])
        yield Paragraph(
            f"{each.name or 'A campaign'}: at time {number(evaluate(each.start, values), 4)}{over}, it "
            f"{size} {among}, and moves {moves} with efficacy {efficacy}."
        )
