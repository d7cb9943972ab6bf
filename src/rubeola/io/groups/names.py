"""The values of a table's column, as subscripts of one of a model's dimensions."""

import bisect
import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from rubeola.errors import InputError, Place, argument, suggestion
from rubeola.io.contacts.labels import MONTHS, YEARS, band, in_months, tiled, with_unit
from rubeola.io.tables.advice import without_rows
from rubeola.io.tables.numbers import is_missing, read_number
from rubeola.io.tables.remarks import first_few
from rubeola.io.tables.table import says_total
from rubeola.io.tables.words import folded, key, words_of
from rubeola.model.dimensions import Ages, Dimension, age_label, bands_of
from rubeola.model.indexing import Indexing

_UNKNOWN = re.compile(
    r"\b(?:unknown|unk|missing|unspecified|not (?:known|stated|specified|reported|recorded|given)|"
    r"inconnue?|desconocid[oa]|ignorad[oa]|sin datos?)\b"
)
_ONE_AGE = re.compile(rf"(\d{{1,4}}) ?({YEARS}|{MONTHS})")
_OLDEST = 120  # years. A greater number is a code for "not known"


@dataclass(frozen=True)
class Naming:
    """Each value of the column is in `members`, `totals` or `unknown`."""

    dimension: Dimension
    subscripts: dict[str, str]  # by the name of each series, in the model's order
    members: dict[str, str]  # the name of each value's series
    totals: list[str] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def naming_of(values: Sequence[str], heading: str, indexing: Indexing, of_people: bool) -> Naming:
    """Where each row is one `of_people`, a number is that person's age and not a series of its own."""
    labels = {
        key(label): (each, label)
        for each in indexing.dimensions
        for label in (() if each.edges else each.labels)
    }
    own = {label: (each, label) for each, _ in labels.values() for label in each.labels}
    named = {v: match for v in values if (match := own.get(v) or labels.get(key(v)))}
    unknown = [v for v in values if v not in named and _is_unknown(v)]
    totals = [v for v in values if v not in (*named, *unknown) and _is_total(v)]
    rest = [v for v in values if v not in {*named, *unknown, *totals}]
    if not (named or rest):
        what = f"`{heading}` has no range of ages and no label, but only {_quoted(values)}"
        raise InputError(what, "Name the column that has the groups.", _place())
    if named or not indexing.ages:
        found = _of_labels(named, rest, heading, indexing)
    elif of_people and all(_single_age(v, heading) for v in rest):
        found = _of_single_ages(rest, heading, indexing.ages)
    else:
        found = _of_bands(rest, heading, indexing.ages, [*own])
    found.totals.extend(totals)
    found.unknown.extend(unknown)
    return found


def _place() -> Place:
    return Place(argument("by"))


def _quoted(values: Sequence[str]) -> str:
    return first_few(f"“{value}”" for value in values)


def _is_unknown(value: str) -> bool:
    is_code = (read_number(value) or 0) > 12 * _OLDEST or re.fullmatch(r"9{3,}|-\d+", value)
    return is_missing(value) or bool(is_code or _UNKNOWN.search(" ".join(words_of(value))))


def _is_total(value: str) -> bool:
    return says_total(value) and not re.search(r"\d", value)


def _stray(value: str, heading: str, what: str, advice: str) -> InputError:
    remedy = f"{advice} To leave those rows out, add {without_rows(heading, value)}."
    return InputError(f"“{value}” under `{heading}` {what}", remedy.strip(), _place())


def _of_labels(
    named: dict[str, tuple[Dimension, str]], rest: list[str], heading: str, indexing: Indexing
) -> Naming:
    dimension = next(iter(named.values()))[0] if named else indexing.dimensions[0]
    for value in (*rest, *(v for v, (each, _) in named.items() if each is not dimension)):
        what = f"is no label of {dimension.name}"
        raise _stray(value, heading, what, suggestion(value, dimension.labels))
    names = {label: value for value, (_, label) in reversed(named.items())}
    absent = [label for label in dimension.labels if label not in names]
    return Naming(
        dimension,
        {names[label]: label for label in dimension.labels if label in names},
        {value: names[label] for value, (_, label) in named.items()},
        warnings=_uncovered(absent),
    )


def _uncovered(names: Sequence[str]) -> list[str]:
    warning = (
        f"The data have no series for {first_few(names)}. The fit takes those counts as not known, "
        "and not as zero."
    )
    return [warning] if names else []


def _single_age(value: str, heading: str) -> tuple[float, int] | None:
    """The number, and the months in its unit."""
    if (number := read_number(value)) is not None:
        return number, 1 if in_months(heading) else 12
    found = _ONE_AGE.fullmatch(folded(value))
    return (int(found[1]), 1 if found[2][0] == "m" else 12) if found else None


def _of_single_ages(values: list[str], heading: str, ages: Dimension) -> Naming:
    """An age in whole years cannot be put on either side of an edge that is not."""
    given = {value: _single_age(value, heading) or (0, 1) for value in values}
    months = {value: number * own for value, (number, own) in given.items()}
    unit = max(own for _, own in given.values())
    edges = [edge for edge in ages.edges if edge % unit == 0]
    names = [*map(age_label, bands_of(edges))]
    unknown = [value for value in values if months[value] > 12 * _OLDEST]
    for value in (v for v in values if not edges or months[v] < edges[0]):
        raise _stray(value, heading, f"may be below the youngest group, {ages.labels[0]}", "")
    members = {v: names[bisect.bisect(edges, months[v]) - 1] for v in values if v not in unknown}
    warning = (
        f"Each value under “{heading}” is taken as one person's age, a bare number being in "
        f"{'months' if in_months(heading) else 'years'}, and the cases are counted in {first_few(names)}."
    )
    return Naming(ages, {name: name for name in names}, members, [], unknown, [warning])


def _of_bands(values: list[str], heading: str, ages: Dimension, labels: list[str]) -> Naming:
    bands = dict[str, Ages]()
    for value in values:
        if not (found := band(with_unit(value, heading))):
            what = "is not a range of ages" + (" or a label" if labels else "")
            advice = f"Write one as {first_few(['5-14', '9-59m', '<1', '15+', *labels])}."
            raise _stray(value, heading, what, advice)
        bands[value] = found
    names = {found: value for value, found in reversed(bands.items())}
    written = sorted(names)
    met = tiled(written)
    met = met if all(low < high for low, high in met) else written
    subscripts = {names[old]: _subscript(new) for old, new in zip(written, met, strict=True)}
    _check_bands(dict(zip(subscripts, met, strict=True)), heading, ages)
    ends = [ages.edges[0], *itertools.chain.from_iterable(met), math.inf]
    gaps = [(low, high) for low, high in zip(ends[::2], ends[1::2], strict=True) if low < high]
    warnings = _uncovered([f"ages {age_label(gap)}" for gap in gaps])
    if met != written:
        warnings.append(
            f"Each range under “{heading}” ends at the age at which the next begins, so they are "
            f"taken to meet, as {first_few(subscripts.values())}."
        )
    members = {value: names[found] for value, found in bands.items()}
    return Naming(ages, subscripts, members, warnings=warnings)


def _subscript(ages: Ages) -> str:
    return age_label(ages) if ages[0] < ages[1] else ""


def _check_bands(bands: dict[str, Ages], heading: str, ages: Dimension) -> None:
    """They are in order."""
    for value, (low, high) in bands.items():
        if low >= high:
            raise _stray(value, heading, "is backwards", "Put the younger age first.")
    for (first, before), (second, after) in itertools.pairwise(bands.items()):
        if after[0] < before[1]:
            wide, other = (second, first) if after[0] == before[0] else (first, second)
            what = f"overlaps “{other}”, so some cases would count twice"
            raise _stray(wide, heading, what, "A range includes both its ends.")
    for value, each in bands.items():
        try:
            ages.shares(age_label(each))
        except InputError as error:
            fault = error.problems[0]
            raise _stray(value, heading, f"cannot be fitted: {fault.what}", fault.remedy) from None
