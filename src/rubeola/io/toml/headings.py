"""The names that a model file declares, each with the dimensions that its subscripts give it."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from rubeola.errors import suggestion
from rubeola.expr import limits
from rubeola.expr.indexed import Subscript, count_of
from rubeola.io.toml.file import Key, TomlFile
from rubeola.model.dimensions import Dimension
from rubeola.model.indexing import Indexing, split_key


class Heading(NamedTuple):
    """A name as it stands in the key of an entry, or at an end of a flow."""

    key: Key
    name: str
    subscripts: tuple[Subscript, ...] = ()

    @property
    def axes(self) -> tuple[Dimension, ...]:
        return tuple(each.axis for each in self.subscripts)  # type: ignore[misc]


class Headings:
    def __init__(self, file: TomlFile, dimensions: tuple[Dimension, ...]) -> None:
        self._file, self._unbound = file, Indexing(dimensions)

    def read(self, key: Key, text: str, *, takes_labels: bool = False) -> Heading:
        """A subscript that is at fault is reported and left out."""
        if not self._unbound:
            return Heading(key, text)
        name, texts = split_key(text)
        found = (self._subscript(key, each, takes_labels) for each in texts)
        subscripts = tuple(each for each in found if each is not None)
        for index in {
            each.index for each in subscripts if each.index and subscripts.count(each) > 1
        }:
            what = f"the index `{index}` is bound twice"
            self._file.complain(key, what, "Use another of its dimension.", of_name=True)
        return Heading(key, name, subscripts)

    def table(
        self, name: str, entries: Iterable[str], *, takes_labels: bool = False
    ) -> list[Heading]:
        return [self.read((name, text), text, takes_labels=takes_labels) for text in entries]

    def of_states(
        self, table: str, states: Collection[str], *, takes_labels: bool = False
    ) -> list[Heading]:
        """Those of a table whose keys must be states."""
        entries = self._file.raw((table,))
        found = self.table(
            table, entries if isinstance(entries, dict) else (), takes_labels=takes_labels
        )
        for each in (each for each in found if each.name not in states):
            what, remedy = f"`{each.name}` is not a state", suggestion(each.name, states)
            self._file.complain(each.key, what, remedy, of_name=True)
        return [each for each in found if each.name in states]

    def _subscript(self, key: Key, text: str, takes_labels: bool) -> Subscript | None:
        indices, dimensions = self._unbound.indices, self._unbound.dimensions
        if text in indices:
            return indices[text]
        labels = [each.at(k) for each in dimensions if (k := each.position(text)) is not None]
        if labels and takes_labels:
            return labels[0]
        if labels:
            what = f"`{text}` is a label, and an index belongs here"
            remedy = f"For one group, multiply by an indicator: [{labels[0].axis.indices[0]} = …]."
        else:
            known = [*indices, *(x for each in dimensions for x in each.labels if takes_labels)]
            what, remedy = (
                f"`{text}` is no index{' or label' * takes_labels}",
                suggestion(text, known),
            )
        self._file.complain(key, what, remedy, of_name=True)
        return None

    def indexing(
        self, states: Sequence[Heading], parameters: Sequence[Heading], others: Sequence[Heading]
    ) -> Indexing:
        """Stops at any fault, and at once where the model is too large."""
        file, axes = self._file, dict[str, tuple[Dimension, ...]]()
        if not self._unbound:
            return self._unbound
        for heading in (*states, *parameters, *others):
            self.check(heading, axes.setdefault(heading.name, heading.axes))
            if heading.name in self._unbound.indices:
                what = f"`{heading.name}` is both an index and a declared name"
                file.complain(heading.key, what, "Rename one.", of_name=True)
            if any(heading.axes.count(axis) > len(axis.indices) for axis in heading.axes):
                what = f"`{heading.name}` has a dimension more often than that has indices"
                file.complain(heading.key, what, "Add one to its `index`.", of_name=True)
        for kind, named, most in (
            ("states", {each.name for each in states}, limits.UNROLLED_STATES),
            ("parameters", {each.name for each in parameters}, limits.UNROLLED_PARAMETERS),
            *(("elements in one definition", {x.name}, limits.UNROLLED_TERMS) for x in others),
        ):
            if (count := sum(count_of(axes[name]) for name in named)) > most:
                what = f"with its groups the model has {count:,} {kind}, and the limit is {most:,}"
                file.complain(("dimensions",), what, "Merge some groups.", of_name=True)
        file.finish()
        return Indexing(
            self._unbound.dimensions, {name: each for name, each in axes.items() if each}
        )

    def check(self, heading: Heading, axes: tuple[Dimension, ...]) -> bool:
        """Whether it has the dimensions that its name has."""
        if heading.axes != axes:
            wanted = ", ".join(axis.name for axis in axes) or "none"
            given = ", ".join(map(str, heading.subscripts)) or "no subscripts"
            what = f"`{heading.name}` has {given} here, and its dimensions are {wanted}"
            remedy = "Give it one subscript for each, in the same order everywhere."
            self._file.complain(heading.key, what, remedy, of_name=True)
        return heading.axes == axes


def read_keys(
    file: TomlFile, key: Key, indexing: Indexing, known: Collection[str], kind: str
) -> list[str] | None:
    """A list of keys among `known`. A bare name, or one with its indices, stands for each element."""
    return file.names(key, known, kind, lambda text: keys_named(text, indexing))


def keys_named(text: str, indexing: Indexing) -> list[str]:
    name, subscripts = split_key(text)
    is_heading = name in indexing.axes and all(each in indexing.indices for each in subscripts)
    return indexing.keys(name if is_heading else indexing.spelt(text))


def read_states(
    file: TomlFile, key: Key, indexing: Indexing, states: Iterable[str]
) -> list[str] | None:
    """A list of states, each with all of its groups."""
    known = dict.fromkeys(each for name in states for each in indexing.keys(name))
    if (keys := read_keys(file, key, indexing, known, "state")) is None:
        return None
    names, chosen = [*dict.fromkeys(map(indexing.family, keys))], {*keys}
    for name in (name for name in names if not chosen.issuperset(indexing.keys(name))):
        what = f"`{key[-1]}` takes a state with all of its groups, and has only some of `{name}`"
        file.complain(key, what, f"Write `{name}` alone. A campaign chooses groups with `where`.")
    return names
