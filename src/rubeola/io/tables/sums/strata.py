"""The series within one table, such as its places or age groups."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from rubeola.errors import argument
from rubeola.io.tables.advice import without_rows
from rubeola.io.tables.kind.columns import Role
from rubeola.io.tables.kind.decision import Reading
from rubeola.io.tables.numbers import is_number
from rubeola.io.tables.remarks import first_few
from rubeola.io.tables.rows.records import Record
from rubeola.io.tables.words import key, says

Labels = tuple[str, ...]
Groups = list[list[Record]]  # the records of each time, in order


@dataclass(frozen=True)
class Strata:
    """Each is known by its place in `labels`, which have a text for each of `columns`."""

    columns: list[str]
    labels: list[Labels]
    of_row: dict[int, int]

    def of(self, record: Record) -> int:
        return self.of_row[record.rows[0]]

    def dimensions(self) -> list["Strata"]:
        """By each set of columns that crosses the others, as ages cross places. Places come first."""
        sets: list[list[int]] = []
        for column in range(len(self.columns)):
            linked = [
                each for each in sets if not all(self._cross(column, other) for other in each)
            ]
            sets = [each for each in sets if each not in linked]
            sets.append(sorted([column, *itertools.chain.from_iterable(linked)]))
        if len(sets) < 2:
            return [self]

        def rank(strata: Strata) -> tuple[bool, int]:
            return any(says(name, "place") for name in strata.columns), len(strata.labels)

        return sorted(map(self.projected, sets), key=rank, reverse=True)

    def _cross(self, one: int, other: int) -> bool:
        """Unlike a district and its region, most labels of each go with several of the other."""
        pairs = {(labels[one], labels[other]) for labels in self.labels}
        partners = (Counter(pair[side] for pair in pairs).values() for side in (0, 1))
        return all(2 * sum(count > 1 for count in counts) >= len(counts) for counts in partners)

    def projected(self, columns: list[int]) -> "Strata":
        keys = [tuple(labels[column] for column in columns) for labels in self.labels]
        index = {each: number for number, each in enumerate(dict.fromkeys(keys))}
        of_row = {row: index[keys[series]] for row, series in self.of_row.items()}
        return Strata([self.columns[column] for column in columns], list(index), of_row)

    def named(self, chosen: Iterable[int]) -> str:
        return first_few(sorted(set(map(self._name, chosen))))

    def without(self, index: int) -> str:
        """The option that leaves one out."""
        if not self.columns:
            return argument("exclude")
        own = self.labels[index]
        alike = [sum(each[k] == own[k] for each in self.labels) for k in range(len(own))]
        best = alike.index(min(alike))
        return without_rows(self.columns[best], own[best])

    def _name(self, index: int) -> str:
        labels = [text for text in self.labels[index] if text]
        words = [text for text in labels if not is_number(text)]
        return " ".join(dict.fromkeys(words or labels)) or "the rows with no label"


def by_time(records: list[Record]) -> Groups:
    groups = defaultdict[Any, list[Record]](list)
    for record in records:
        groups[record.start].append(record)
    return [groups[time] for time in sorted(groups)]


def strata_of(groups: Groups, reading: Reading) -> Strata:
    """By the columns that tell apart the rows of one time. A population that grows is not one."""
    table = reading.table
    times = {record.rows[0]: time for time, group in enumerate(groups) for record in group}
    keys: dict[int, Labels] = dict.fromkeys(sorted(times), ())
    names, told_apart, count = [], len(set(times.values())), 1
    named = sorted(reading.label_columns, key=lambda c: all(map(is_number, table.samples[c])))
    # A code under a heading that is not known may be all that tells two series apart.
    codes = [
        c
        for c, role in reading.roles.items()
        if role in (Role.NUMBERS, Role.TRAIT) and c not in (*named, reading.column)
    ]
    widest = max(map(len, groups))
    for column in (*named, *codes):
        if column in codes and told_apart == len(keys):
            break
        labels = _one_spelling(table.labels(column))
        if len({labels[row] for row in keys}) == 1:
            continue
        finer = {row: (*each, labels[row]) for row, each in keys.items()}
        apart = len({(times[row], each) for row, each in finer.items()})
        series = len({*finer.values()})
        if column in codes and not (apart > told_apart and series <= 1.5 * widest < len(keys)):
            continue
        if apart > told_apart or series == count:  # the latter is another name for the same series
            keys, told_apart, count = finer, apart, series
            names.append(table.names[column])
    if told_apart < len(keys) and count == 1 and len({*map(len, groups)}) == 1:
        # With no labels, each series is known by its place among the rows of a time.
        keys = {
            record.rows[0]: (f"row {k} of each time",)
            for group in groups
            for k, record in enumerate(group, 1)
        }
    index = {each: number for number, each in enumerate(dict.fromkeys(keys.values()))}
    return Strata(names, list(index), {row: index[each] for row, each in keys.items()})


def _one_spelling(labels: dict[int, str]) -> dict[int, str]:
    first: dict[str, str] = {}
    same = {text: first.setdefault(key(text), text) for text in dict.fromkeys(labels.values())}
    return {row: same[text] for row, text in labels.items()}
