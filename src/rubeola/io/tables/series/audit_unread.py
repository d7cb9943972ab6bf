"""What a reading leaves unread is shown, as no list of words can tell all that it might mean."""

import re
from collections import Counter

from rubeola.io.tables.advice import without_rows
from rubeola.io.tables.grids import shown
from rubeola.io.tables.kind.decision import Kind, Reading
from rubeola.io.tables.numbers import is_missing
from rubeola.io.tables.options import Options
from rubeola.io.tables.remarks import Remarks, first_few
from rubeola.io.tables.rows.clutter import NOTE
from rubeola.io.tables.rows.records import Record
from rubeola.io.tables.words import key, says, says_only, words_of

_LONGEST = 80  # characters of a title that are shown
_NO = frozenset(["no", "n", "non", "nao", "0", "false"])
_RATE = re.compile(r"\b(?:per|pour|por) (?:1 ?0{3}|10{1,2} ?0{3}|(?:1 )?million|1 000 000|100k)\b")


def audit_unread(
    records: list[Record], reading: Reading, options: Options, remarks: Remarks
) -> None:
    table = reading.table
    lines = {row: _text(reading, row) for row, why in remarks.left_out.items() if why == NOTE}
    if texts := [*dict.fromkeys([*(title[:_LONGEST] for title in table.titles), *lines.values()])]:
        remarks.notes.append(f"titles and notes: {first_few(f'“{text}”' for text in texts)}")
    chosen = {table.column(name) for name in (*(options.where or ()), *(options.exclude or ()))}
    unread = [
        c for c in reading.roles if c != reading.column and c not in chosen and table.samples[c]
    ]
    if unread:
        remarks.notes.append(
            f"no row is chosen by {first_few(f'`{table.names[c]}`' for c in unread)}"
        )
    _check_sections(records, reading, lines, remarks)
    if reading.kind is Kind.LINE_LIST:
        for column in unread:
            _check_flag(reading, column, options, remarks)
    elif options.column is None:
        _check_rates(reading, remarks)


def _text(reading: Reading, row: int) -> str:
    return " ".join(shown(cell) for cell in reading.table.grid.rows[row] if cell != "")[:_LONGEST]


def _check_sections(
    records: list[Record], reading: Reading, lines: dict[int, str], remarks: Remarks
) -> None:
    """A line of words may head rows of another kind, which matters where they share times."""
    for row in sorted(lines)[:_LONGEST]:
        before, after = (
            {r.start for r in records if (r.rows[0] < row) == side} for side in (True, False)
        )
        if before and after and (reading.kind is Kind.LINE_LIST or before & after):
            remarks.warnings.append(
                f"The rows below “{lines[row]}” ({remarks.lines([row])}) are read with those above it. If "
                "they are of another kind, save them apart."
            )
            return


def _check_flag(reading: Reading, column: int, options: Options, remarks: Remarks) -> None:
    """The heading has the word, and the cells only say yes or no."""
    name = reading.table.names[column]
    marks_others = says(name, "discarded") and not says(name, "classification")
    if not (marks_others or (says_only(name, "count", "kept") and not options.count_rows)):
        return
    cells = Counter(shown(cell) for cell in reading.table.cells(column) if not is_missing(cell))
    for text in (text for text in cells if len(cells) < 4 and (key(text) in _NO) != marks_others):
        remarks.warnings.append(
            f"{cells[text]:,} rows with {name} = {text} are counted as cases. To leave them out, add "
            f"{without_rows(name, text)}."
        )


def _check_rates(reading: Reading, remarks: Remarks) -> None:
    for text in (reading.name, *([] if says(reading.name, "cases") else reading.table.titles)):
        if _RATE.search(" ".join(words_of(text))):
            remarks.warnings.append(
                f"By “{text}” the numbers are rates, and they are read as counts."
            )
