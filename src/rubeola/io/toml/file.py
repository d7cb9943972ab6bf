"""A user's TOML file: its content, where each entry stands, and the problems found so far."""

import re
import tomllib
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from rubeola import files
from rubeola.caching import cached_property
from rubeola.errors import Fault, InputError, Place, raise_together, suggestion
from rubeola.expr import limits
from rubeola.expr.syntax import ExpressionError

Key = tuple[str | int, ...]

FORMAT = 1


class Span(NamedTuple):
    """Where an entry's name starts, and where its value starts and ends."""

    name: int
    start: int
    end: int


_BARE = r"[^\s\"'=#\[\]{},.]+"
_TOKEN = re.compile(
    r'''(?P<string>"""(?s:\\.|[^\\])*?"{3,5}|\'\'\'(?s:.)*?\'{3,5}'''
    r"""|"(?:\\.|[^"\\\n])*"|'[^'\n]*')"""
    rf"|(?P<comment>#.*)|(?P<word>{_BARE})|(?P<mark>[=\[\]{{}},.\n])"
)
_POSITION = re.compile(r" \(at (?:line (\d+), column (\d+)|end of document)\)")
_KINDS: dict[type, str] = {str: "text in quotes", list: "a list in [ ]", dict: "a table"}
_LOOKALIKES = str.maketrans({"“": '"', "”": '"', "\u00a0": " ", "\u202f": " ", "−": "-"})


class TomlFile:
    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.text = text
        self.problems: list[Fault] = []
        self.warnings: list[str] = []
        self._scanned = text  # character for character as long as the text
        try:
            self.content = self._parse()
        except InputError:
            # A word processor's quotes, spaces and minus signs have only one meaning.
            self._scanned = text.translate(_LOOKALIKES)
            self.content = self._parse()
        version = self.content.get("format", FORMAT)
        if version not in (FORMAT, str(FORMAT)):
            remedy = f"This version reads format {FORMAT}. Upgrade rubeola."
            raise InputError(f"unknown format {version}", remedy, self.place(("format",)))

    @classmethod
    def read(cls, path: Path) -> "TomlFile":
        text, warnings = files.decode(files.read_bytes(path, limits.FILE_BYTES), str(path))
        file = cls(text, str(path))
        file.warnings += warnings
        return file

    @property
    def strict_text(self) -> str:
        """The text as any TOML parser reads it."""

        # TOML wants quotes around a key such as β. Nobody expects that, so they are added here.
        def quoted(token: re.Match[str]) -> str:
            is_key = token["word"] and self._scanned[token.end() :][:40].lstrip(" \t")[:1] == "="
            return f'"{token[0]}"' if is_key and not token[0].isascii() else token[0]

        scanned = self._scanned
        return scanned if scanned.isascii() else _TOKEN.sub(quoted, scanned)

    def _parse(self) -> dict[str, Any]:
        try:
            return tomllib.loads(self.strict_text)
        except tomllib.TOMLDecodeError as error:
            raise self._syntax_error(str(error)) from None
        except (RecursionError, ValueError):
            what = "holds a value that is too long or nested too deeply"
            raise InputError(what, "Simplify it.", Place(self.source)) from None

    def _syntax_error(self, message: str) -> InputError:
        lines = self.text.rstrip("\n").split("\n")
        position = _POSITION.search(message)
        number = min(int(position[1]), len(lines)) if position and position[1] else len(lines)
        line = lines[number - 1]
        column = min(int(position[2]) - 1, len(line)) if position and position[2] else len(line)
        what = _POSITION.sub("", message)
        if "overwrite" in what or "twice" in what:
            what, remedy, column = "this name is given twice", "Remove or rename one.", 0
        elif re.match(r"\s*d\w+\s*/\s*dt|\s*\w+'", line):
            remedy = 'Name the state alone, as in S = "-beta*S*I".'
        elif re.match(r"\s*\w+\[[^\]]*\]\s*=", line):
            remedy = 'Put a key that has subscripts in quotes, as in "S[a]" = ….'
        elif "\\" in line:
            remedy = "Write plain text and not LaTeX, with no backslashes."
        else:
            remedy = (
                'Write each entry as name = 0.5 or name = "an expression in quotes", '
                "and close every quote and bracket."
            )
        place = Place(self.source, number, line, column)
        return InputError(f"not valid TOML: {what[0].lower()}{what[1:]}", remedy, place)

    def place(self, key: Key, *, of_name: bool = False) -> Place:
        """Where an entry's value (or its name) stands, or else the nearest thing that holds it."""
        offset = self._offset(key, of_name)
        if offset is None:
            return Place(self.source)
        span = self.spans.get(key)
        if span and span.name != span.start and not of_name:
            return self._place_at(offset, span.end - offset)
        token = _TOKEN.match(self._scanned, offset)
        return self._place_at(offset, len(token[0]) if token else 1)

    def _offset(self, key: Key, of_name: bool) -> int | None:
        while key and key not in self.spans:
            key = key[:-1]
        return self.spans[key][0 if of_name else 1] if key else None

    @cached_property
    def spans(self) -> dict[Key, Span]:
        return dict(_spans(self._scanned))

    def _place_at(self, offset: int, width: int) -> Place:
        start = self.text.rfind("\n", 0, offset) + 1
        end = self.text.find("\n", offset)
        line = self.text[start : end if end >= 0 else None]
        return Place(self.source, self.text.count("\n", 0, start) + 1, line, offset - start, width)

    def complain(self, key: Key, what: str, remedy: str, *, of_name: bool = False) -> None:
        self._note(Fault(what, remedy, self.place(key, of_name=of_name)))

    def warn(self, key: Key, text: str) -> None:
        self.warnings.append(f"In {self.place(key)}, {text}")

    def complain_within(self, key: Key, text: str, fault: ExpressionError) -> None:
        """Point at a stretch of the string `text`, which is the value at `key`."""
        offset = self._offset(key, of_name=False) or 0
        found = self._scanned.find(text, offset + 1, offset + len(text) + 5)
        width = fault.end - fault.start
        if found >= 0:
            place = self._place_at(found + fault.start, width)
        else:
            place = Place(self.source, self.place(key).line, text, fault.start, width)
        self._note(Fault(fault.what, fault.remedy, place))

    def _note(self, problem: Fault) -> None:
        self.problems.append(problem)
        if len(self.problems) >= limits.PROBLEMS:
            self.finish()

    def finish(self) -> None:
        raise_together(self.problems)

    def get(self, key: Key, kind: type, default: Any = None) -> Any:
        """The entry at `key` if it is of the right kind. Otherwise `default`, with a complaint."""
        entry = self.raw(key)
        if entry is None or isinstance(entry, kind):
            return default if entry is None else entry
        name = next(part for part in reversed(key) if isinstance(part, str))
        self.complain(key, f"`{name}` has the wrong form here", f"It must be {_KINDS[kind]}.")
        return default

    def raw(self, key: Key) -> Any:
        entry: Any = self.content
        for part in key:
            try:
                entry = entry[part]
            except (KeyError, IndexError, TypeError):
                return None
        return entry

    def allow_only(
        self, key: Key, allowed: Collection[str], elsewhere: Collection[str] = ()
    ) -> None:
        """Complain of unknown keys. Those in `elsewhere` belong at the top of the file."""
        table = self.raw(key)
        for name in table if isinstance(table, dict) else ():
            if name not in allowed:
                remedy = (
                    "Move it above the first [table]."
                    if name in elsewhere
                    else suggestion(name, allowed)
                )
                self.complain((*key, name), f"unknown key `{name}`", remedy, of_name=True)

    def names(
        self,
        key: Key,
        known: Collection[str],
        kind: str,
        expanded: Callable[[str], list[str]] = lambda name: [name],
    ) -> list[str] | None:
        """A list of names, each of which must be known. A lone name stands for a list of one."""
        entry = self.raw(key)
        listed = [entry] if isinstance(entry, str) else self.get(key, list)
        if listed is None:
            return None
        found = []
        for index, name in enumerate(listed):
            if isinstance(name, str) and (names := expanded(name))[0] in known:
                found += names
            else:
                what = f"`{name}` is not a {kind} of this model"
                self.complain((*key, index), what, suggestion(str(name), known))
        return list(dict.fromkeys(found))


def _spans(text: str) -> Iterator[tuple[Key, Span]]:
    """The offsets of each entry's name and value in valid TOML. `tomllib` keeps none."""
    tokens = [token for token in _TOKEN.finditer(text) if not token["comment"]]
    repeats: dict[Key, int] = {}
    table: Key = ()
    at = 0

    def name(closer: str) -> Key:
        nonlocal at
        parts = []
        while at < len(tokens) and tokens[at][0] != closer:
            if not tokens[at]["mark"]:
                parts.append(tokens[at][0].strip("\"'"))
            at += 1
        at += 1
        return tuple(parts)

    def entry(within: Key) -> Iterator[tuple[Key, Span]]:
        start = tokens[at].start()
        key = within + name("=")
        yield from value(key, start)

    def value(key: Key, start: int) -> Iterator[tuple[Key, Span]]:
        nonlocal at
        if at >= len(tokens):
            return
        first = tokens[at].start()
        closer = {"[": "]", "{": "}"}.get(tokens[at][0])
        at += 1
        index = 0
        while closer and at < len(tokens) and tokens[at][0] != closer:
            if tokens[at][0] in ",\n":
                at += 1
            elif closer == "}":
                yield from entry(key)
            else:
                yield from value((*key, index), tokens[at].start())
                index += 1
        at += bool(closer)
        while at < len(tokens) and tokens[at][0] not in ",\n]}":
            at += 1
        yield key, Span(start, first, tokens[min(at, len(tokens)) - 1].end())

    while at < len(tokens):
        token = tokens[at]
        if token[0] == "[":
            repeated = text.startswith("[[", token.start())
            table = name("\n")
            if repeated:
                repeats[table] = repeats.get(table, -1) + 1
                table = (*table, repeats[table])
            elif table[:1] in repeats:
                table = (table[0], repeats[table[:1]], *table[1:])
            inside = token.start() + 1 + repeated
            yield table, Span(inside, inside, tokens[min(at, len(tokens)) - 1].end())
        elif token["mark"]:
            at += 1
        else:
            yield from entry(table)
