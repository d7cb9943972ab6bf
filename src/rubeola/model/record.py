"""The base of data that keep some of what is derived from them."""

from dataclasses import dataclass, fields


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """A frozen dataclass that is pickled by its fields, and not with what it has cached."""

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self)}
