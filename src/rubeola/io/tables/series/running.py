"""Running totals turned into new counts."""

import datetime
import itertools
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from rubeola.errors import InputError, argument
from rubeola.io.tables.cases import label, stretches
from rubeola.io.tables.dates import DAY, WEEK
from rubeola.io.tables.remarks import Remarks
from rubeola.io.tables.rows.records import Record
from rubeola.io.tables.series.periods import Series
from rubeola.io.tables.words import says, says_year_to_date, words_of

_NEAR_NEW_YEAR = 10  # days, within which a report may belong to either year
_FEWEST_RISING = 6


def restarts_yearly(
    series: Iterable[list[Record]], measure: str, restart: str | None, remarks: Remarks
) -> bool:
    """As the user says, or the heading; or else if the totals fall at every new year."""
    before, after, dated = defaultdict[int, float](float), defaultdict[int, float](float), False
    next_count = defaultdict[int, float](float)
    for records in series:
        known = [record for record in records if record.value is not None]
        if known and isinstance(known[0].start, datetime.date):
            dated = True
            totals = [record.value or 0 for record in known]
            for k, (old, new) in enumerate(itertools.pairwise(years_of(known)), 1):
                if old != new and totals[k - 1]:  # from 0, both readings agree
                    before[new] += totals[k - 1]
                    after[new] += totals[k]
                    next_count[new] += totals[min(k + 1, len(totals) - 1)] - totals[k]
    if restart and not dated:
        remarks.no_effect("restart", "the times have no years")
    if restart:
        return dated and restart != "never"
    falls = [year for year in before if after[year] < before[year]]
    if says_year_to_date(measure) and not says(measure, "fiscal"):
        spikes = [year for year in before if after[year] > next_count[year]]
        if spikes and not falls:
            remarks.warnings.append(
                f"By their heading the totals start again each January, but they do not fall in "
                f"{min(spikes)}. If their year starts in another month, add "
                f"{argument('restart', 'never')}. If not, add {argument('restart', 'year')}."
            )
        return dated
    if falls and len(falls) < len(before):
        remarks.warnings.append(
            f"The totals fall at the start of {min(falls)}, but not at every new year, so they are "
            f"taken to run on. If they start again each year, add {argument('restart', 'year')}."
        )
    elif slight := [year for year in falls if 2 * after[year] > before[year]]:
        remarks.warnings.append(
            f"The totals are taken to start again each year, though they fall only a little in "
            f"{min(slight)}. If that was a correction, add {argument('restart', 'never')}."
        )
    elif before and not falls and all(2 * before[year] <= after[year] for year in before):
        remarks.warnings.append(
            f"The totals are taken to run on, though they are too low before {min(before)} to show it. "
            f"If they start again each year, add {argument('restart', 'year')}."
        )
    return 0 < len(falls) == len(before)


def years_of(records: list[Record]) -> list[int]:
    """The year of each total. A bare date near New Year goes with the fall, if one is beside it."""
    years = [record.day.year for record in records]

    def falls(k: int) -> bool:
        values = [r.value for r in records[max(k - 1, 0) : k + 1] if r.value is not None]
        return len(values) == 2 and 2 * values[1] < values[0]

    for k in [k for k in range(1, len(years)) if years[k] != years[k - 1] and not falls(k)]:
        new_year = datetime.date(years[k], 1, 1)
        for fall, moved, year in ((k + 1, k, years[k - 1]), (k - 1, k - 1, years[k])):
            is_near = abs((records[moved].start - new_year).days) <= _NEAR_NEW_YEAR
            if records[moved].end is None and is_near and falls(fall):
                years[moved] = year
                break
    return years


class _Total(NamedTuple):
    time: Any  # up to which it counts
    value: float | None
    year: int  # 0 unless totals restart
    rows: tuple[int, ...]


def differenced(
    series: Series, first: Record, *, own: bool, restarts: bool, carried: bool
) -> Series:
    """The first total is no period's count, unless it opens a year from which they restart.

    `series` has the totals, the first of them from the record `first`. With `own`, each belongs
    to the end of its own period. With `carried`, a period with no row adds nothing.
    """
    totals = _totals(series, own, restarts, bare=first.end is None)
    periods, base, opening = list[Record](), None, series.periods[0]
    if restarts and own and _opens_a_year(opening):
        base = _Total(opening.start, 0, 0, ())
    for k, total in enumerate(totals):
        if k and total.year != totals[k - 1].year:
            start = (
                totals[k - 1].time if own or not series.uneven else _new_year(totals[k - 1], total)
            )
            if base and start > base.time:
                periods.append(Record(base.time, start, None, base.rows))
            base = _Total(start, 0, 0, base.rows if base and start == base.time else ())
        value = base.value if base and carried and not total.rows else total.value
        if value is not None:
            if base and total.time > base.time:
                rows = base.rows + total.rows
                periods.append(Record(base.time, total.time, value - (base.value or 0), rows))
            base = total._replace(value=value)
    if not any(period.value is not None for period in periods):
        remedy = f"Give two or more, or leave out {argument('cumulative')}."
        raise InputError("one running total gives no new counts", remedy)
    return Series(periods, not isinstance(first.start, datetime.date), series.uneven)


def marks_of_totals(
    series: Series, first: Record, heading: str, restarts: bool, remarks: Remarks
) -> str | None:
    """A spreadsheet keeps a month as its first day, and then that is no date of a report."""
    if (
        series.uneven
        or are_periods(series, first, None)
        or not isinstance(first.start, datetime.date)
    ):
        return None
    units = {period.unit for period in series.periods}
    by_month = units <= {"month", "quarter", "year"} and first.start.day == 1
    if says(heading, *units, "period"):
        return "start"
    if by_month and not says(heading, "report"):
        if restarts:
            remarks.notes.append(
                "each date stands for its month, as its heading does not say “as of”"
            )
            return "start"
        remarks.warnings.append(
            "Each total is taken as of its date, the first of a month. If it is that month's total, "
            f"add {argument('marks', 'start')}."
        )
    return None


def are_periods(series: Series, first: Record, marks: str | None) -> bool:
    """A total belongs to the end of its day, week or month, or else to the date of its report."""
    period = series.periods[0]
    daily = isinstance(first.start, datetime.date) and period.end == first.start + DAY
    is_spanned = first.end is not None or marks is not None or period.start != first.start
    return is_spanned or (daily and not series.uneven)


def _totals(series: Series, own: bool, restarts: bool, bare: bool) -> list[_Total]:
    periods = series.periods
    years = [0] * len(periods)
    if restarts:
        years = years_of(
            [Record(p.day if own else p.start, None, p.value, ()) for p in periods]
            if bare
            else periods
        )
    return [
        _Total(period.end if own else period.start, period.value, year, period.rows)
        for period, year in zip(periods, years, strict=True)
    ]


def _opens_a_year(period: Record) -> bool:
    if period.end - period.start == WEEK:
        return bool((period.day - WEEK).year < period.day.year)
    return (period.start.month, period.start.day) == (1, 1)


def _new_year(before: _Total, total: _Total) -> Any:
    """What came between the last report of a year and its end is not known."""
    return min(max(datetime.date(total.year, 1, 1), before.time), total.time)


def warn_of_missing_totals(records: list[Record], remarks: Remarks) -> None:
    if lacking := [record for record in records if record.value is None]:
        remarks.leave_out((row for record in lacking for row in record.rows), "no total")
        remarks.warnings.append(
            f"{len(lacking):,} of the running totals are missing, the first at "
            f"{label(lacking[0].start)}. Counts run from one known total to the next."
        )


def warn_of_dips(series: Series, remarks: Remarks) -> None:
    """A total that drops by mistake and comes back makes the next count too high by as much."""
    counts = [period.value or 0 for period in series.periods]
    dips = [
        series.periods[k]
        for k in range(1, len(counts))
        if 0 < counts[k] / 2 < -counts[k - 1] <= counts[k]
    ]
    if dips:
        remarks.warnings.append(
            f"The total falls and then comes back, so these counts may be too high by that fall: "
            f"{stretches(dips, series.marked_at_end)}. If the low total is a mistake, empty its cell."
        )


def look_cumulative(records: list[Record], measure: str) -> bool:
    """By their heading, or as they never fall but at New Year or by a rare small correction."""
    if says(measure, "cumulative") or ("to", "date") in itertools.pairwise(words_of(measure)):
        return True
    known = [record for record in records if record.value is not None]
    values = [record.value or 0 for record in known]
    if len(values) < (4 if says(measure, "sum") else _FEWEST_RISING) or len(set(values)) < 3:
        return False
    if values == sorted(values):
        return True
    years = years_of(known) if isinstance(known[0].start, datetime.date) else [0] * len(known)
    steps = [values[k - 1 : k + 1] for k in range(1, len(values)) if years[k] == years[k - 1]]
    falls = [(a, b) for a, b in steps if b < a]
    rises = sum(a < b for a, b in steps)
    is_corrected = all(b > 0.85 * a or a - b == 1 for a, b in falls)
    return is_corrected and rises >= max(_FEWEST_RISING, 5 * len(falls))
