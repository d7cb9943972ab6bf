"""Opening an SBML file, with the checks of its XML that libSBML leaves out."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn
from xml.parsers import expat

from rubeola import files
from rubeola.errors import Fault, InputError, Place, raise_together
from rubeola.io.sbml import NAMESPACE, library

MOST_BYTES = 20_000_000
_DEEPEST = 200
_MATHML = "http://www.w3.org/1998/Math/MathML "
_MEND = "Mend it in the tool that wrote it."
_NAMESPACES = {
    ("1", "1"): "level1",
    ("1", "2"): "level1",
    ("2", "1"): "level2",
    **{("2", version): f"level2/version{version}" for version in "2345"},
    **{("3", version): f"level3/version{version}/core" for version in "12"},
}
_WHOLE = r"\s*[-+]?[0-9]+\s*"
_DECIMAL = r"\s*[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?\s*"
# By the type of a <cn>, with | for its <sep/>.
_NUMBERS = {
    "real": _DECIMAL,
    "integer": rf"{_WHOLE}(?:\.0*\s*)?",
    "e-notation": rf"{_DECIMAL}\|{_WHOLE}",
    "rational": rf"{_WHOLE}\|{_WHOLE}",
}
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]+)["']""")


@dataclass(frozen=True)
class Source:
    """`document` owns libSBML's objects, so it must outlive them."""

    document: Any
    settings: str  # the JSON of our own annotation
    tags: frozenset[str]  # the names of the file's elements
    warnings: tuple[str, ...]


def open_document(path: Path) -> Source:
    text, warnings = _decoded(files.read_bytes(path, MOST_BYTES), str(path))
    # The text is decoded already, whatever its declaration says.
    body = re.sub(r"\A(\s*)<\?xml\s[^>]*\?>", lambda found: "\n" * found[0].count("\n"), text)
    scan = _Scan(body, str(path))
    document = library().readSBMLFromString(f'<?xml version="1.0" encoding="UTF-8"?>{body}')
    errors = (document.getError(index) for index in range(document.getNumErrors()))
    raise_together(
        Fault(f"not valid SBML: {e.getShortMessage()}", _MEND, Place(str(path), e.getLine()))
        for e in errors
        if e.isError() or e.isFatal()
    )
    if document.getModel() is None:
        remedy = "Check that this is the right file."
        raise InputError("holds no SBML model", remedy, Place(str(path)))
    return Source(document, scan.settings, frozenset(scan.tags), tuple(warnings))


def _decoded(content: bytes, source: str) -> tuple[str, list[str]]:
    """An editor may save in another encoding than the one declared, so that is the second choice."""
    text, warnings = files.decode(content, source)
    if warnings and (declared := _DECLARED_ENCODING.match(content)):
        try:
            as_declared = files.decode(content, source, declared[1].decode())
        except InputError:
            return text, warnings
        return as_declared
    return text, warnings


class _Scan:
    """Refuses what would overwhelm libSBML, and the MathML that it would misread in silence."""

    def __init__(self, text: str, source: str) -> None:
        self.settings = "{}"
        self.tags: set[str] = set()
        self._source = source
        self._open: list[list[str]] = [[]]  # the children so far of each open element
        self._number: list[str] = []
        self._number_type: str | None = None
        self._parser = parser = expat.ParserCreate(namespace_separator=" ")
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.StartDoctypeDeclHandler = self._refuse_structure
        try:
            parser.Parse(text, True)
        except (expat.ExpatError, ValueError) as error:
            remedy = "Check that the file is whole."
            raise InputError(f"not valid XML: {error}", remedy, Place(source)) from None

    def _refuse(self, what: str, remedy: str) -> NoReturn:
        raise InputError(what, remedy, Place(self._source, self._parser.CurrentLineNumber))

    def _refuse_structure(self, *_: object) -> None:
        self._refuse("has a DOCTYPE, or is nested too deeply", "Save it as plain SBML.")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if len(self._open) > _DEEPEST:
            self._refuse_structure()
        tag = name.rpartition(" ")[2]
        if len(self._open) == 1:
            self._check_root(name, attributes)
        elif name == f"{NAMESPACE} rubeola":
            self.settings = attributes.get("settings", "{}")
        elif name.startswith(_MATHML):
            self._start_math(tag, attributes)
        self.tags.add(tag)
        self._open[-1].append(tag)
        self._open.append([])

    def _check_root(self, name: str, attributes: dict[str, str]) -> None:
        """libSBML ends the process on some levels and versions that do not fit their namespace."""
        level, version = (attributes.get(key, "").strip() for key in ("level", "version"))
        if name.rpartition(" ")[2] != "sbml":
            self._refuse("holds no SBML model", "Check that this is the right file.")
        if name != f"http://www.sbml.org/sbml/{_NAMESPACES.get((level, version))} sbml":
            what = "not valid SBML: its level, version and namespace are none that rubeola knows"
            self._refuse(what, "Save it as SBML of level 1, 2 or 3.")

    def _start_math(self, tag: str, attributes: dict[str, str]) -> None:
        before = self._open[-1]
        if tag == "cn":
            if attributes.get("base", "10").strip() != "10":
                self._refuse("rubeola does not support numbers in another `base`", "Use base 10.")
            self._number, self._number_type = [], attributes.get("type", "real")
        elif tag == "sep":
            self._number.append("|")
        elif tag in ("logbase", "degree") and len(before) != 1:
            self._refuse(f"this <{tag}> does not follow its operator", "Put it before the operand.")
        elif before[-1:] == ["otherwise"]:
            self._refuse("<otherwise> is not the last part of its piecewise", "Put it last.")

    def _text(self, text: str) -> None:
        if self._number_type:
            self._number.append(text)

    def _end(self, name: str) -> None:
        children = self._open.pop()
        if name == f"{_MATHML}cn" and self._number_type:
            text, kind, self._number_type = "".join(self._number), self._number_type, None
            if not re.fullmatch(_NUMBERS.get(kind, ".*"), text):
                what = f"`{text.strip()[:40]}` is not a number of the type {kind}"
                self._refuse(what, "Write decimals with a point, and no separators.")
        elif name == f"{_MATHML}piece" and len(children) != 2:
            self._refuse("this <piece> is not a value and a condition", _MEND)
        elif name == f"{_MATHML}math" and len(children) > 1:
            self._refuse("this <math> holds more than one formula", _MEND)
