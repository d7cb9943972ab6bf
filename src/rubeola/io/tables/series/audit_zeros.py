"""The audit of periods that are taken to have no cases: the table must not say that they had some."""

import datetime
import itertools
import re
from typing import Any

from rubeola.errors import argument
from rubeola.io.tables.cases import label, stretches
from rubeola.io.tables.kind.columns import Role
from rubeola.io.tables.kind.decision import Reading
from rubeola.io.tables.numbers import is_missing
from rubeola.io.tables.remarks import Remarks
from rubeola.io.tables.rows.records import Record
from rubeola.io.tables.series.periods import Series
from rubeola.io.tables.words import says, words_of

_SUDDEN = 10  # cases, after which none at all are unlikely
_NOTES = 20  # rows at the end of a table
_CODE = re.compile(
    r"(?<![\d.])(\d{1,6})\W{0,3}(?:=|:|means|indicates|denotes) ?(?:not |no (?:data|report)|missing|unknown)",
    re.IGNORECASE,
)
_NO_REPORT = re.compile(
    r"\b(?:no (?:report|data)|(?:report|data) (?:missing|not)|did not report|not (?:reported|received|"
    r"submitted)|missing (?:report|data)|pas de (?:rapport|donnees)|sin (?:datos|reporte))\b"
)


def audit_exclusions(
    series: Series, excluded: list[Record], kept: list[Record], remarks: Remarks
) -> None:
    """A time that only excluded rows have may have been excluded as a whole."""
    own: set[Any] = {record.start for record in kept}
    first, last = series.periods[0].start, series.periods[-1].end
    emptied = {
        r.start: r for r in excluded if r.value and r.start not in own and first <= r.start < last
    }
    if emptied:
        day = datetime.timedelta(1) if isinstance(first, datetime.date) else 0
        periods = [r._replace(end=r.end or r.start + day) for _, r in sorted(emptied.items())]
        remarks.warnings.append(
            f"These times have only excluded rows, and are taken to have no cases: "
            f"{stretches(periods, False)}. If they are not known, leave out {argument('absent')}."
        )


def audit_last_zeros(periods: list[Record], remarks: Remarks) -> None:
    """A sheet made for the whole year has sums of 0 for the weeks that have not yet come."""
    known = [period for period in periods if period.rows and period.value is not None]
    zeros = [*itertools.takewhile(lambda period: period.value == 0, reversed(known))][::-1]
    if 2 < len(zeros) < len(known) and (last := known[-len(zeros) - 1].value or 0) >= _SUDDEN:
        remarks.warnings.append(
            f"The counts fall from {last:,.0f} to 0 at {label(zeros[0].start)}, and stay there to the "
            f"end. If those periods are not yet reported, leave them out with {argument('last')}."
        )


def audit_codes(records: list[Record], reading: Reading, remarks: Remarks) -> None:
    """A note may say that some number stands for a count that is not known."""
    table = reading.table
    around = (*table.grid.rows[: table.every_row.start], *table.grid.rows[-_NOTES:])
    for text in (cell for row in around for cell in row if isinstance(cell, str)):
        for code in _CODE.findall(text):
            if rows := [record.rows[0] for record in records if record.value == float(code)]:
                remarks.warnings.append(
                    f"{code} is read as a count ({remarks.lines(rows)}), though the table says “{text}”. "
                    "If it is not known there, empty those cells."
                )


def audit_parts(records: list[Record], reading: Reading, remarks: Remarks) -> None:
    """A spreadsheet's sum of empty cells is 0."""
    table, zeros = reading.table, [record for record in records if record.value == 0]
    if reading.column is None or not says(reading.name, "total"):
        return
    counts = (Role.COUNT, Role.MENTION, Role.NUMBERS)
    parts = [c for c, role in reading.roles.items() if role in counts and c != reading.column]
    rows = [r.rows[0] for r in zeros if all(is_missing(table.cell(r.rows[0], c)) for c in parts)]
    if parts and rows:
        remarks.warnings.append(
            f"“{reading.name}” is read as no cases where the other counts of its row are all empty: "
            f"{remarks.lines(rows)}. If those were not reported, empty it too."
        )


def audit_remarks(records: list[Record], reading: Reading, remarks: Remarks) -> None:
    """A 0 may only fill the cell of a report that never came."""
    table, zeros = reading.table, [record.rows[0] for record in records if record.value == 0]
    for column in (c for c, role in reading.roles.items() if role is Role.LABEL):
        texts = {cell for row in zeros if isinstance(cell := table.cell(row, column), str)}
        texts = {text for text in texts if _NO_REPORT.search(" ".join(words_of(text)))}
        if texts:
            rows = (row for row in zeros if table.cell(row, column) in texts)
            remarks.warnings.append(
                f"Zeros beside “{min(texts)}” are read as no cases: {remarks.lines(rows)}. If those "
                "counts are not known, empty their cells."
            )
