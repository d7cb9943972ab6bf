"""One family of exceptions, each saying where, what, and how to mend it."""

import difflib
import unicodedata
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from dataclasses import dataclass

_SHOWN_WIDTH = 100
_SHOWN_PROBLEMS = 25


def _in_python(name: str, value: object) -> str:
    return f"`{name}`" if value is None else f"{name}={value!r}"


# The command line puts its own spelling here for as long as it runs.
SPELLING: ContextVar[Callable[[str, object], str]] = ContextVar("spelling", default=_in_python)


def argument(name: str, value: object = None) -> str:
    """An argument of a public function, perhaps with a value, as the caller would write it."""
    return SPELLING.get()(name, value)


def printable(text: str) -> str:
    """Spell out control characters, so that users' text cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(
        repr(char)[1:-1] if char != "\n" and unicodedata.category(char)[0] == "C" else char
        for char in text.replace("\t", " ")
    )


def _columns(text: str) -> int:
    return sum(
        0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF")
        for char in printable(text)
    )


@dataclass(frozen=True)
class Place:
    """A file or an option, and optionally the stretch of one line to put a caret under."""

    source: str
    line: int | None = None
    text: str | None = None
    column: int = 0
    width: int = 1

    def __str__(self) -> str:
        return self.source if self.line is None else f"{self.source}, line {self.line}"

    def excerpt(self) -> list[str]:
        if self.text is None:
            return []
        text = self.text.replace("\n", " ")
        start = 0 if len(text) <= _SHOWN_WIDTH else max(0, self.column - _SHOWN_WIDTH // 2)
        end = start + _SHOWN_WIDTH
        lead = "…" if start else ""
        indent = _columns(lead + text[start : self.column])
        marked = _columns(text[self.column : min(self.column + self.width, end)])
        shown = lead + text[start:end] + ("…" if len(text) > end else "")
        return [f"    {shown}", "    " + " " * indent + "^" * max(1, marked)]


@dataclass(frozen=True)
class Fault:
    what: str
    remedy: str = ""
    place: Place | None = None

    def __str__(self) -> str:
        lines = [f"{self.place}: {self.what}", *self.place.excerpt()] if self.place else [self.what]
        if self.remedy:
            lines.append(f"  {self.remedy}")
        return printable("\n".join(lines))


class RubeolaError(Exception):
    """The base of every error that rubeola raises on purpose.

    Its text says where the fault is, what it is, and how to mend it.
    """

    def __init__(self, what: str, remedy: str = "", place: Place | None = None) -> None:
        super().__init__(what, remedy, place)
        self.problems: tuple[Fault, ...] = (Fault(what, remedy, place),)

    def __str__(self) -> str:
        parts = [str(problem) for problem in self.problems[:_SHOWN_PROBLEMS]]
        if len(self.problems) > _SHOWN_PROBLEMS:
            parts.append(f"… and {len(self.problems) - _SHOWN_PROBLEMS} more.")
        return "\n\n".join(parts)


class InputError(RubeolaError):
    """A file, an option or an argument cannot be used as it is."""


class ComputationError(RubeolaError):
    """The input was understood, but the computation failed."""


def raise_together(problems: Iterable[Fault]) -> None:
    """Raise one `InputError` that lists the problems in file order, if there are any."""
    ordered = sorted(dict.fromkeys(problems), key=lambda p: (p.place and p.place.line) or 0)
    if ordered:
        error = InputError(ordered[0].what, ordered[0].remedy, ordered[0].place)
        error.problems = tuple(ordered)
        raise error


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word that was most likely meant."""
    folded = {unicodedata.normalize("NFKC", name).casefold(): name for name in known}
    typed = unicodedata.normalize("NFKC", word[:100]).casefold()
    matches = difflib.get_close_matches(typed, folded, n=1, cutoff=0.6)
    return folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A remedy for an unknown word: the closest known one, or else the choices."""
    names = list(known)
    if match := closest(word, names):
        return f"did you mean `{match}`?"
    if not names:
        return "There is nothing to choose from."
    return "Choose from: " + ", ".join(names[:30]) + (", …" if len(names) > 30 else ".")


def check_choice(word: str, known: Iterable[str], name: str) -> None:
    """`name` is that of the argument that gave `word`."""
    names = list(known)
    if word not in names:
        raise InputError(
            f"`{word}` is not a choice here", suggestion(word, names), Place(argument(name))
        )


def check_seed(seed: int) -> None:
    if not 0 <= seed < 2**31:
        remedy = "Give a whole number from 0 to 2,000,000,000."
        raise InputError(f"{seed} is not a seed", remedy, Place(argument("seed")))
