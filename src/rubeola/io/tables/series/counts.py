"""One count for each time, as the periods that were asked for."""

import datetime
import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any

from rubeola.errors import argument
from rubeola.io.tables.cases import label
from rubeola.io.tables.dates import DAY, span_around
from rubeola.io.tables.kind.decision import Kind, Reading
from rubeola.io.tables.options import Options
from rubeola.io.tables.remarks import Remarks, first_few
from rubeola.io.tables.rows import wide
from rubeola.io.tables.rows.records import Record
from rubeola.io.tables.series import periods, running
from rubeola.io.tables.series.audit import audit_ranges
from rubeola.io.tables.series.audit_totals import audit_new_years, audit_report_dates
from rubeola.io.tables.series.audit_words import audit_words
from rubeola.io.tables.series.coarsening import coarsened
from rubeola.io.tables.series.periods import Series
from rubeola.io.tables.times.calendar import Calendar
from rubeola.io.tables.times.window import Window
from rubeola.io.tables.words import rolling_days, says


def periods_of(
    records: list[Record],
    restarts: bool,
    reading: Reading,
    options: Options,
    calendar: Calendar,
    window: Window,
    every_time: list[Any],
    shared: Sequence[Record] = (),
) -> Series:
    """`shared` has an empty record for each time of the other series that are read with this one."""
    remarks, zero = calendar.remarks, options.absent == "zero"
    marks = options.marks or reading.times.marks or _marks(reading, records[0])
    own_times = {record.start: record for record in records}
    padded = [own_times.get(record.start, record) for record in shared] or records
    series = periods.series_of(padded, marks, every_time if zero else None)
    audit_words(records[0], series.periods, reading, options, remarks)
    if zero:
        earliest, latest = _reach(series, options, calendar, window, every_time)
        _remark_on_zeros(series, remarks)
        _warn_of_odd_days(records, remarks)
    if reading.kind is Kind.RUNNING_TOTALS:
        running.warn_of_missing_totals(records, remarks)
        marks = marks or running.marks_of_totals(
            series, padded[0], reading.heading, restarts, remarks
        )
        own = running.are_periods(series, padded[0], marks)
        if zero:  # a place that joins the table late had a total of 0 before
            series = periods.with_zeros(series, every_time[0], latest)
        opening = next((period for period in series.periods if period.value is not None), None)
        series = running.differenced(series, padded[0], own=own, restarts=restarts, carried=zero)
        series = _from(series, earliest) if zero else series
        running.warn_of_dips(series, remarks)
        if not options.restart:
            audit_new_years(series.periods, reading, restarts, remarks)
        yearly = " that restart each year" if restarts else ""
        remarks.notes.append(f"running totals{yearly} turned into new counts")
        if opening and opening.value and not (restarts and series.periods[0].rows == opening.rows):
            remarks.notes.append(
                f"the first total, {opening.value:,.10g}, has no known start and is in no period"
            )
    else:
        _doubt_counts(records, series, reading, remarks)
        audit_ranges(series.periods, reading, remarks)
        if marks is None and padded[0].end is None:
            audit_report_dates(series, reading, remarks)
        if zero:
            series = periods.with_zeros(series, earliest, latest)
    if not options.per:
        return series
    return coarsened(
        series, options.per, calendar.week_system, remarks, are_totals=options.cumulative
    )


def _reach(
    series: Series, options: Options, calendar: Calendar, window: Window, every_time: list[Any]
) -> tuple[Any, Any]:
    """Zeros go on to the user's bounds and fill longer periods, but only as far as the table's rows go."""
    first, last = series.periods[0], series.periods[-1]
    low, high = window.low, window.high
    if options.per:
        lead = first.day - first.start
        if low is None:
            low = span_around(first.day, options.per, calendar.week_system)[0] - lead
        if high is None:
            high = span_around(last.day, options.per, calendar.week_system)[1] - lead - DAY
    return None if low is None else max(low, every_time[0]), None if high is None else min(
        high, every_time[-1]
    )


def _from(series: Series, earliest: Any) -> Series:
    """Without the periods before the first row, other than those from `earliest` on."""

    def is_unasked(period: Record) -> bool:
        mark = period.end if series.marked_at_end else period.start
        return not period.rows and (earliest is None or mark < earliest)

    return replace(series, periods=[*itertools.dropwhile(is_unasked, series.periods)])


def _marks(reading: Reading, first: Record) -> str | None:
    if not isinstance(first.start, datetime.date):
        return None
    own = next((edge for edge in ("end", "start") if says(reading.heading, edge)), None)
    return own or wide.marks(reading.table)


def _doubt_counts(
    records: list[Record], series: Series, reading: Reading, remarks: Remarks
) -> None:
    if series.uneven:
        remarks.warnings.append(
            "The times are unevenly spaced, so each count is taken to fill the gap between two rows. "
            f"If a time with no row had no cases, add {argument('absent', 'zero')}. If each date ends its "
            f"period, add {argument('marks', 'end')}."
        )
    values = sorted({record.value or 0 for record in records}, reverse=True)
    if (
        len(records) > 5
        and len(values) > 1
        and values[0] in (999, 9999, 99999)
        and values[0] > 4 * values[1]
    ):
        remarks.warnings.append(
            f"{values[0]:.0f} is read as a count, but may be a code for “not known”. If so, "
            "empty those cells."
        )
    first = series.periods[0]
    if (
        isinstance(first.start, datetime.date)
        and rolling_days(reading.name) > (first.end - first.start).days
    ):
        remarks.warnings.append(
            f"“{reading.name}” seems to be a rolling figure, in which each case stands in several rows. "
            f"It is read as each period's own count. If another is, name it with {argument('column')}."
        )
    elif running.look_cumulative(records, reading.measure):
        remarks.warnings.append(
            f"“{reading.name}” looks cumulative. "
            f"If it is a running total, add {argument('cumulative', True)}."
        )


def _remark_on_zeros(series: Series, remarks: Remarks) -> None:
    remarks.notes.append("no row means no cases")
    given = [index for index, period in enumerate(series.periods) if period.rows]
    step = math.gcd(*(b - a for a, b in itertools.pairwise(given)))
    if step > 1 and len(given) > 5:
        remarks.warnings.append(
            f"Rows come only at every {step} periods, and those between are taken to have no cases. "
            f"If each row covers the whole stretch, leave out {argument('absent')}."
        )


def _warn_of_odd_days(records: list[Record], remarks: Remarks) -> None:
    """One date that is a day out turns weeks or months into days, nearly all of them zero."""
    if (
        records[0].end is not None
        or not isinstance(records[0].start, datetime.date)
        or len(records) < 6
    ):
        return
    gaps = [(b.start - a.start).days for a, b in itertools.pairwise(records)]
    for unit, place in (("weekly", datetime.date.weekday), ("monthly", attrgetter("day"))):
        usual = Counter(place(record.start) for record in records).most_common(1)[0][0]
        odd = [record for record in records if place(record.start) != usual]
        if unit == "monthly" and not odd and usual != 1:
            remarks.warnings.append(
                f"Every date is day {usual} of its month, and the days between are taken to have no cases. "
                "If each stands for its month, write it as 2019-01."
            )
        elif odd and (
            5 * len(odd) <= len(records) or (unit == "weekly" and gaps.count(7) > 0.7 * len(gaps))
        ):
            remarks.warnings.append(
                f"The dates are {unit} but for {first_few(label(record.start) for record in odd)}, and so "
                "are read as days. If those are mistyped, correct them."
            )
