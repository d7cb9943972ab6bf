"""A model as a model file, with the comments and the spelling of the file that it came from."""

from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from rubeola.errors import InputError
from rubeola.expr.functions import BY_NAME
from rubeola.io.toml.content import Content, content_of
from rubeola.io.toml.file import TomlFile
from rubeola.io.toml.reader import read_model, read_text
from rubeola.io.toml.text import as_toml, value_text
from rubeola.model.core import Model
from rubeola.model.indexing import split_key

_MOST_PASSES = 4
_WORKED_OUT = {"r0", "file", "ages", "population", "reciprocal"}
_GUIDE = f"""\
# A rubeola model. Edit it, then run `rubeola analyze` or `rubeola report` on this file.
#
# [equations]    d/dt of each state, using + - * / ^, t, pi, and
#                {" ".join(BY_NAME)}.
#                Any name will do: lambda, I, β.
# [definitions]  optional names for parts of the equations, as in N = "S + E + I + R"
# [parameters]   beta = 0.5, or beta = {{ value = 0.5, bounds = [0, 1], about = "…" }}
# [initial]      numbers or expressions. A state left out starts at 0.
# [dimensions]   optional: age groups or places, as in age = {{ index = ["a", "b"], ages = [0, 5, 15] }}
# [states]       optional: what each state means
# [vaccination]  optional: the parameters that switch vaccination off at 0, its efficacy,
#                and the states that count as vaccinated. Herd immunity needs it.
# [fit]          optional: what data measure (I, new(I) or total(rate)), and what to estimate
# [outcomes]     optional: what scenarios count, as in deaths = "total(delta*I)"
#
# The infected states are inferred. To choose them, add infected = ["E", "I"] above [equations].

"""


def commented_copy(model: Model) -> str:
    """A file to edit. It keeps `r0` and a matrix's own ages, so that they follow the edits."""
    text = file_text(model, to_edit=True)
    return text if text.startswith(_GUIDE.partition("\n")[0]) else _GUIDE + text


def file_text(model: Model, *, to_edit: bool = False) -> str:
    """Text that reads back as this model."""
    content, text = content_of(model, with_r0=to_edit), model.document
    if model.data_files or not to_edit:
        with suppress(InputError, TOMLKitError):
            text = _with_numbers(text, content)
    text = _revised(text, content) or as_toml(content)
    if model.indexing:
        try:
            read_text(text)
        except InputError as error:
            what = f"written out, this model could not be read back: {error.problems[0].what}"
            raise InputError(what, "Keep its own file, with the files that it names.") from None
    return text


def _revised(text: str, content: Content) -> str | None:
    """The text with each entry replaced that no longer says what `content` does, if that can be done.

    It is read again after each pass, because one entry can alter what another means: a start date
    makes years of a table's keys.
    """
    with suppress(InputError, TOMLKitError):
        for _ in range(_MOST_PASSES):
            file = TomlFile(text, "the model file")
            said = content_of(model := read_model(file, None), with_r0=True)
            if model.data_files:
                return None
            if [*said["initial"]] != [*content["initial"]]:  # which gives flows the states' order
                said["initial"] = None
            if said == content:
                return text
            document = tomlkit.parse(file.strict_text)
            _patch(document, said, content, top=True)
            text = tomlkit.dumps(document)
    return None


def _with_numbers(text: str, content: Content) -> str:
    """In place of each parameter that was worked out on reading."""
    file = TomlFile(text, "the model file")
    meant = {
        split_key(key)[0]: (key, entry) for key, entry in content.get("parameters", {}).items()
    }
    stale = [
        key
        for key, entry in file.get(("parameters",), dict, {}).items()
        if (name := split_key(key)[0]) in meant
        and (
            key != meant[name][0]
            or (
                isinstance(entry, dict)
                and (_WORKED_OUT & entry.keys() or entry.get("contacts_of") == "columns")
            )
        )
    ]
    if not stale:
        return text
    document = tomlkit.parse(file.strict_text)
    table: Any = document["parameters"]
    for key in stale:
        own, entry = meant[split_key(key)[0]]
        if own != key or not isinstance(table[key], InlineTable):
            del table[key]
        table[own] = tomlkit.value(value_text(entry))
    return tomlkit.dumps(document)


def _patch(
    table: MutableMapping[str, Any], said: Mapping[str, Any], meant: Mapping[str, Any], *, top: bool
) -> None:
    for key in said.keys() - meant.keys():
        table.pop(key, None)
    for key, entry in meant.items():
        if (old := said.get(key)) == entry:
            continue
        if all(isinstance(each, Mapping) for each in (old, entry, table.get(key))):
            _patch(table[key], said[key], entry, top=False)
        elif top:
            table[key] = tomlkit.parse(as_toml({key: entry})).item(key)
        else:
            table[key] = tomlkit.value(value_text(entry))
