"""The options that say how to read a table, for every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from rubeola.cli.options import pairs

if TYPE_CHECKING:
    from rubeola.io.tables.cases import Cases
    from rubeola.io.tables.groups import Groups
    from rubeola.model.core import Model

DataName = Annotated[str, Argument(metavar="DATA", help="A table of counts, or a built-in name.")]


@dataclass(frozen=True)
class Reader:
    """Reads a table as the command's options say."""

    chosen: dict[str, Any]

    def __call__(self, file: str) -> "Cases":
        from rubeola.api.tables import read_cases

        return read_cases(file, **self._options)

    def by_group(self, file: str, by: str, model: "Model") -> "Groups":
        from rubeola.io.tables.groups import read_groups
        from rubeola.io.tables.options import Options

        return read_groups(file, Options(**self._options), by, model.indexing)

    @property
    def _options(self) -> dict[str, Any]:
        where = pairs(self.chosen["where"], "--where", "country=Pakistan", once=True)
        return {**self.chosen, "where": where, "exclude": _excluded(self.chosen["exclude"])}


def _text(flag: str, metavar: str, about: str) -> Any:
    return Annotated[str | None, Option(flag, metavar=metavar, help=about)]


_OPTIONS = {
    "column": _text("--column", "C", "The column that holds the counts."),
    "where": Annotated[
        list[str] | None, Option(metavar="COL=VALUE", help="Keep just these rows. Repeatable.")
    ],
    "exclude": Annotated[
        list[str] | None, Option(metavar="COL=VALUE", help="Leave out these rows. Repeatable.")
    ],
    "first": _text("--from", "D", "The first date or time to keep."),
    "last": _text("--to", "D", "The last date or time to keep."),
    "cumulative": Annotated[bool, Option("--cumulative", help="The counts are running totals.")],
    "restart": _text("--restart", "WHEN", "Whether running totals start again: year or never."),
    "count_rows": Annotated[bool, Option("--count-rows", help="Each row is one case.")],
    "per": _text("--per", "UNIT", "Count by day, week, month, quarter or year."),
    "repeats": _text(
        "--repeats", "HOW", "For rows with the same time or ID: sum, all, first or last."
    ),
    "absent": _text("--absent", "WHAT", "For a period or place with no row: missing or zero."),
    "time": _text("--time", "C", "The column of times, or several as year,month."),
    "marks": _text("--marks", "EDGE", "Whether a time is its period's start or end."),
    "sheet": _text("--sheet", "NAME", "The sheet of a workbook, or the file in a zip."),
    "header": Annotated[int | None, Option(metavar="ROW", help="The header's row, or 0 for none.")],
    "layout": _text("--layout", "KIND", "long, or wide if the headings are times."),
    "dates": _text("--dates", "ORDER", "day-first or month-first."),
    "weeks": _text("--weeks", "KIND", "iso or mmwr."),
    "decimal": _text("--decimal", "MARK", "The decimal mark: . or ,"),
    "encoding": _text("--encoding", "NAME", "The code page of a text file, such as cp1251."),
}
_SWITCHES = ("cumulative", "count_rows")


def _excluded(given: list[str] | None) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for text in given or ():
        for name, value in pairs([text], "--exclude", "area=Total").items():
            values.setdefault(name, []).append(value)
    return values


def reads_a_table(command: Callable[..., None]) -> Callable[..., None]:
    """Put those options in the place of the command's argument `read`, which then applies them."""

    @functools.wraps(command)
    def with_options(**arguments: Any) -> None:
        chosen = {name: arguments.pop(name) for name in _OPTIONS}
        command(**arguments, read=Reader(chosen))

    keyword = inspect.Parameter.KEYWORD_ONLY
    own = [
        p.replace(kind=keyword)
        for p in inspect.signature(command).parameters.values()
        if p.name != "read"
    ]
    added = [
        inspect.Parameter(
            name, keyword, default=False if name in _SWITCHES else None, annotation=kind
        )
        for name, kind in _OPTIONS.items()
    ]
    with_options.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    with_options.__annotations__ = {p.name: p.annotation for p in (*own, *added)}
    return with_options
