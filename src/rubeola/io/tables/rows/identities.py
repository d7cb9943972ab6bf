"""Rows of a line list that have the same ID."""

import re
from collections import defaultdict

from rubeola.errors import InputError, argument
from rubeola.io.tables.grids import shown
from rubeola.io.tables.kind.columns import Role
from rubeola.io.tables.kind.decision import Reading
from rubeola.io.tables.numbers import is_missing, is_number
from rubeola.io.tables.remarks import Remarks, first_few
from rubeola.io.tables.rows.records import Record
from rubeola.io.tables.rows.versions import warn_of_order
from rubeola.io.tables.table import Table
from rubeola.io.tables.words import key, says, says_only
from rubeola.results.numbers import listing

_NO_ID = re.compile(r"0+|9{3,}|\D*")  # where other IDs have digits


def once_each(
    records: list[Record], reading: Reading, repeats: str | None, remarks: Remarks
) -> list[Record]:
    """An ID may come twice by mistake, or be given to two people. So by default it is named, and kept."""
    table, roles = reading.table, reading.roles
    # Where many IDs are repeated, only the heading shows what they are.
    columns = [c for c in roles if roles[c] is Role.CASE_ID or _is_own_id(table.names[c], roles[c])]
    names = [] if columns else [c for c in roles if _names_people(table, c)]
    if not (columns or names):
        if repeats in ("first", "last"):
            remarks.no_effect("repeats", "no column tells the cases apart")
        return records
    # Beside serial numbers, which never repeat, may stand IDs that do.
    places = [column for column in roles if says(table.names[column], "place")]
    scopes = [
        places,
        [
            *places,
            *(c for c in roles if roles[c] is Role.PERSON or says_only(table.names[c], "year")),
        ],
    ]
    found = ((column, _repeated(table, column, scopes, remarks)) for column in columns)
    if names:
        column, repeated = names[0], _copied(table)
    else:
        column, repeated = next((each for each in found if each[1]), (columns[0], []))
    if repeats in ("first", "last"):
        warn_of_order(repeated, reading, repeats, remarks)
        # Among all the table's rows, since a case's last row may be the one that discards it.
        dropped = {
            row for rows in repeated for row in (rows[1:] if repeats == "first" else rows[:-1])
        }
        remarks.leave_out(dropped.intersection(table.body), f"not the {repeats} row with its ID")
        if not (kept := [record for record in records if record.rows[0] not in dropped]):
            what = f"has no chosen row that is the {repeats} with its ID"
            raise InputError(what, f"Leave out {argument('repeats')}.", table.whole)
        return kept
    counted = {record.rows[0] for record in records}
    twice = [own for rows in repeated if len(own := [row for row in rows if row in counted]) > 1]
    if twice and repeats != "all":
        values = first_few(shown(table.cell(rows[0], column)) for rows in twice)
        remarks.warnings.append(
            f"These values of “{table.names[column]}” are repeated, and each row is counted: {values} "
            f"({remarks.lines(row for rows in twice for row in rows)}). To count each once, add "
            f"{argument('repeats', 'first')} or last. If they are different cases, add "
            f"{argument('repeats', 'all')}."
        )
    return records


def _names_people(table: Table, column: int) -> bool:
    name, cells = table.names[column], table.samples[column]
    is_named = says(name, "name", "person") and not says(name, "place", "code")
    return is_named and not any(map(is_number, cells)) and 2 * len(set(cells)) > len(cells)


def _copied(table: Table) -> list[list[int]]:
    """Two people may share a name, but hardly all else too."""
    groups = defaultdict[tuple[object, ...], list[int]](list)
    for row in table.body:
        groups[tuple(table.grid.rows[row])].append(row)
    return [rows for rows in groups.values() if len(rows) > 1]


def _is_own_id(name: str, role: Role) -> bool:
    """Unlike that of a household, which several cases share."""
    if says_only(name, "number"):
        return role is Role.ROW_ID
    if says(name, "id", "number") and says_only(name, "id", "person", "number", "unique"):
        return True
    return role is Role.ROW_ID and not says(name, "id")


def _repeated(
    table: Table, column: int, scopes: list[list[int]], remarks: Remarks
) -> list[list[int]]:
    """The rows of each case that has several. Each place or year may number its own cases."""
    groups = defaultdict[str, list[int]](list)
    for row in table.every_row:
        if not is_missing(cell := table.cell(row, column)):
            groups[key(shown(cell))].append(row)
    repeated = {name: rows for name, rows in groups.items() if len(rows) > 1}
    if 2 * sum(_NO_ID.fullmatch(name) is None for name in groups) > len(groups):
        repeated = {name: rows for name, rows in repeated.items() if not _NO_ID.fullmatch(name)}
    if len(repeated) <= max(2, 0.3 * len(groups)):
        return [*repeated.values()]
    for scope in scopes:
        apart = defaultdict[tuple[object, ...], list[int]](list)
        for name, rows in repeated.items():
            for row in rows:
                apart[name, *(table.cell(row, each) for each in scope)].append(row)
        if 5 * len(local := [rows for rows in apart.values() if len(rows) > 1]) < len(repeated):
            names = listing([f"`{table.names[each]}`" for each in scope])
            remarks.notes.append(f"IDs are used again, so cases are told apart by {names} too")
            return local
    return [*repeated.values()]
