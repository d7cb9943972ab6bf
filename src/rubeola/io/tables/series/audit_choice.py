"""The audit of what was not chosen: no column or row that was passed over may belong to the series."""

import difflib
import itertools
import re
from collections import defaultdict

from rubeola.errors import argument
from rubeola.io.tables.advice import with_column
from rubeola.io.tables.grids import shown
from rubeola.io.tables.kind.columns import holds_numbers
from rubeola.io.tables.kind.decision import Kind, Reading
from rubeola.io.tables.numbers import read_number
from rubeola.io.tables.options import Options
from rubeola.io.tables.remarks import Remarks, first_few
from rubeola.io.tables.series.periods import Series
from rubeola.io.tables.shape.time_columns import mostly
from rubeola.io.tables.table import Table
from rubeola.io.tables.words import key, says, says_only, words_of

_KNOWN = ("population", "place", "id", "code", "year", "month", "week", "day", "quarter", "date")
_WRITTEN_COUNT = re.compile(r"[<≤]? ?\d+ ?(?:\(\d+\)|\*+)?|nil|suppressed", re.IGNORECASE)
_SCALED = re.compile(
    r"(?<!per )\b(?:thousands|millions|milliers|(?:en|casos) miles|x ?10+|(?<!\d )000s?)\b"
)


def audit_columns(reading: Reading, options: Options, remarks: Remarks) -> None:
    """A heading alone may rule out a column only if that of the counts speaks of cases."""
    table, name = reading.table, reading.name
    for text in (name, *table.titles):
        if reading.kind is not Kind.LINE_LIST and _SCALED.search(" ".join(words_of(text))):
            remarks.warnings.append(
                f"The numbers under “{text}” are read as they stand, and are not scaled to single cases."
            )
    if reading.column is None:
        return
    for column in reading.roles if options.column is None else ():
        if (
            says(table.names[column], "cases")
            and {*table.cells(column)} == {""}
            and column != reading.column
        ):
            remarks.warnings.append(
                f"The counts are read from “{name}”, as “{table.names[column]}” is empty. If that has "
                "formulas, open the file in a spreadsheet and save it, so that their values are stored."
            )
    speaks_of_cases = says(name, "count") and not says(name, "other measure")
    if options.column is not None or speaks_of_cases or says(name, "cases"):
        return
    for column in (c for c in reading.roles if c != reading.column and _could_count(table, c)):
        remarks.warnings.append(
            f"The counts are read from “{name}”, and not from “{table.names[column]}”. If that has "
            f"the cases, add {with_column(table.names[column])}. If not, add {with_column(name)}."
        )
        return


def _could_count(table: Table, column: int) -> bool:
    """Counts as text, or whole numbers that go up and down under a heading that does not rule it out."""
    name = table.names[column]
    if not holds_numbers(table, column):
        return mostly(table, column, lambda cell: _WRITTEN_COUNT.fullmatch(shown(cell)))
    is_known = says(name, "population") or says_only(name, *_KNOWN, "iso", "epi", "mmwr")
    if is_known or says_only(name, "trait") > says(name, "number"):
        return False
    numbers = [x for cell in table.cells(column) if (x := read_number(cell)) is not None]
    steps = {b - a for a, b in itertools.pairwise(numbers)} - {0}
    return len(steps) > 2 and all(x >= 0 and x % 1 == 0 for x in numbers)


def audit_row_counts(series: Series, remarks: Remarks) -> None:
    """Cases do not come in equal numbers, but the rows of a table of counts do."""
    if len(series.periods) > 4 and len(counts := {p.value for p in series.periods}) == 1:
        remarks.warnings.append(
            f"Each row is counted as one case, which gives {counts.pop():,.0f} in every period. If a "
            f"column holds counts, name it with {argument('column')}. If not, add "
            f"{argument('count_rows', True)}."
        )


def audit_spellings(whole: Table, reading: Reading, options: Options, remarks: Remarks) -> None:
    """Among counts, two spellings of one place never share a time, as two places would."""
    for name, wanted in (options.where or {}).items():
        labels, own = whole.labels(whole.column(name)), str(wanted)
        alike = {text for text in {*labels.values()} if _is_alike(own, text)}
        if alike and reading.kind is not Kind.LINE_LIST:
            times = defaultdict[str, set[object]](set)
            for row, text in labels.items():
                if text in alike or key(text) == key(own):
                    time = tuple(whole.cell(row, column) for column in reading.times.columns)
                    times[key(text)].add(time)
            alike = {text for text in alike if times[key(text)].isdisjoint(times[key(own)])}
        if alike:
            remarks.warnings.append(
                f"Only the rows of {own} are kept, and the table also has {first_few(sorted(alike))}. "
                "If that is the same, spell them alike."
            )


def _is_alike(wanted: str, label: str) -> bool:
    """With more words, as "Dala LGA" is like "Dala", or with one letter mistyped."""
    own, words = words_of(wanted), words_of(label)
    if not own or key(label) == key(wanted) or re.search(r"\d", wanted):
        return False
    if any(words[k : k + len(own)] == own for k in range(len(words))):
        return not says(" ".join({*words} - {*own}), "denial")
    first, second = "".join(own), "".join(words)
    is_near = len(first) > 4 and first[0] == second[:1] and abs(len(first) - len(second)) < 2
    return is_near and difflib.SequenceMatcher(None, first, second).ratio() > 0.85
