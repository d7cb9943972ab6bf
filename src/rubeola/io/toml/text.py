"""Plain data as TOML text."""

import json
import re
from collections.abc import Mapping
from typing import Any


def as_toml(content: Mapping[str, Any]) -> str:
    """Each mapping at the top is a table, and each list of them a run of tables. None is left out."""
    top, tables = [], []
    for name, entry in content.items():
        if isinstance(entry, Mapping):
            tables += ["", f"[{_key(name)}]", *_lines(entry)] if entry else []
        elif isinstance(entry, list) and entry and all(isinstance(x, Mapping) for x in entry):
            for table in entry:
                tables += ["", f"[[{_key(name)}]]", *_lines(table)]
        elif entry is not None:
            top.append(f"{_key(name)} = {value_text(entry, wrap=True)}")
    return "\n".join([*top, *tables]) + "\n"


def _lines(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(name)} = {value_text(entry)}" for name, entry in table.items()]


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else value_text(name)


def value_text(entry: Any, *, wrap: bool = False) -> str:
    if isinstance(entry, Mapping):
        return "{ " + ", ".join(_lines(entry)) + " }"
    if isinstance(entry, list | tuple):
        items = list(map(value_text, entry))
        if wrap and sum(map(len, items)) > 80:
            return "[\n" + "".join(f"  {item},\n" for item in items) + "]"
        return f"[{', '.join(items)}]"
    if isinstance(entry, str):
        return json.dumps(entry, ensure_ascii=False).replace("\x7f", r"\u007f")
    return repr(float(entry)) if isinstance(entry, float) else str(entry).lower()
