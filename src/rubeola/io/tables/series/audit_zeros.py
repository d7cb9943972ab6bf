"""The audit of periods that are taken to have no cases: the table must not say that they had some."""

import datetime
from typing import Any

from rubeola.errors import argument
from rubeola.io.tables.cases import stretches
from rubeola.io.tables.options import Options
from rubeola.io.tables.remarks import Remarks, first_few
from rubeola.io.tables.rows.records import Record
from rubeola.io.tables.series.periods import Series
from rubeola.io.tables.table import Table
from rubeola.io.tables.words import key, words_of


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


def audit_spellings(whole: Table, options: Options, remarks: Remarks) -> None:
    """A place that is spelt in two ways has no row where it has the other."""
    for name, wanted in (options.where or {}).items():
        own, labels = words_of(str(wanted)), {*whole.labels(whole.column(name)).values()}
        alike = [
            label
            for label in sorted(labels)
            if own and key(label) != key(str(wanted)) and words_of(label)[: len(own)] == own
        ]
        if alike and not any(map(str.isdigit, own)):
            remarks.warnings.append(
                f"Times with no row for {wanted} are taken to have no cases, and the table also has "
                f"{first_few(alike)}. If that is the same, spell them alike."
            )
