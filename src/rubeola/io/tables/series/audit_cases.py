"""The audit of a line list: each row must look like a case, and its date like those of the rest."""

import datetime
import re

from rubeola.io.tables.cases import label
from rubeola.io.tables.grids import shown
from rubeola.io.tables.kind.decision import Reading
from rubeola.io.tables.remarks import Remarks, first_few
from rubeola.io.tables.rows.records import Record
from rubeola.io.tables.table import SAMPLE

_NO_CASE = re.compile(
    r"\b(?:(?:prepared|compiled|approved|checked|verified|submitted) by|signed|signature|"
    r"ex[ae]mple|ejemplo|exemplo|e\.g\.|date ?:)",
    re.IGNORECASE,
)
_ENDS = 10  # rows, among which a form has its example and its signatures
_MARGIN = datetime.timedelta(14)


def audit_cases(records: list[Record], reading: Reading, remarks: Remarks) -> None:
    _check_rows([record.rows[0] for record in records], reading, remarks)
    if isinstance(records[0].start, datetime.date) and records[0].end is None:
        _check_swaps(records, remarks)


def _check_rows(rows: list[int], reading: Reading, remarks: Remarks) -> None:
    table, some = reading.table, rows[:: max(1, len(rows) // SAMPLE)]
    usual = [
        column
        for column in reading.roles
        if 3 * sum(table.cell(row, column) != "" for row in some) > 2 * len(some)
    ]
    bare = [row for row in rows if len(usual) > 1 and all(table.cell(row, c) == "" for c in usual)]
    ends = {*rows[:_ENDS], *rows[-_ENDS:]}
    worded = [row for row in ends if _NO_CASE.search(" ".join(map(shown, table.grid.rows[row])))]
    if odd := {*bare, *(worded if 2 * len(worded) < len(ends) else ())}:
        remarks.warnings.append(
            f"These rows are counted as cases, but may be headings, examples or signatures: "
            f"{remarks.lines(sorted(odd))}. If so, delete them."
        )


def _check_swaps(records: list[Record], remarks: Remarks) -> None:
    """Days past the 12th cannot have been swapped with the month, so they show when the cases were."""
    days = {record.start for record in records}
    if len(sure := [day for day in days if day.day > 12]) < 8:
        return
    low, high = min(sure) - _MARGIN, max(sure) + _MARGIN
    outside = [day for day in days if not low <= day <= high]
    swapped = {day for day in outside if low <= day.replace(month=day.day, day=day.month) <= high}
    if len(swapped) > max(1, len(outside) / 2):
        rows = (record.rows[0] for record in records if record.start in swapped)
        remarks.warnings.append(
            f"{first_few(map(label, sorted(swapped)))} lie apart from the other dates, and would not "
            f"with day and month swapped ({remarks.lines(rows)}). If so, write them as 2024-01-31."
        )
