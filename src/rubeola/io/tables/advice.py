"""How messages suggest an argument whose value comes from the user's table."""

from rubeola.errors import argument


def with_column(name: str) -> str:
    return _quoted("column", name, name)


def with_rows(name: str, value: str) -> str:
    return _quoted("where", {name: value}, f"{name}={value}")


def without_rows(name: str, value: str) -> str:
    return _quoted("exclude", {name: value}, f"{name}={value}")


def _quoted(name: str, value: object, text: str) -> str:
    """A value that stands apart from its argument goes in double quotes, which every shell reads."""
    alone, whole = argument(name), argument(name, value)
    return f'{alone} "{text}"' if whole.startswith(alone) else whole
