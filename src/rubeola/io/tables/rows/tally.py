"""What became of each row of a table."""

from collections import defaultdict

from rubeola.io.tables.cases import LeftOut, Rows
from rubeola.io.tables.remarks import Remarks
from rubeola.io.tables.rows.clutter import NOTE
from rubeola.io.tables.rows.records import Record
from rubeola.io.tables.table import Table


def tally(
    table: Table,
    records: list[Record],
    periods: list[Record],
    beyond: list[Record],
    remarks: Remarks,
) -> Rows:
    """`table` has the chosen rows, and `records` are what they held.

    Those have gone into `periods`, or into others `beyond` the times that were asked for. No class
    is worked out as the remainder, so a row that was lost would show in the sum.
    """
    grid = table.grid
    used = {row for period in periods if period.value is not None for row in period.rows}
    spoilt = (row for period in periods if period.value is None for row in period.rows)
    reasons = dict.fromkeys(spoilt, "its period is not wholly known")
    for record in records if reasons else ():
        if record.rows[0] in reasons and (record.value is None or record.value < 0):
            reasons[record.rows[0]] = "no count" if record.value is None else "a negative count"
    reasons |= remarks.left_out
    reasons |= dict.fromkeys(range(table.header[0] if table.header else 0), NOTE)
    filtered = set(table.every_row) - set(table.body)
    filtered |= {row for record in beyond for row in record.rows if row not in reasons}
    lines = defaultdict[str, list[int]](list)
    for row in reasons.keys() - used:
        lines[reasons[row]].append(grid.lines[row])
    for line in grid.comments:
        lines["a comment"].append(line)
    left_out = (LeftOut(reason, tuple(sorted(each))) for reason, each in lines.items())
    return Rows(
        total=len(grid.rows) - len(table.header) + len(grid.comments),
        used=len(used),
        filtered=len(filtered - used),
        left_out=tuple(sorted(left_out, key=lambda each: each.rows)),
    )
