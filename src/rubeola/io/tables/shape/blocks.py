"""Further tables that stand below the first. They are looked for before any rows are chosen."""

from rubeola.errors import InputError
from rubeola.io.tables.cells import is_word
from rubeola.io.tables.grids import Cell, shown
from rubeola.io.tables.remarks import Remarks
from rubeola.io.tables.shape.across import times_across
from rubeola.io.tables.shape.time_columns import TimeColumns
from rubeola.io.tables.table import Table
from rubeola.io.tables.words import key, says


def check_blocks(table: Table, times: TimeColumns, remarks: Remarks) -> None:
    """The same header again is clutter. Under another, the columns mean something else."""
    if not table.header or not (columns := table.down if table.across else times.columns):
        return
    first, header = columns[0], table.grid.rows[table.header[-1]]
    heading = table.cell(table.header[-1], first)
    for row in table.every_row:
        cells = table.grid.rows[row]
        if table.cell(row, first) != heading:
            continue
        if _texts(cells) == _texts(header):
            _warn_of_title(table, row, remarks)
        elif _is_a_header(table, row, heading != ""):
            remedy = "Put the blocks under one header, or each in a file or a sheet of its own."
            raise InputError(
                "a second block, with other headings, starts here", remedy, table.grid.place(row)
            )


def _texts(cells: list[Cell]) -> list[str]:
    return [key(shown(cell)) for cell in cells if cell != ""]


def _is_a_header(table: Table, row: int, is_named: bool) -> bool:
    cells = table.grid.rows[row]
    if table.across:
        return bool(times_across(cells))
    return is_named and sum(map(is_word, cells)) > 1


def _warn_of_title(table: Table, row: int, remarks: Remarks) -> None:
    title = [shown(cell) for cell in table.grid.rows[row - 1] if cell != ""]
    above = " ".join(table.titles)
    if len(title) == 1 and says(title[0], "other measure") != says(above, "other measure"):
        remarks.warnings.append(
            f"The block under “{title[0]}” ({remarks.lines([row - 1])}) is read as more of the same "
            "counts. If it is not, put it in a file of its own."
        )
