"""Reading users' text files, and writing output without ever losing a file."""

import codecs
import os
import re
import secrets
from collections.abc import Iterable
from pathlib import Path

from rubeola.errors import InputError, Place

PathLike = str | os.PathLike[str]

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


_CODE_PAGES = (
    "cp1251",
    "cp1252",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp874",
    "cp932",
    "cp949",
    "gb18030",
    "big5",
)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot be read: {_reason(error)}",
            "Check that the path names a file that you may read.",
            Place(str(path)),
        ) from None
    if len(content) > limit:
        raise InputError(
            f"is larger than the limit of {limit / 1e6:g} MB",
            "Check that this is the right file, or cut it down.",
            Place(str(path)),
        )
    return content


def decode(content: bytes, source: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, with plain line ends, and a warning if its encoding had to be guessed."""
    warnings = []
    try:
        text = content.decode(encoding or _unicode_encoding(content))
    except (ValueError, LookupError):
        if encoding:
            remedy = "Name another, such as cp1252, cp1251 or gbk."
            raise InputError(f"cannot be read as {encoding}", remedy, Place(source)) from None
        guess = _legacy_encoding(content)
        text = content.decode(guess, errors="replace")
        warnings.append(
            f"{source} is not Unicode, and was read as {guess}. If letters look wrong, save it as UTF-8."
        )
    if "\0" in text:
        raise InputError("is not a text file", "Save it as plain text in UTF-8.", Place(source))
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n"), warnings


def _legacy_encoding(content: bytes) -> str:
    """Accents stand singly among plain letters. Only other scripts leave a detector enough to go on."""
    repaired = content.decode("utf-8", errors="replace")
    damaged = repaired.count("\ufffd")
    if sum(not char.isascii() for char in repaired[:100_000]) > 3 * damaged:
        return "utf-8"
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", content[:1_000_000])]
    if 4 * sum(length for length in runs if length > 2) < sum(runs):
        return "cp1252"
    from charset_normalizer import from_bytes

    lines = b"\n".join(
        dict.fromkeys(line for line in content[:1_000_000].splitlines() if not line.isascii())
    )
    best = from_bytes(lines, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "cp1252"


def _unicode_encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def check_output(path: PathLike, inputs: Iterable[Path | None] = ()) -> Path:
    """Refuse an output path that cannot work, before any time is spent on its content."""
    target = Path(path)
    place = Place(str(target))
    try:
        if target.is_dir():
            raise InputError("is a folder", "Give the name of a file to write.", place)
        if not target.parent.is_dir():
            raise InputError(f"the folder {target.parent} does not exist", "Create it.", place)
        if target.exists() and any(s and s.exists() and target.samefile(s) for s in inputs):
            raise InputError("is an input, and would be lost", "Choose another name.", place)
    except OSError as error:
        raise _unwritable(target, error) from None
    return target


def write_output(
    path: PathLike, content: str | bytes | Iterable[str], inputs: Iterable[Path | None] = ()
) -> Path:
    """Write a file whole or not at all, and never over one of `inputs`."""
    target = check_output(path, inputs)
    pieces = [content] if isinstance(content, str | bytes) else content
    payload = (x.encode(errors="replace") if isinstance(x, str) else x for x in pieces)
    try:
        if target.exists() and not target.is_file():
            with target.open("wb") as file:  # a device or a pipe must not be replaced by a file
                file.writelines(payload)
        else:
            _replace(target.resolve(), payload)
    except OSError as error:
        raise _unwritable(target, error) from None
    return target


def _replace(target: Path, payload: Iterable[bytes]) -> None:
    draft = target.with_name(f".rubeola-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            file.writelines(payload)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _unwritable(target: Path, error: OSError) -> InputError:
    return InputError(
        f"cannot be written: {_reason(error)}",
        "Choose a place where you may write.",
        Place(str(target)),
    )


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
