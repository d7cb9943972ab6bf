"""The series of a table added up, with each case counted once."""

import itertools
import re
from collections import Counter, defaultdict

from rubeola.errors import InputError, argument
from rubeola.io.tables.advice import with_rows, without_rows
from rubeola.io.tables.bands import band_of, overlapping
from rubeola.io.tables.cases import label
from rubeola.io.tables.cells import is_date, year_of
from rubeola.io.tables.kind.decision import Kind, Reading
from rubeola.io.tables.options import Options
from rubeola.io.tables.remarks import Remarks, first_few
from rubeola.io.tables.rows.records import Record
from rubeola.io.tables.series.running import restarts_yearly, years_of
from rubeola.io.tables.sums.strata import Groups, Strata, strata_of
from rubeola.io.tables.words import says, says_only

_REMARK = re.compile(r"(?<=\S) ?(?:[(\[*†]|[-–,:] ).*")


def added_up(
    groups: Groups, reading: Reading, options: Options, remarks: Remarks, excluded: list[Record]
) -> tuple[list[Record], bool]:
    """The sums, and whether they are running totals that restart each year.

    The `excluded` records are not added, but still show which rows are totals.
    """
    strata, restarts = strata_of(groups, reading), False
    if options.repeats == "sum" and len(strata.labels) > 1:
        from rubeola.io.tables.sums.levels import without_totals  # which loads NumPy

        groups, totals = without_totals(groups, strata, reading, excluded, remarks)
        parts = {strata.of(r) for group in groups for r in group if r.rows[0] not in totals}
        _warn_of_measures(parts, strata, remarks)
        _warn_of_revisions(parts, strata, remarks)
        _warn_of_doubles(groups, strata, remarks)
        if len(parts) > 1:
            remarks.notes.append(f"added up: {strata.named(parts)}")
    elif options.repeats == "sum":
        _warn_of_copies(groups, remarks)
    if options.absent != "zero":
        _warn_of_absences(groups, strata, remarks)
    if reading.kind is Kind.RUNNING_TOTALS:
        series = defaultdict[int, list[Record]](list)
        for record in (record for group in groups for record in group):
            series[strata.of(record)].append(record)
        restarts = restarts_yearly(series.values(), reading.measure, options.restart, remarks)
        _warn_of_falls(series, restarts, strata, remarks)
        if options.absent == "zero":
            _warn_of_renaming(series, groups, strata, remarks)
            return _with_last_totals(groups, strata, restarts), restarts
        if late := {
            k
            for k, (first, *_) in series.items()
            if first.start > groups[0][0].start and first.value
        }:
            remarks.warnings.append(
                f"These series join late, so each one's first total is counted as new: {strata.named(late)}."
            )
        return _unless_incomplete(groups, strata), restarts
    return [*map(_added, groups)], restarts


def _added(group: list[Record]) -> Record:
    """A sum with a part that is missing, or negative, is so too."""
    if len(group) == 1:
        return group[0]
    if len({record.end for record in group}) > 1:
        what = f"the periods that start at {label(group[0].start)} differ in length"
        raise InputError(what, f"Keep one kind of period, with {argument('where')}.")
    values = [record.value for record in group if record.value is not None]
    total = None if len(values) < len(group) else min(values) if min(values) < 0 else sum(values)
    return group[0]._replace(value=total, rows=tuple(row for each in group for row in each.rows))


def _unless_incomplete(groups: Groups, strata: Strata) -> list[Record]:
    """A sum of running totals that skips a place would make the next count too high."""
    first, last = dict[int, int](), dict[int, int]()
    for time, group in enumerate(groups):
        for index in map(strata.of, group):
            first.setdefault(index, time)
            last[index] = time
    joined, gone = Counter(first.values()), Counter(time + 1 for time in last.values())
    expected = itertools.accumulate(joined[time] - gone[time] for time in range(len(groups)))
    return [
        _added(group)._replace(value=None)
        if len({*map(strata.of, group)}) < count
        else _added(group)
        for group, count in zip(groups, expected, strict=True)
    ]


def _with_last_totals(groups: Groups, strata: Strata, restarts: bool) -> list[Record]:
    """A place with no row has no new cases, so its running total stands."""
    sums = [*map(_added, groups)]
    years = years_of(sums) if restarts else [0] * len(sums)
    last, total, result = dict[int, float](), 0.0, []
    for k, (group, record) in enumerate(zip(groups, sums, strict=True)):
        if k and years[k] != years[k - 1]:
            last, total = {}, 0.0
        now = defaultdict[int, float](float)
        for part in (part for part in group if part.value is not None):
            now[strata.of(part)] += part.value or 0
        total += sum(value - last.get(index, 0) for index, value in now.items())
        last |= now
        result.append(record if record.value is None else record._replace(value=total))
    return result


def _warn_of_renaming(
    series: dict[int, list[Record]], groups: Groups, strata: Strata, remarks: Remarks
) -> None:
    """A place that joins late has all of its first total counted as new."""
    before = {
        b[0].start: {*map(strata.of, a)} - {*map(strata.of, b)}
        for a, b in itertools.pairwise(groups)
    }
    for index, (first, *_) in series.items():
        if first.value and (gone := before.get(first.start)):
            remarks.warnings.append(
                f"{strata.named({index})} joins at {label(first.start)}, so its total of "
                f"{first.value:g} counts as new, and {strata.named(gone)} has no row there. If they are "
                "the same, spell them alike."
            )
            return


def _warn_of_falls(
    series: dict[int, list[Record]], restarts: bool, strata: Strata, remarks: Remarks
) -> None:
    """The sum can go on rising while one of its running totals falls."""
    falls = []
    for index, records in series.items() if len(series) > 1 else ():
        known = [record for record in records if record.value is not None]
        years = years_of(known) if restarts and known else [0] * len(known)
        for (old, a), (new, b) in itertools.pairwise(zip(years, known, strict=True)):
            if old == new and a.start != b.start and (fall := (a.value or 0) - (b.value or 0)) > 0:
                falls.append((fall, index, b))
    if falls:
        fall, index, record = max(falls, key=lambda each: each[0])
        remarks.warnings.append(
            f"In {len(falls):,} of the rows a running total falls, which lowers the sum's count for that "
            f"time. The largest fall is {fall:g}, of {strata.named({index})} at {label(record.start)}, in "
            f"{remarks.lines(record.rows)}. If such a total is a mistake, empty its cell."
        )


def _warn_of_measures(present: set[int], strata: Strata, remarks: Remarks) -> None:
    for k, column in enumerate(strata.columns):
        values = sorted({strata.labels[index][k] for index in present})
        others = [text for text in values if says(text, "other measure")]
        levels = [text for text in values if says_only(text, "place", "nation")]
        # Places are not called cases. Labels that all are may be several ways to count the same.
        is_measure = says(column, "measure", "source") or all(
            says(text, "cases", "person") for text in values
        )
        is_measure |= {text.upper() for text in values} == {"C", "D"}  # cases and deaths
        is_mixed = is_measure or 0 < len(others) < len(values) or levels == values
        if len(values) > 1 and all(map(is_date, values)):
            remarks.warnings.append(
                f"Rows with different dates under “{column}” are added up. If those are versions of the "
                f"same counts, choose one, as in {with_rows(column, values[-1])}."
            )
        elif bands := overlapping(values):
            remarks.warnings.append(
                f"The ages {bands[0]} and {bands[1]} overlap, and both are added. To leave one out, add "
                f"{without_rows(column, bands[0])}."
            )
        elif odd := _unlike_places(values, others):
            remarks.warnings.append(
                f"{first_few(odd)} may be no part of the count, but is added. To leave it out, add "
                f"{without_rows(column, odd[0])}."
            )
        elif len(values) > 1 and is_mixed:
            remarks.warnings.append(
                f"Different measures or levels are added up: {first_few(values)}. "
                f"To choose one, add {with_rows(column, min(values, key=others.count))}."
            )


def _unlike_places(labels: list[str], measures: list[str]) -> list[str]:
    """A few rows among places whose labels speak of a time, of reporting, or of another measure."""
    odd = [
        text
        for text in labels
        if text in measures or year_of(text) or says(text, "year", "week", "month", "report")
    ]
    return odd if 2 * len(odd) < len(labels) and not any(map(band_of, labels)) else []


def _warn_of_revisions(present: set[int], strata: Strata, remarks: Remarks) -> None:
    """A label that is another with a remark, as "North (revised)" is, may count the same cases."""
    for k, column in enumerate(strata.columns):
        values = {strata.labels[index][k] for index in present}
        for text in sorted(values):
            bare = _REMARK.sub("", text)
            if bare != text and bare in values:
                remarks.warnings.append(
                    f"Both {bare} and {text} are added. If they count the same cases, leave one "
                    f"out, as in {without_rows(column, bare)}."
                )
                return


def _warn_of_doubles(groups: Groups, strata: Strata, remarks: Remarks) -> None:
    twice = [group for group in groups if len({*map(strata.of, group)}) < len(group)]
    # Where most times have some such rows, they are reports. Where all rows are so, two tables.
    doubled = all(len(group) == 2 * len({*map(strata.of, group)}) for group in groups)
    if twice and (doubled or 2 * len(twice) <= len(groups)):
        rows = defaultdict[int, list[int]](list)
        for record in twice[0]:
            rows[strata.of(record)] += record.rows
        index = max(rows, key=lambda each: len(rows[each]))
        remarks.warnings.append(
            f"At {len(twice):,} of the times one series has several rows, and all are added. The first "
            f"is {strata.named({index})} at {label(twice[0][0].start)}, in {remarks.lines(rows[index])}."
        )


def _warn_of_copies(groups: Groups, remarks: Remarks) -> None:
    """With no labels to tell rows apart, only their equal counts show that some were pasted twice."""
    twice = [group for group in groups if len(group) > 1]
    counts = [{record.value for record in group} for group in twice]
    if all(len(each) == 1 for each in counts) and len(set().union(*counts)) > 1:
        rows = (row for group in twice for record in group[1:] for row in record.rows)
        remarks.warnings.append(
            f"Each row that repeats a time also repeats its count, and all are added: "
            f"{remarks.lines(rows)}. If they are copies, use {argument('repeats', 'first')}."
        )


def _warn_of_absences(groups: Groups, strata: Strata, remarks: Remarks) -> None:
    every = {strata.of(record) for group in groups for record in group}
    sizes = [len({*map(strata.of, group)}) for group in groups]
    short = [group for group, size in zip(groups, sizes, strict=True) if size < len(every)]
    # Rows that never come twice are cases or reports, and not series.
    if short and sum(sizes) > len(every):
        remarks.warnings.append(
            f"At {len(short):,} of the {len(groups):,} times some series have no row, so the sum may "
            f"be too low. The first is {label(short[0][0].start)}, without "
            f"{strata.named(every - {*map(strata.of, short[0])})}. If no row means no cases, add "
            f"{argument('absent', 'zero')}."
        )
