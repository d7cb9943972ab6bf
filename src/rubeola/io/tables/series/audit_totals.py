"""The audit of a table that has running totals: they and its new counts must bear each other out."""

import datetime

from rubeola.errors import argument
from rubeola.io.tables.cases import label
from rubeola.io.tables.dates import DAY
from rubeola.io.tables.kind.columns import Role
from rubeola.io.tables.kind.decision import Reading
from rubeola.io.tables.numbers import read_number
from rubeola.io.tables.remarks import Remarks
from rubeola.io.tables.rows.records import Record
from rubeola.io.tables.series.periods import Series
from rubeola.io.tables.words import says

_OUT_OF_LINE = 2.5  # times the counts on either side


def audit_new_years(
    periods: list[Record], reading: Reading, restarts: bool, remarks: Remarks
) -> None:
    """Whether totals restart shows in each year's first count, which is otherwise out of line."""
    if not isinstance(periods[0].start, datetime.date):
        return
    firsts = [k for k in range(1, len(periods)) if periods[k].day.year != periods[k - 1].day.year]
    own = _own_counts(periods, reading)
    for k in (k for k in firsts if periods[k].value):
        count, beside = (
            periods[k].value or 0,
            [p.value or 0 for p in periods[max(k - 3, 0) : k + 4] if p is not periods[k]],
        )
        is_high = restarts and count > _OUT_OF_LINE * max(beside) and count > sum(beside[:3]) > 0
        if (own and own[k] not in (None, count)) or (is_high and not own):
            taken, other = ("start again each year", "never") if restarts else ("run on", "year")
            remarks.warnings.append(
                f"The totals are taken to {taken}, but the count that this gives from "
                f"{label(periods[k].start)} does not fit the rest of the table. If they do not, add "
                f"{argument('restart', other)}."
            )
            return


def audit_report_dates(series: Series, reading: Reading, remarks: Remarks) -> None:
    """New counts beside their running total, by the date of a report, came before that date."""
    first, table = series.periods[0], reading.table
    if not isinstance(first.start, datetime.date) or first.end - first.start == DAY:
        return
    has_total = any(says(table.names[column], "cumulative") for column in reading.roles)
    if has_total and says(reading.heading, "report") and not says(reading.measure, "cumulative"):
        remarks.warnings.append(
            f"Each date under “{reading.heading}” is taken to start its period. If the count is of the days "
            f"up to that report, add {argument('marks', 'end')}."
        )


def _own_counts(periods: list[Record], reading: Reading) -> list[float | None]:
    """Those of a column beside the totals that mostly has the same new counts, if there is one."""
    table = reading.table
    for column, role in reading.roles.items():
        if (
            column != reading.column
            and role in (Role.COUNT, Role.MENTION, Role.NUMBERS)
            and not table.across
        ):
            own = [read_number(table.cell(p.rows[-1], column)) if p.rows else None for p in periods]
            same = [
                x == period.value for x, period in zip(own, periods, strict=True) if period.value
            ]
            if sum(same) > max(1, len(same) / 2):
                return own
    return []
