"""A table as several series, one for each value of a column.

What the table is, and how it writes its times and numbers, is decided once from all its rows.
"""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

from rubeola.errors import InputError, Place, argument
from rubeola.io.contacts.labels import band
from rubeola.io.groups.names import Naming, naming_of
from rubeola.io.groups.units import with_units
from rubeola.io.tables import reader
from rubeola.io.tables.cases import Cases, Period, Source
from rubeola.io.tables.grids import shown
from rubeola.io.tables.kind.decision import Kind
from rubeola.io.tables.opening import CasesLike, Opened, enough_memory
from rubeola.io.tables.options import Options
from rubeola.io.tables.reader import Scan
from rubeola.io.tables.remarks import Remarks, first_few
from rubeola.io.tables.rows.records import Record
from rubeola.io.tables.series.periods import Series
from rubeola.io.tables.series.shared import check_alike, shared_times, without_long_steps
from rubeola.io.tables.words import key
from rubeola.model.dimensions import Dimension
from rubeola.model.indexing import Indexing
from rubeola.results.numbers import number


@dataclass(frozen=True)
class Groups:
    total: Cases  # missing wherever one series is
    column: str
    dimension: Dimension
    subscripts: Mapping[str, str]  # this and the next: by the name of each series
    counts: Mapping[str, list[float | None]]  # for each period of `total`


def as_groups(data: CasesLike, by: str, indexing: Indexing) -> Groups:
    """`Cases` are read again from their table, with the same options."""
    if isinstance(data, Groups):
        return data
    if not isinstance(data, Cases):
        return read_groups(data, Options(), by, indexing)
    if (source := data._source) is None:
        raise InputError("these counts have no table", "Give the table.", Place(argument("by")))
    groups = read_groups(*source, by, indexing)
    if reader.read_cases(*source).periods != data.periods:
        raise InputError("has changed since it was read", "Read it again.", Place(data.source))
    return groups


def read_groups(data: CasesLike, options: Options, by: str, indexing: Indexing) -> Groups:
    if not indexing:
        raise InputError(
            "the model has no [dimensions], so it has no groups to fit",
            f"Fit one series with {argument('where')}, or their sum with {argument('repeats', 'sum')}.",
            Place(argument("by")),
        )
    with enough_memory(data):
        groups = _groups_in(_opened(data, options, by, indexing), options, by, indexing)
    return replace(groups, total=replace(groups.total, _source=Source(data, options)))


def _opened(data: CasesLike, options: Options, by: str, indexing: Indexing) -> Opened:
    try:
        return reader.open_cases(data, options, by)
    except InputError:
        table = reader.open_cases(data, options).table
        labels = {key(label) for each in indexing.dimensions for label in each.labels}
        names = (table.names[column] for column in table.down)
        if len(groups := [name for name in names if key(name) in labels or band(name)]) < 2:
            raise
    raise InputError(
        f"has no column `{by}`, but a column for each group: {first_few(groups)}",
        f"Give it a row for each time and group, with the group under `{by}`. Or fit one of those "
        f"columns with {argument('column')}.",
        table.whole,
    )


def _groups_in(opened: Opened, options: Options, by: str, indexing: Indexing) -> Groups:
    scan = reader.scanned(opened, options, column := opened.table.column(by))
    heading, labels = opened.table.names[column], scan.reading.table.labels(column)
    if is_list := scan.reading.kind is Kind.LINE_LIST:
        # A person's age that was left blank is never that of the row above.
        labels = {row: shown(opened.table.cell(row, column)) for row in labels}
        labels = with_units(labels, opened.table, column, scan.remarks)
    naming = naming_of(
        [*dict.fromkeys(labels[record.rows[0]] for record in scan.near)],
        heading,
        indexing,
        is_list and not _chooses_ages(scan, column),
    )
    series = (_listed if is_list else _counted)(scan, naming, labels)
    check_alike(series, heading)
    scan.remarks.warnings += [*naming.warnings, *_left_out(scan, naming, labels, heading)]
    at_end = next(iter(series.values())).marked_at_end
    periods = _aligned(series, 0.0 if is_list else options.absent_value)
    total, beyond = reader.within(Series(_added(periods), at_end), scan)
    chosen = {period[:2] for period in total}
    kept = {name: [p for p in own if p[:2] in chosen] for name, own in periods.items()}
    counts = _known(kept, at_end, scan.remarks)
    used = [period for own in kept.values() for period in own]
    cases = reader.described(scan, used, beyond, at_end)
    sums = (None if None in each else sum(each) for each in zip(*counts.values(), strict=True))
    whole = tuple(Period(*period[:2], value) for period, value in zip(total, sums, strict=True))
    return Groups(
        replace(cases, periods=whole), heading, naming.dimension, naming.subscripts, counts
    )


def _chooses_ages(scan: Scan, column: int) -> bool:
    """If single ages were chosen or left out, the others do not make up whole groups."""
    table, options = scan.opened.table, scan.options
    chosen = (*(options.where or {}).items(), *(options.exclude or {}).items())
    values = (
        str(each)
        for name, given in chosen
        if table.column(name) == column
        for each in (given if isinstance(given, list | tuple | set) else [given])
    )
    return any(re.match(r"\d", value) and not re.fullmatch(r"9{2,}", value) for value in values)


def _listed(scan: Scan, naming: Naming, labels: Mapping[int, str]) -> dict[str, Series]:
    """A line list is counted whole, so that each series has a zero wherever it has no case."""
    whole = reader.series_in(scan, scan.near)
    periods: dict[str, list[Record]] = {name: [] for name in naming.subscripts}
    for period in whole.periods:
        rows = defaultdict[str | None, list[int]](list)
        for row in period.rows:
            rows[naming.members.get(labels[row])].append(row)
        for name, own in periods.items():
            own.append(period._replace(value=float(len(rows[name])), rows=tuple(rows[name])))
    return {name: replace(whole, periods=own) for name, own in periods.items()}


def _counted(scan: Scan, naming: Naming, labels: Mapping[int, str]) -> dict[str, Series]:
    records: dict[str, list[Record]] = {name: [] for name in naming.subscripts}
    rows = defaultdict[str | None, list[int]](list)
    for row, value in labels.items():
        rows[naming.members.get(value)].append(row)
    for record in scan.near:
        if (name := naming.members.get(labels[record.rows[0]])) is not None:
            records[name].append(record)
    shared, series, said = (
        shared_times(records, scan.options),
        {},
        defaultdict[str, list[str]](list),
    )
    every = scan.opened.table.labels(scan.by) if scan.by is not None else {}
    for name, own in records.items():
        remarks = replace(scan.remarks, warnings=[])
        part = replace(
            scan,
            reading=replace(scan.reading, table=replace(scan.reading.table, body=rows[name])),
            calendar=replace(scan.calendar, remarks=remarks),
        )
        values = {labels[row] for row in rows[name]}
        among = {row for row, value in every.items() if value in values}
        try:
            series[name] = reader.series_in(part, own, shared[name], among)
        except InputError as error:
            fault = error.problems[0]
            raise InputError(
                f"{fault.what} (in the series {name})", fault.remedy, fault.place
            ) from None
        for warning in dict.fromkeys(remarks.warnings):
            said[warning].append(name)
    scan.remarks.warnings += _by_series(said, len(records))
    if scan.reading.kind is Kind.RUNNING_TOTALS:
        series |= without_long_steps({name: each for name, each in series.items() if shared[name]})
    return series


def _by_series(said: Mapping[str, list[str]], count: int) -> list[str]:
    """Each warning once, with the series of which it holds unless that is all of them."""
    return [
        warning if len(names) == count else f"For {first_few(names)}: {warning}"
        for warning, names in said.items()
    ]


def _left_out(scan: Scan, naming: Naming, labels: Mapping[int, str], heading: str) -> list[str]:
    warnings, cases = [], Counter[str]()
    for record in (each for each in scan.near if scan.window.holds(each.start)):
        cases[labels[record.rows[0]]] += max(record.value or 0, 0)  # type: ignore[assignment]
    grouped = sum(cases[value] for value in naming.members)
    adds_up = scan.reading.kind is not Kind.RUNNING_TOTALS
    for values, reason in ((naming.totals, "a total"), (naming.unknown, "its group is not known")):
        scan.remarks.leave_out((row for row, each in labels.items() if each in values), reason)
    for value in naming.totals:
        differs = adds_up and abs(cases[value] - grouped) > 1e-6 * grouped
        sums = f" They come to {number(cases[value], 9)}, and the groups to {number(grouped, 9)}."
        warnings.append(
            f"Rows with “{value}” under “{heading}” are taken as totals, and left out.{sums * differs}"
        )
    if naming.unknown:
        lost = sum(cases[value] for value in naming.unknown)
        size = f" They come to {number(lost, 9)}, and the groups to {number(grouped, 9)}."
        warnings.append(
            f"Rows with {first_few(f'“{x}”' if x else 'a blank' for x in naming.unknown)} under "
            f"“{heading}” are of no known group, and are left out.{size * adds_up} A reporting "
            "fraction is then that of the cases whose group is known."
        )
    return warnings


def _aligned(series: Mapping[str, Series], absent: float | None) -> dict[str, list[Record]]:
    """Each over the periods of them all."""
    own = {name: {period[:2]: period for period in each.periods} for name, each in series.items()}
    spans = sorted({*itertools.chain.from_iterable(own.values())})
    return {
        name: [periods.get(span) or Record(*span, absent, ()) for span in spans]
        for name, periods in own.items()
    }


def _added(periods: Mapping[str, list[Record]]) -> list[Record]:
    """The periods with the rows of all the series."""
    return [
        each[0]._replace(rows=tuple(row for period in each for row in period.rows))
        for each in zip(*periods.values(), strict=True)
    ]


def _known(
    kept: Mapping[str, list[Record]], at_end: bool, remarks: Remarks
) -> dict[str, list[float | None]]:
    counts, said = {}, defaultdict[str, list[str]](list)
    for name, own in kept.items():
        quiet = Remarks(remarks.grid)
        counts[name] = [period.value for period in reader.without_negatives(own, at_end, quiet)]
        for warning in quiet.warnings:
            said[warning].append(name)
    remarks.warnings += _by_series(said, len(kept))
    return counts
