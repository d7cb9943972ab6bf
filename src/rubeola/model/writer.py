"""A model's file with its changed values in place, and every comment kept."""

from rubeola.model.core import Model
from rubeola.model.printing import formula
from rubeola.model.tomlfile import Key, TomlFile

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
            text = _with_initial(file, f'"{name}" = {value!r}')
    return text


def _with_orders(file: TomlFile, model: Model) -> str:
    """The file's own entry makes way for one at the top."""
    dropped: set[int] = set()
    for key, span in file.spans.items():
        if key[0] == "order":
            dropped.update(range(span.name - (span.name == span.start), span.end))
    entries = {
        state.name: f'"{formula(rule)}"'
        if str(rule) in model.system.scope or rule.args
        else repr(model.orders[state.name])
        for state, rule in model.order_rules.items()
    }
    entry = "{ " + ", ".join(f'"{name}" = {text}' for name, text in entries.items()) + " }"
    if len(entries) == len(model.states) and len(set(model.order_rules.values())) == 1:
        entry = entries[model.states[0]]
    return f"order = {entry}\n" + "".join(c for i, c in enumerate(file.text) if i not in dropped)


def _with_initial(file: TomlFile, entry: str) -> str:
    text, span = file.text, file.spans.get(("initial",))
    if span is None:
        return (
            f"initial.{entry}\n{text}"
            if "initial" in file.content
            else f"{text}\n[initial]\n{entry}\n"
        )
    if span.name == span.start:
        return f"{text[: span.end].rstrip()}\n{entry}\n{text[span.end :]}"
    comma = ", " if file.content["initial"] else ""
    return f"{text[: span.start + 1]} {entry}{comma}{text[span.start + 1 :]}"
