"""How the arguments of the public functions are written on the command line."""

import shlex
from collections.abc import Mapping

_FLAGS = {"first": "from", "last": "to", "ranges": "range", "with_values": "set"}


def as_flag(name: str, value: object) -> str:
    flag = "--" + _FLAGS.get(name, name).replace("_", "-")
    if value is None or value is True:
        return flag
    text = _text(value)
    if text.startswith("-"):
        return f"{flag}={text}"
    return f"{flag} {text if text.replace(',', '').isidentifier() else shlex.quote(text)}"


def _text(value: object) -> str:
    if isinstance(value, Mapping):
        return " ".join(f"{key}={_text(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ("," if isinstance(value, list) else ":").join(map(_text, value))
    return str(value)
