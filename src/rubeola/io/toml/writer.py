"""A model's file with its changed values in place, and every comment kept."""

import datetime
import itertools
import re
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from rubeola.expr.printing import formula
from rubeola.io.toml.file import Key, TomlFile, as_toml
from rubeola.io.toml.reader import read_model
from rubeola.model import clock
from rubeola.model.core import Draws, FitDefaults, Model

_GUIDE = """\
# A rubeola model. Edit it, then run `rubeola analyze` or `rubeola report` on this file.
#
# [equations]    d/dt of each state, using + - * / ^, t, pi, and
#                exp log sqrt sin cos min max abs gammafn. Any name will do: lambda, I, β.
# [definitions]  optional names for parts of the equations, as in N = "S + E + I + R"
# [parameters]   beta = 0.5, or beta = { value = 0.5, bounds = [0, 1], about = "…" }
# [initial]      numbers or expressions. A state left out starts at 0.
# [states]       optional: what each state means
# [vaccination]  optional: the parameters that switch vaccination off at 0, its efficacy,
#                and the states that count as vaccinated. Herd immunity needs it.
# [fit]          optional: what data measure (I, new(I) or total(rate)), and what to estimate
# [outcomes]     optional: what scenarios count, as in deaths = "total(delta*I)"
#
# The infected states are inferred. To choose them, add infected = ["E", "I"] above [equations].

"""


def commented_copy(model: Model) -> str:
    text = file_text(model)
    return text if text.startswith(_GUIDE) else _GUIDE + text


def file_text(model: Model) -> str:
    text = model.text
    if model.changes.keys() - model.system.scope.keys():
        text = _with_orders(TomlFile(text, model.name), model)
    for name, value in model.changes.items():
        if name not in model.system.scope:
            continue
        file = TomlFile(text, model.name)
        key: Key = ("parameters" if name in model.declared else "initial", name)
        if isinstance(file.raw(key), dict):
            key = (*key, "value")
        if span := file.spans.get(key):
            text = f"{text[: span.start]}{value!r}{text[span.end :]}"
        else:
            text = _inserted(file, "initial", f'"{name}" = {value!r}')
    return text


def with_parameter(model: Model, name: str, entry: Mapping[str, Any], observe: str) -> Model:
    """With one more parameter, which only what is observed uses."""
    text = _inserted(
        TomlFile(file_text(model), model.name),
        "parameters",
        as_toml({"": {name: entry}}).splitlines()[-1],
    )
    text = _without(TomlFile(text, model.name), "fit") + as_toml({"fit": {"observe": observe}})
    return replace(read_model(TomlFile(text, model.name), None), name=model.name, path=model.path)


def with_origin(model: Model, origin: datetime.date | float) -> Model:
    """With the initial state holding at another date or time. All else keeps its place."""
    date, time = model.start_date, model.system.start_time
    if not isinstance(origin, datetime.date):
        if date and model.time_unit:
            date = clock.date_at(origin - time, model.time_unit, date)
        time = origin
    elif date and model.time_unit:
        time += clock.reading(origin, model.time_unit) - clock.reading(date, model.time_unit)
        date = origin
    if (date, time) == (model.start_date, model.system.start_time):
        return model
    text = _without(TomlFile(file_text(model), model.name), "start_date", "start_time")
    text = f"start_date = {date}\n" * bool(date) + f"start_time = {time!r}\n" + text
    moved = read_model(TomlFile(text, model.name), None)
    return replace(moved, name=model.name, path=model.path)


def with_fit(
    model: Model,
    choices: FitDefaults,
    draws: Mapping[str, list[float]],
    start: datetime.date | None,
) -> Model:
    """With a fit's choices and draws in its file, and the date at which it starts."""
    uncertainty = {
        name: Draws(model.parameters[name], tuple(float(f"{x:.8g}") for x in values))
        for name, values in draws.items()
    }
    start = start or model.start_date
    tables = {
        "fit": asdict(choices),
        "uncertainty": {
            name: {"estimate": x.estimate, "draws": x.values} for name, x in uncertainty.items()
        },
    }
    text = _without(TomlFile(file_text(model), model.name), *tables, "start_date")
    text = f"start_date = {start}\n" * bool(start) + text + as_toml(tables)
    return replace(
        model,
        text=text,
        changes={},
        fit_defaults=choices,
        uncertainty=uncertainty,
        start_date=start,
    )


def _without(file: TomlFile, *names: str) -> str:
    """The text less some of its top entries or tables."""
    kept = bytearray(b"\x01") * len(file.text)
    for key, span in file.spans.items():
        if key[0] in names:
            first = span.name - (span.name == span.start)  # a heading's bracket
            kept[first : span.end] = bytes(span.end - first)
    return (
        re.sub(r"\n{3,}(?=\[|$)", "\n\n", "".join(itertools.compress(file.text, kept))).strip("\n")
        + "\n"
    )


def _with_orders(file: TomlFile, model: Model) -> str:
    """The file's own entry makes way for one at the top."""
    entries = {
        state.name: f'"{formula(rule)}"'
        if str(rule) in model.system.scope or rule.args
        else repr(model.orders[state.name])
        for state, rule in model.order_rules.items()
    }
    entry = "{ " + ", ".join(f'"{name}" = {text}' for name, text in entries.items()) + " }"
    if len(entries) == len(model.states) and len(set(model.order_rules.values())) == 1:
        entry = entries[model.states[0]]
    return f"order = {entry}\n{_without(file, 'order')}"


def _inserted(file: TomlFile, table: str, entry: str) -> str:
    text, span = file.text, file.spans.get((table,))
    if span is None:
        return (
            f"{table}.{entry}\n{text}" if table in file.content else f"{text}\n[{table}]\n{entry}\n"
        )
    if span.name == span.start:
        return f"{text[: span.end].rstrip()}\n{entry}\n{text[span.end :]}"
    comma = ", " if file.content[table] else ""
    return f"{text[: span.start + 1]} {entry}{comma}{text[span.start + 1 :]}"
