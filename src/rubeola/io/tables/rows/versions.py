"""Rows that are versions of one count or case, with a column that dates each version."""

from collections.abc import Iterable, Sequence

from rubeola.errors import argument
from rubeola.io.tables.cells import is_date
from rubeola.io.tables.kind.decision import Reading
from rubeola.io.tables.remarks import Remarks
from rubeola.io.tables.shape.agreement import label_of
from rubeola.io.tables.shape.time_columns import mostly
from rubeola.io.tables.words import says


def warn_of_order(
    versions: Iterable[Sequence[int]], reading: Reading, repeats: str, remarks: Remarks
) -> None:
    """ "First" and "last" go by the order of the rows, which may not be that of the versions."""
    table, groups = reading.table, [rows for rows in versions if len(rows) > 1]
    dated = (column for column in reading.roles if mostly(table, column, is_date))
    for column in (c for c in dated if says(table.names[c], "report", "other date", "aside")):
        for rows in groups:
            labels = [label_of(table.cell(row, column)) for row in rows]
            days = [label[1:4] for label in labels if label and not label.either]
            if days != sorted(days):
                remarks.warnings.append(
                    f"{argument('repeats', repeats)} goes by the order of the rows, and by "
                    f"“{table.names[column]}” these are in another: {remarks.lines(rows)}. To go by that "
                    "column, sort the rows by it."
                )
                return
