"""Our own annotation, which holds what SBML has no place for, and whether it can still be trusted."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.sax.saxutils import quoteattr

from rubeola.errors import InputError, Place
from rubeola.io.sbml import NAMESPACE, library
from rubeola.io.sbml.operators import children_of, kind_of
from rubeola.io.sbml.refusals import references
from rubeola.io.toml.expressions import is_number

# Entries of a model file. The first hold whatever the equations are, and the others may not.
_LASTING = ("about", "source", "time_unit", "start_date", "start_time")
_OF_THE_EQUATIONS = (
    *("change", "uncertainty", "order", "breakpoints", "infected", "new_infections"),
    *("vaccination", "fit", "outcomes", "country", "sbml"),
)
# The form of each entry that the reader itself uses, and of its items.
_FORMS: dict[str, tuple[type, type]] = {
    "names": (dict, str),
    "parameters": (dict, dict),
    "concentrations": (list, str),
    "copies": (list, str),
}


@dataclass(frozen=True)
class Notes:
    entries: dict[str, Any] = field(default_factory=dict)  # for the model file, as they stand
    names: dict[str, str] = field(default_factory=dict)  # by identifier, where that differs
    parameters: dict[str, dict[str, Any]] = field(default_factory=dict)
    concentrations: list[str] = field(default_factory=list)
    copies: list[str] = field(default_factory=list)  # of own values, which only the events read
    is_verified: bool = False  # the mathematics is as it was written
    warnings: tuple[str, ...] = ()


def annotate(document: Any, settings: dict[str, Any]) -> None:
    sbml = library()
    # As it will be read, since libSBML reshapes sums and rounds numbers on the way.
    written = sbml.readSBMLFromString(sbml.writeSBMLToString(document))
    signed = {**settings, "digest": _digest(written.getModel())}
    text = quoteattr(json.dumps(signed, default=str))
    document.getModel().setAnnotation(f'<rubeola xmlns="{NAMESPACE}" settings={text}/>')


def read_notes(text: str, model: Any, source: str) -> Notes:
    """Other tools keep an annotation as it is, whatever they do to the model."""
    settings = _parsed(text, source)
    is_verified = "digest" in settings and settings["digest"] == _digest(model)
    dropped = []
    if not is_verified:
        # The first release wrote neither a digest nor changes.
        doubtful = _OF_THE_EQUATIONS if "digest" in settings else ("change",)
        dropped = [key for key in doubtful if settings.pop(key, None)]
        settings.pop("copies", None)
    entries = {key: settings[key] for key in (*_LASTING, *_OF_THE_EQUATIONS) if key in settings}
    own = {key: settings[key] for key in _FORMS if key in settings}
    warnings = tuple(_warnings(dropped, source))
    return Notes(entries, **own, is_verified=is_verified, warnings=warnings)


def _warnings(dropped: list[str], source: str) -> Iterator[str]:
    # The events still say all that the changes did.
    lost = ["a fit's draws" if x == "uncertainty" else f"`{x}`" for x in dropped if x != "change"]
    if lost:
        yield (
            f"The mathematics of {source} was edited after rubeola wrote it, so these entries of "
            f"its annotation were left out: {', '.join(lost)}."
        )


def _parsed(text: str, source: str) -> dict[str, Any]:
    try:
        settings = json.loads(text)
    except (ValueError, RecursionError):
        settings = None
    if not isinstance(settings, dict) or not _is_well_formed(settings):
        remedy = "Export the model again, or remove the <rubeola> element."
        raise InputError("has a damaged rubeola annotation", remedy, Place(source))
    return settings


def _is_well_formed(settings: dict[str, Any]) -> bool:
    for key, (form, form_of_item) in _FORMS.items():
        entry = settings.get(key, form())
        if not isinstance(entry, form):
            return False
        items = entry.values() if isinstance(entry, dict) else settings.get(key, [])
        if not all(isinstance(item, form_of_item) for item in items):
            return False
    for details in settings.get("parameters", {}).values():
        bounds = details.get("bounds", [0, 0])
        if not (isinstance(bounds, list) and len(bounds) == 2 and all(map(is_number, bounds))):
            return False
    start_time = settings.get("start_time", 0)
    return is_number(start_time) and bool(abs(start_time) < 1e15)


def _digest(model: Any) -> str:
    """Of the mathematics, less the values of parameters and states, which anyone may set."""
    return hashlib.sha256(json.dumps(list(_mathematics(model))).encode()).hexdigest()[:32]


def _mathematics(model: Any) -> Iterator[Any]:
    """Stored files hold the digest of this, so its form must stay as it is."""
    yield model.getConversionFactor(), model.getTimeUnits()
    for each in model.getListOfFunctionDefinitions():
        yield each.getId(), _math(each)
    for each in model.getListOfSpecies():
        flags = each.getHasOnlySubstanceUnits(), each.getBoundaryCondition(), each.getConstant()
        yield each.getId(), each.getConversionFactor(), flags
    for each in model.getListOfInitialAssignments():
        yield each.getSymbol(), _math(each)
    for each in model.getListOfRules():
        yield each.getVariable(), each.isRate(), _math(each)
    for each in model.getListOfReactions():
        law = each.getKineticLaw()
        ends = [(x.getSpecies(), x.getStoichiometry()) for x in references(each)]
        yield each.getNumReactants(), ends, _math(law), law.getNumLocalParameters()
    for each in model.getListOfEvents():
        trigger = each.getTrigger()
        yield [_math(x) for x in (trigger, each.getDelay(), each.getPriority())]
        yield trigger is not None and trigger.getInitialValue()
        yield [(x.getVariable(), _math(x)) for x in each.getListOfEventAssignments()]


def _math(element: Any) -> list[Any]:
    """The nodes of its formula. libSBML's own text for it could differ between versions."""
    nodes: list[Any] = []
    pending = [element.getMath()] if element is not None and element.isSetMath() else []
    while pending:
        node = pending.pop()
        label = node.getName() if kind_of(node) in ("name", "function") else kind_of(node)
        nodes.append(f"{node.getValue():.14g}" if node.isNumber() else label)
        children = children_of(node)
        nodes.append(len(children))
        pending += children
    return nodes
