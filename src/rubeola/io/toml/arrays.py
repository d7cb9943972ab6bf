"""The values of a model file's parameters that have subscripts: lists, files and contact matrices."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from rubeola.errors import InputError, Place, suggestion
from rubeola.expr.evaluate import Floats
from rubeola.expr.indexed import Axis
from rubeola.io.contacts.rebinning import People, counted, mismatch, rebinned, reciprocal
from rubeola.io.toml.dimensions import read_edges, read_flag
from rubeola.io.toml.expressions import is_number, read_constant
from rubeola.io.toml.file import Key, TomlFile
from rubeola.io.toml.headings import Heading
from rubeola.model.dimensions import Ages, Dimension, age_label, bands_of
from rubeola.model.settings import flattened

OF_MATRICES = ("contacts_of", "ages", "population", "reciprocal")
# How many times better the other orientation must fit a population, and by how much of all contacts.
_NAMED, _IMPLIED, _LEAST_GAIN = 1.2, 2.0, 0.02


def read_list(
    file: TomlFile, key: Key, name: str, axes: Collection[Axis], declared: Collection[str]
) -> Floats | None:
    """A list with one level for each axis, or one number for all."""
    shape = [len(axis) for axis in axes]
    if not isinstance(listed := file.raw(key), list):
        value = read_constant(file, key, declared)
        return None if value is None else np.full(shape, value)
    try:
        entries = flattened(listed, [*axes], name, Place(""))
    except InputError as error:
        file.complain(key, error.problems[0].what, error.problems[0].remedy, of_name=True)
        return None
    values = [
        entry
        if is_number(entry) and abs(entry) < 1e300
        else read_constant(file, (*key, *place), declared)
        for entry, place in zip(entries, np.ndindex(*shape), strict=True)
    ]
    return None if None in values else np.reshape(np.array(values, dtype=float), shape)


def is_matrix(axes: Collection[Axis]) -> bool:
    return len({*axes}) < len(axes)


class Arrays:
    def __init__(
        self,
        file: TomlFile,
        folder: Path,
        parameters: Mapping[str, Heading],
        declared: Collection[str],
    ) -> None:
        self._file, self._folder, self._parameters, self._declared = (
            file,
            folder,
            parameters,
            declared,
        )
        self._values: dict[str, Floats | None] = {}
        self._people: dict[str, People] = {}  # as their files have them
        self._unchecked: list[tuple[Heading, Floats]] = []  # of ages, with no population named
        self.paths: list[Path] = []
        self.populations: set[str] = set()

    def values(self, name: str) -> Floats | None:
        """None if it is at fault."""
        if name not in self._values:
            self._values[name] = None
            with self._about(heading := self._parameters[name]):
                self._values[name] = (
                    self._matrix(heading) if is_matrix(heading.axes) else self._plain(heading)
                )
        return self._values[name]

    @contextmanager
    def _about(self, heading: Heading) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            for fault in (each for each in error.problems if each not in self._file.problems):
                if fault.place:
                    remedy = f"{fault.remedy} It is the file of `{heading.name}`."
                    self._file.problems.append(type(fault)(fault.what, remedy, fault.place))
                else:
                    what = f"for `{heading.name}`, {fault.what}"
                    self._file.complain(heading.key, what, fault.remedy, of_name=True)

    def _option(self, heading: Heading, name: str) -> object:
        return self._file.raw((*heading.key, name))

    def _path(self, heading: Heading) -> Path | None:
        if self._option(heading, "file") is None:
            if (
                isinstance(self._file.raw(heading.key), dict)
                and self._option(heading, "value") is None
            ):
                raise InputError("there is no value", 'Add value = […], or file = "…".')
            return None
        if self._option(heading, "value") is not None or not isinstance(
            self._option(heading, "file"), str
        ):
            raise InputError(
                "`file` is a path in quotes, in place of `value`", "Keep one of the two."
            )
        self.paths.append(self._folder / str(self._option(heading, "file")))
        return self.paths[-1]

    def _listed(self, heading: Heading, axes: Collection[Axis]) -> Floats | None:
        key = (
            (*heading.key, "value")
            if isinstance(self._file.raw(heading.key), dict)
            else heading.key
        )
        return read_list(self._file, key, heading.name, axes, self._declared)

    def _plain(self, heading: Heading) -> Floats | None:
        if (path := self._path(heading)) is None:
            return self._listed(heading, heading.axes)
        if len(heading.axes) > 1:
            what = "`file` gives a vector, or a matrix with the same dimension twice"
            raise InputError(what, "Give its `value` as a list.")
        from rubeola.io.contacts import reading

        grid, (axis,) = reading.grid_at(path), heading.axes
        self._file.warnings += grid.warnings
        if not axis.edges:
            return reading.read_by_label(grid, axis)
        people = self._people[heading.name] = reading.read_people(grid)
        if people.bands[-1][1] <= axis.edges[-1]:
            what = f"the file ends at {age_label(people.bands[-1])}, before the oldest group begins"
            raise InputError(
                what, "Write its last row as an open one, such as 85+, or merge groups."
            )
        if [*people.bands] != [*axis.bands] and people.seem_to_be_shares:
            self._file.warnings.append(
                f"The rows of the file of {heading.name} are split and added up into the model's groups, "
                "as numbers of people are. If they are shares or rates, give one for each group."
            )
        return people.within(axis.bands)

    def _matrix(self, heading: Heading) -> Floats | None:
        file, key, axes = self._file, heading.key, heading.axes
        if (orientation := self._option(heading, "contacts_of")) not in ("rows", "columns"):
            raise InputError(
                "nothing says which way round the matrix is",
                'Add contacts_of = "rows" if a row holds the contacts of one person of that row\'s '
                'group, or else "columns".',
            )
        first, second = [k for k, axis in enumerate(axes) if axes.count(axis) > 1][:2]
        if len(axes) > 2:
            if extra := [
                x for x in ("file", *OF_MATRICES[1:]) if self._option(heading, x) is not None
            ]:
                raise InputError(f"`{extra[0]}` is for a matrix of two subscripts", "Leave it out.")
            values = self._listed(heading, axes)
            return (
                values
                if values is None or orientation == "rows"
                else values.swapaxes(first, second)
            )
        axis, bands = axes[0], None
        if self._option(heading, "ages") is not None:
            if not axis.edges:
                raise InputError(f"`ages` is given, and {axis.name} has none", "Leave it out.")
            if not (edges := read_edges(file, (*key, "ages"))):
                return None
            bands = bands_of(edges)
        values, bands = self._square(heading, axis, bands)
        if values is None:
            return None
        values = values if orientation == "rows" else values.T
        return self._fitted(heading, values, bands)

    def _square(
        self, heading: Heading, axis: Dimension, bands: list[Ages] | None
    ) -> tuple[Floats | None, list[Ages] | None]:
        """As it stands, with its own ages if it has any."""
        if (path := self._path(heading)) is None:
            own = Axis("its `ages`", (), tuple(map(age_label, bands))) if bands else axis
            return self._listed(heading, [own, own]), bands
        from rubeola.io.contacts import reading

        grid = reading.grid_at(path)
        self._file.warnings += grid.warnings
        matrix = reading.read_matrix(grid, axis)
        if matrix.bands:
            labelled = reading.open_ended(matrix.bands)
            if bands not in (None, labelled):
                raise InputError("`ages` differs from the labels in the file", "Leave it out.")
            if matrix.bands[-1][1] < math.inf:
                last = age_label(matrix.bands[-1])
                self._file.warn(
                    heading.key,
                    f"the matrix's last band, {last}, is taken for all who are older too.",
                )
            bands = None if bands is None and labelled == axis.bands else labelled
        if len(matrix.values) != len(bands or axis):
            remedy = (
                "List the lower edges of its own bands under `ages`."
                if axis.edges
                else "Give one for each."
            )
            what = f"the file has {len(matrix.values)} rows, for {len(bands or axis)} groups"
            raise InputError(what, remedy)
        return matrix.values, bands

    def _fitted(self, heading: Heading, values: Floats, bands: list[Ages] | None) -> Floats | None:
        """To the model's groups, and made reciprocal if that is asked for."""
        axis, balance = heading.axes[0], read_flag(self._file, (*heading.key, "reciprocal"))
        if (bands or balance) and values.min() < 0:
            raise InputError("a contact is negative", "Give numbers from 0 up.")
        if (name := self._option(heading, "population")) is None:
            if bands or balance:
                what = "a matrix with its own ages, or a reciprocal one, needs a `population`"
                raise InputError(
                    what, 'Name the parameter that has the people, as in population = "pop".'
                )
            self._unchecked += [(heading, values)] if axis.edges else []
            return values
        if (in_groups := self._population(name, axis)) is None:
            return None
        if bands:
            people = self._people.get(str(name)) or People(axis.bands, in_groups)
            if bands[0][0] >= people.bands[0][0]:
                self._check_orientation(heading, values, people.within(bands), _NAMED)
            values = rebinned(values, bands, axis.bands, people)
        else:
            self._check_orientation(heading, values, in_groups, _NAMED)
        return reciprocal(values, counted(in_groups, axis.labels)) if balance else values

    def _population(self, name: object, axis: Dimension) -> Floats | None:
        fitting = [x for x, each in self._parameters.items() if each.axes.count(axis) == 1]
        if not isinstance(name, str) or name not in fitting:
            what = f"the `population` is `{name}`, which is no parameter by {axis.name}"
            raise InputError(what, suggestion(str(name), fitting))
        self.populations.add(name)
        if (people := self.values(name)) is None:
            return None
        place = self._parameters[name].axes.index(axis)
        return np.asarray(np.moveaxis(people, place, 0).reshape(len(axis), -1).sum(axis=1))

    def check_orientations(self, people: Floats) -> None:
        """Of the matrices of ages that name no population, against the people at the start."""
        for heading, values in self._unchecked if people.all() else ():
            self._check_orientation(heading, values, people, _IMPLIED)

    def _check_orientation(
        self, heading: Heading, values: Floats, people: Floats, ratio: float
    ) -> None:
        stated, other = mismatch(values, people), mismatch(values.T, people)
        if stated > max(ratio * other, other + _LEAST_GAIN):
            opposite = "columns" if self._option(heading, "contacts_of") == "rows" else "rows"
            self._file.warn(
                heading.key,
                f"{heading.name} may be transposed. Each group's contacts with another should come to as "
                f"many as the other's with it, and they differ by {stated:.0%} of all contacts. With "
                f'contacts_of = "{opposite}" that would be {other:.0%}.',
            )
