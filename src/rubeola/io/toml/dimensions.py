"""A model file's [dimensions]."""

import itertools
import re
from collections import Counter

from rubeola.expr import limits
from rubeola.expr.symbolic import CONSTANTS
from rubeola.expr.syntax import NAME
from rubeola.io.toml.expressions import is_number
from rubeola.io.toml.file import Key, TomlFile
from rubeola.model.dimensions import Dimension
from rubeola.model.time_axis import UNITS

_EXAMPLE = (
    'Write age = { index = ["a", "b"], ages = [0, "9m", 5] }, or labels = […] in place of ages.'
)
_OLDEST = 12 * 200  # months


def read_dimensions(file: TomlFile, time_unit: str | None) -> tuple[Dimension, ...]:
    """Stops at any fault, as nothing else can be read without them."""
    before = len(file.problems)
    names = file.get(("dimensions",), dict, {})
    found = [each for name in names if (each := _dimension(file, name, time_unit))]
    if len(with_ages := [each for each in found if each.edges]) > 1:
        what = "only one dimension may have `ages`"
        file.complain(
            ("dimensions", with_ages[1].name), what, "Give this one labels.", of_name=True
        )
    words = Counter(x for each in found for x in (*each.indices, *each.labels))
    for each in found:
        for word in [word for word in (*each.indices, *each.labels) if words[word] > 1][:1]:
            what = f"`{word}` stands twice among the indices and labels"
            file.complain(("dimensions", each.name), what, "Use each once.", of_name=True)
    if len(file.problems) > before:
        file.finish()
    return tuple(found)


def _dimension(file: TomlFile, name: str, time_unit: str | None) -> Dimension | None:
    key = ("dimensions", name)
    entry = file.raw(key)
    if (
        not isinstance(entry, dict)
        or "index" not in entry
        or ("ages" in entry) == ("labels" in entry)
    ):
        what = "a dimension needs `index`, and one of `ages` and `labels`"
        file.complain(key, what, _EXAMPLE, of_name=True)
        return None
    file.allow_only(
        key, ("index", "ages", "labels", "ageing"), ("flows", "infected", "start_state")
    )
    indices, ageing = _words(file, (*key, "index")), read_flag(file, (*key, "ageing"))
    for index in (index for index in indices if index in CONSTANTS):
        file.complain((*key, "index"), f"the index `{index}` is taken", "Choose another letter.")
    if "labels" in entry:
        if ageing:
            file.complain((*key, "ageing"), "`ageing` needs `ages`", _EXAMPLE)
        return Dimension(name, indices, _words(file, (*key, "labels")))
    if ageing and time_unit is None:
        what = "people age by the calendar, and the model has no `time_unit`"
        file.complain((*key, "ageing"), what, 'Add time_unit = "day" above the first [table].')
    month = float(UNITS["month"] / UNITS[time_unit]) if ageing and time_unit else 0.0
    edges = read_edges(file, (*key, "ages"))
    return Dimension.of_ages(name, indices, edges, month) if edges else None


def read_flag(file: TomlFile, key: Key) -> bool:
    if not isinstance(flag := file.raw(key), bool | None):
        file.complain(key, f"`{key[-1]}` has the wrong form", "Write true or false.")
    return flag is True


def _words(file: TomlFile, key: Key) -> tuple[str, ...]:
    entry = file.raw(key)
    words = [entry] if isinstance(entry, str) else entry
    if not isinstance(words, list) or not 0 < len(words) <= limits.UNROLLED_STATES:
        what = f"`{key[-1]}` takes from 1 to {limits.UNROLLED_STATES:,} names"
        file.complain(key, what, "Give a list of them, each in quotes.")
        return ()
    for place, word in enumerate(words):
        if not isinstance(word, str) or not NAME.fullmatch(word):
            remedy = "Start with a letter, and go on with letters, digits or underscores."
            file.complain((*key, place), f"`{word}` cannot be a name", remedy)
    return tuple(map(str, words))


def read_edges(file: TomlFile, key: Key) -> tuple[int, ...]:
    """The lower edges of some ages, in months. Empty if they are at fault."""
    edges = []
    for place, entry in enumerate(file.get(key, list, [])):
        found = (
            re.fullmatch(r"\s*(\d{1,4}(?:\.\d+)?)\s*([ym]?)\s*", entry)
            if isinstance(entry, str)
            else None
        )
        number = float(found[1]) if found else entry if is_number(entry) else -1
        months = number * (1 if found and found[2] == "m" else 12)
        if not 0 <= months <= _OLDEST or abs(months - round(months)) > 1e-9:
            what = f"`ages` has `{entry}`, which is no age in whole months"
            file.complain((*key, place), what, 'Write years as 5 or "5y", and months as "9m".')
            return ()
        edges.append(round(months))
    if not edges or any(a >= b for a, b in itertools.pairwise(edges)):
        file.complain(key, "`ages` must rise", "List each group's lower edge, the youngest first.")
        return ()
    return tuple(edges)


def edge_entry(months: int) -> int | str:
    return f"{months}m" if months % 12 else months // 12
