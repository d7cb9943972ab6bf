"""A file as grids, whether it is text, a workbook or a zip of those. Nothing goes to disk."""

import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from rubeola import files
from rubeola.errors import InputError, Place
from rubeola.io.tables import grids
from rubeola.io.tables.grids import Grid
from rubeola.io.tables.unpacking import workbooks
from rubeola.io.tables.unpacking.delimited import text_grid
from rubeola.io.tables.unpacking.workbooks import XLS_MARK, ZIP_MARK

_TABLES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods")
_MOST_MEMBERS = 1000
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def read_grids(
    path: Path, source: str, encoding: str | None
) -> tuple[list[Grid], dict[str, InputError]]:
    """The grids, and by name the files of a zip that could not be read."""
    content = files.read_bytes(path, grids.MOST_BYTES)
    if content.startswith(ZIP_MARK):
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if not workbooks.is_workbook(archive):
                    return _members(archive, source, encoding)
        except _DAMAGE as error:
            raise workbooks.unreadable(error, Place(source)) from None
    return _grids(content, source, None, encoding), {}


def _grids(content: bytes, source: str, member: str | None, encoding: str | None) -> list[Grid]:
    if content.startswith((ZIP_MARK, XLS_MARK)):
        return workbooks.sheet_grids(content, source, member)
    return [text_grid(content, source, member, encoding)]


def _members(
    archive: zipfile.ZipFile, source: str, encoding: str | None
) -> tuple[list[Grid], dict[str, InputError]]:
    members = [member for member in archive.infolist() if _may_be_a_table(member.filename)]
    _check_members(members, source)
    found, failed, unpacked, cells = list[Grid](), {}, 0, 0
    for member in members:
        content = archive.read(member)
        # The limits are for the whole zip, or many small files could fill the memory.
        unpacked += _unpacked_size(content)
        workbooks.check_unpacked_size(unpacked, Place(source))
        try:
            read = _grids(content, source, member.filename, encoding)
        except InputError as error:
            failed[member.filename] = error
            continue
        found += read
        cells += sum(len(row) for grid in read for row in grid.rows)
        if cells > grids.MOST_CELLS:
            raise grids.too_large(Place(source), f"has more than {grids.MOST_CELLS:,} cells")
    return found, failed


def _may_be_a_table(name: str) -> bool:
    path = PurePosixPath(name)
    hidden = path.name.startswith((".", "~$")) or "__MACOSX" in path.parts
    return path.suffix.lower() in _TABLES and not hidden


def _check_members(members: list[zipfile.ZipInfo], source: str) -> None:
    remedy = "Unpack it, and give the file that holds the table."
    if not members:
        raise InputError("is a zip with no CSV file or workbook in it", remedy, Place(source))
    if len(members) > _MOST_MEMBERS:
        raise InputError(f"is a zip of more than {_MOST_MEMBERS:,} tables", remedy, Place(source))
    if any(member.flag_bits & 1 for member in members):
        raise InputError("is a zip with a password", remedy, Place(source))
    if sum(member.file_size for member in members) > grids.MOST_BYTES:
        what = f"unpacks to more than the limit of {grids.MOST_BYTES / 1e6:g} MB"
        raise grids.too_large(Place(source), what)


def _unpacked_size(content: bytes) -> int:
    if not (content.startswith(ZIP_MARK) and zipfile.is_zipfile(io.BytesIO(content))):
        return len(content)
    with zipfile.ZipFile(io.BytesIO(content)) as workbook:
        return workbooks.unpacked_size(workbook)
