"""Rows that share a time: several places, several reports, or a mistake."""

from rubeola.errors import InputError, argument
from rubeola.io.tables.advice import with_rows
from rubeola.io.tables.cases import label
from rubeola.io.tables.cells import is_date
from rubeola.io.tables.grids import shown
from rubeola.io.tables.kind.columns import Role
from rubeola.io.tables.kind.decision import Kind, Reading
from rubeola.io.tables.options import Options
from rubeola.io.tables.remarks import Remarks, first_few
from rubeola.io.tables.rows.records import Record
from rubeola.io.tables.rows.versions import warn_of_order
from rubeola.io.tables.series.running import restarts_yearly
from rubeola.io.tables.shape.time_columns import mostly
from rubeola.io.tables.sums.adding import added_up
from rubeola.io.tables.sums.strata import Groups, by_time
from rubeola.io.tables.table import SAMPLE
from rubeola.io.tables.words import key, says, says_only


def one_for_each_time(
    records: list[Record],
    reading: Reading,
    options: Options,
    remarks: Remarks,
    excluded: list[Record],
) -> tuple[list[Record], bool]:
    """In order of time, and whether they are running totals that restart each year.

    Stops at several places or a repeated time, unless `options.repeats` settles it.
    """
    groups = by_time(records)
    if options.adds_repeats:
        return added_up(groups, reading, options, remarks, excluded)
    if options.repeats is None:
        _check_one_series(records, [group for group in groups if len(group) > 1], reading)
        kept = [group[0] for group in groups]
    else:
        kept = _one_of_each(groups, reading, options.repeats, remarks)
    running = reading.kind is Kind.RUNNING_TOTALS
    return kept, running and restarts_yearly([kept], reading.measure, options.restart, remarks)


def _one_of_each(groups: Groups, reading: Reading, repeats: str, remarks: Remarks) -> list[Record]:
    kept = [group[-1 if repeats == "last" else 0] for group in groups]
    for group, chosen in zip(groups, kept, strict=True):
        rows = (row for record in group if record is not chosen for row in record.rows)
        remarks.leave_out(rows, f"not the {repeats} row of its time")
    warn_of_order(
        ([record.rows[0] for record in group] for group in groups), reading, repeats, remarks
    )
    every = [record for group in groups for record in group]
    for column in (_places(reading, every) or _recurring(reading, groups))[:1]:
        name, found = reading.table.names[column], _values(reading, column, every)
        remarks.warnings.append(
            f"Only the {repeats} row of each time is kept, though the rows are of several places: "
            f"{first_few(found)}. To choose one, add {with_rows(name, found[0])}."
        )
    return kept


def _values(reading: Reading, column: int, among: list[Record]) -> list[str]:
    cells = dict.fromkeys(reading.table.cell(record.rows[0], column) for record in among)
    return list({key(text): text for text in map(shown, cells) if text}.values())


def _places(reading: Reading, records: list[Record]) -> list[int]:
    """The columns that name more than one place."""
    named = [c for c in reading.label_columns if says(reading.table.names[c], "place")]
    return [column for column in named if len(_values(reading, column, records)) > 1]


def _recurring(reading: Reading, groups: Groups) -> list[int]:
    """The columns whose names tell rows apart at most times, whatever their headings."""
    table, some = reading.table, groups[:SAMPLE]
    return [
        column
        for column in reading.label_columns
        if reading.roles[column] is Role.LABEL and not mostly(table, column, is_date)
        if not says(table.names[column], "code", "report", "aside")
        if 2 * sum(len(_values(reading, column, group)) > 1 for group in some) > len(some) > 1
    ]


def _check_one_series(records: list[Record], repeated: Groups, reading: Reading) -> None:
    table, places = reading.table, _places(reading, records)
    largest, telling = max(repeated, key=len, default=[]), []
    if len(repeated) > 1 or places or len(largest) == len(records):
        telling = [c for c in reading.label_columns if len(_values(reading, c, largest)) > 1]
    if choices := telling or places:

        def merit(column: int) -> tuple[int, int]:
            return len(_values(reading, column, largest or records)), -len(
                _values(reading, column, records)[0]
            )

        column = max(choices, key=merit)
        name, found = table.names[column], _values(reading, column, records)
        raise InputError(
            f"holds {len(found)} series, told apart by `{name}`: {first_few(found)}",
            f"Choose one, as in {with_rows(name, found[0])}, or add them up with "
            f"{argument('repeats', 'sum')}.{_if_cases(reading)}",
            table.whole,
        )
    if repeated:
        first, second, *_ = repeated[0]
        what = (
            f"the time {label(first.start)} is repeated from line {table.grid.lines[first.rows[0]]}"
        )
        remedy = (
            f"Choose rows with {argument('where')}, or say what to do with "
            f"{argument('repeats', 'sum')}, first or last."
        )
        if reading.times.end is not None and first.end != second.end:
            ends = table.names[reading.times.end]
            remedy += f" For running totals from one start, add {argument('time', ends)}."
        raise InputError(what, remedy + _if_cases(reading), table.grid.place(second.rows[0]))


def _if_cases(reading: Reading) -> str:
    if reading.column is None or says_only(reading.table.names[reading.column], "cases"):
        return ""
    return f" If each row is one case, add {argument('count_rows', True)}."
