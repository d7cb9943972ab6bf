"""The sheets of an xlsx, xls or ods workbook as grids."""

import io
import re
import zipfile

from rubeola.errors import InputError, Place
from rubeola.io.tables import grids
from rubeola.io.tables.grids import Grid

ZIP_MARK, XLS_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Most workbooks are zips too."""
    return any(name == "content.xml" or name.startswith("xl/") for name in archive.namelist())


def unreadable(error: BaseException, place: Place) -> InputError:
    return InputError(
        f"cannot be read as a workbook or a zip: {error}",
        "If it has a password or is damaged, open it and save it again as xlsx or CSV.",
        place,
    )


def sheet_grids(content: bytes, source: str, member: str | None = None) -> list[Grid]:
    """`member` is the workbook's name in a zip."""
    import python_calamine as calamine

    place = grids.sheet_place(source, member)
    try:
        if content.startswith(ZIP_MARK):
            _check_unpacked(content, place)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        found = []
        for about in book.sheets_metadata:
            if about.typ == calamine.SheetTypeEnum.WorkSheet:
                rows = book.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
                cells = ([c if type(c) is float else grids.as_cell(c) for c in row] for row in rows)
                name = about.name if member is None else f"{member}/{about.name}"
                found.append(grids.grid_of(source, enumerate(cells, 1), sheet=name))
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # the reader is in Rust, and a panic there is no Exception
        raise unreadable(error, place) from None
    return found


def check_unpacked_size(size: int, place: Place) -> None:
    if size > grids.MOST_UNPACKED:
        what = f"unpacks to more than the limit of {grids.MOST_UNPACKED / 1e6:g} MB"
        raise grids.too_large(place, what)


def unpacked_size(archive: zipfile.ZipFile) -> int:
    """`zipfile` reads no more of a member than is declared here."""
    return sum(member.file_size for member in archive.infolist())


def _check_unpacked(content: bytes, place: Place) -> None:
    """A sheet is held as one rectangle, so a single far cell can ask for all memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_unpacked_size(unpacked_size(archive), place)
        for name in archive.namelist():
            is_sheet = name.startswith("xl/worksheets/") and name.endswith(".xml")
            if is_sheet and _cells_spanned(archive.read(name)) > grids.MOST_CELLS:
                raise grids.too_large(place, f"has a sheet of more than {grids.MOST_CELLS:,} cells")


def _cells_spanned(sheet: bytes) -> int:
    wide = set(re.findall(rb' r="([A-Z]{2,3})\d[^<>/]*>', sheet))
    columns = max((sum((c - 64) * 26**i for i, c in enumerate(w[::-1])) for w in wide), default=26)
    last = re.findall(rb' r="[A-Z]+(\d{1,9})"[^<>/]*>', sheet[-1_000_000:])
    return int(columns * max(map(int, last), default=0))
