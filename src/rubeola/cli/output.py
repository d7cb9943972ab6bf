"""Where a result goes: the terminal, JSON, CSV or a figure."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rubeola import files
from rubeola.errors import InputError, Place, printable

if TYPE_CHECKING:
    from rubeola.results.base import Result

REFUTED, BAD_INPUT = 1, 2
_FIGURES = (".png", ".svg", ".pdf")


class FailedResultError(Exception):
    """A failure that has a result too, for the JSON to hold beside its message."""

    def __init__(self, message: str, content: Mapping[str, Any]) -> None:
        super().__init__(message)
        self.content = content


@dataclass(frozen=True)
class Destination:
    """Made before the work starts, so that a bad file name does not cost the work."""

    as_json: bool
    output: Path | None = None
    plot: Path | None = None
    inputs: Sequence[Path | None] = ()
    details: bool = False

    def __post_init__(self) -> None:
        for path, endings in (
            (self.output, (".csv", ".json", ".html", *_FIGURES)),
            (self.plot, _FIGURES),
        ):
            if path is not None:
                files.check_output(path, self.inputs)
                if path.suffix.lower() not in endings:
                    remedy = f"End its name with one of {', '.join(endings)}."
                    raise InputError(
                        "is not a kind of file to write here", remedy, Place(str(path))
                    )

    def send(self, result: "Result", *, as_csv: bool = False) -> None:
        """`as_csv` prints the table in place of the text, unless a file takes it."""
        for path in filter(None, (self.output, self.plot)):
            self._write(result, path)
            say(f"Wrote {path}")
        if self.as_json:
            print_json(result._content())
        elif as_csv and not (self.output or self.plot):
            sys.stdout.writelines(_csv(result))
            warn(result.warnings)
        else:
            from rubeola.results.terminal import as_text

            print(as_text(result._sections(), details=self.details), flush=True)
            warn(result.warnings)

    def _write(self, result: "Result", path: Path) -> None:
        if path.suffix.lower() == ".html":
            from rubeola.report.page.assembly import result_page

            result_page(result).write(path, sys.argv[1:])
            return
        if path.suffix.lower() in _FIGURES:
            from rubeola.api.reports import plot
            from rubeola.report.figures.canvas import rendered

            content: bytes | Iterator[str] = rendered(plot(result), path.suffix.lower()[1:])
        else:
            content = _csv(result) if path.suffix.lower() == ".csv" else _json(result._content())
        files.write_output(path, content, self.inputs)


def _csv(result: "Result") -> Iterator[str]:
    from rubeola.results.csv import csv_pieces

    return csv_pieces(result._columns())


def _json(content: Mapping[str, Any]) -> Iterator[str]:
    from rubeola.results.json import json_pieces

    yield from json_pieces(content)
    yield "\n"


def print_json(content: Mapping[str, Any]) -> None:
    sys.stdout.writelines(_json(content))


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"warning: {warning}")
