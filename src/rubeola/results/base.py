"""The base of every result."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from rubeola.results.blocks import Bullets, Paragraph, Section
from rubeola.results.json import plain

if TYPE_CHECKING:
    from pathlib import Path

    import pandas


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(ABC):
    """What every result has. It prints as text in a terminal, and as HTML in a notebook.

    Attributes:
        warnings: What to know before trusting the result, in plain sentences.
    """

    # Subclasses are frozen dataclasses too, declared with the same options.

    warnings: tuple[str, ...] = ()
    _internal: ClassVar[tuple[str, ...]] = ()  # attributes for this package's own use

    def __dir__(self) -> list[str]:
        """What is public."""
        hidden = ("path", "paths", *self._internal)
        return [name for name in super().__dir__() if name[0] != "_" and name not in hidden]

    @abstractmethod
    def _fields(self) -> dict[str, Any]:
        """The JSON, less its warnings. Arrays, tuples, dataclasses and NaN may stand in it."""

    @abstractmethod
    def _columns(self) -> Mapping[str, Sequence[Any]]:
        """The main table, column by column."""

    @abstractmethod
    def _sections(self) -> list[Section]:
        """The readable form."""

    def _content(self) -> dict[str, Any]:
        return {**self._fields(), "warnings": self.warnings}

    def _named(self, names: str) -> dict[str, Any]:
        """The attributes of these names, for `_fields`."""
        return {name: getattr(self, name) for name in names.split()}

    def _findings(self) -> list[str]:
        """Plain sentences for the top of a report."""
        return []

    def _inputs(self) -> "list[Path | None]":
        """The files that it came from, other than the model's."""
        data = getattr(self, "data", self)
        return [getattr(data, "path", None), *getattr(self, "paths", ())]

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain data, which is what its command prints as JSON.

        Returns:
            Dicts, lists, text, numbers, booleans and None alone, with the warnings under
            "warnings". A date is ISO text, a complex number is its real and imaginary parts, and
            NaN or an infinity is None.
        """
        return dict(plain(self._content()))

    def to_frame(self) -> "pandas.DataFrame":
        """Give the result's main table, which is what its command writes as CSV.

        Returns:
            A new pandas table with named columns.
        """
        import pandas

        return pandas.DataFrame(dict(self._columns()))

    def _sections_and_warnings(self) -> list[Section]:
        if not self.warnings:
            return self._sections()
        notes = Bullets([Paragraph(warning) for warning in self.warnings])
        return [*self._sections(), Section("warnings", "Warnings", [notes])]

    def __repr__(self) -> str:
        from rubeola.results.terminal import as_text

        return as_text(self._sections_and_warnings())

    def _repr_html_(self) -> str:
        from rubeola.results.html import as_html

        return as_html(self._sections_and_warnings())


def by_column(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> dict[str, Sequence[Any]]:
    return dict(zip(names, zip(*rows, strict=True), strict=True))
