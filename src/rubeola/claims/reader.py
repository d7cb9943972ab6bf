"""The claims file."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import sympy

from rubeola.errors import InputError, closest, suggestion
from rubeola.expr.evaluate import TIME
from rubeola.expr.symbolic import Scope
from rubeola.files import PathLike
from rubeola.io import library
from rubeola.io.toml.expressions import build, build_in_order, is_number, read_typed
from rubeola.io.toml.file import Key, TomlFile
from rubeola.model.core import Model

# In a printed formula, the true R0.
R0 = sympy.Dummy("R0", real=True)
HERD = ("r0_unvaccinated", "coverage", "critical_coverage")
_STATE_KINDS = ("endemic", "disease_free")
_PARAMETER_KINDS = ("threshold", "direction", "elasticity", "sign")
_WORDS = {"direction": ("forward", "backward"), "sign": ("positive", "negative")}
_FORMS = (
    "The forms are R0, endemic.STATE, disease_free.STATE, threshold.PARAMETER, "
    "direction.PARAMETER, elasticity.PARAMETER, sign.PARAMETER and "
    "herd_immunity.critical_coverage."
)
_NUMBER = re.compile(
    r"(?P<digits>[-+]?(?:(?:[1-9]\d{0,2}(?:[, ]\d{3})+|\d+)\.?\d*|\.\d+))"
    r"(?:[eE](?P<power>[-+]?\d{1,3})| ?[×x*·] ?10 ?(?:\^|\*\*)[({]?(?P<ten>[-+]?\d{1,3})[)}]?)?"
    r" ?(?P<percent>%)?",
    re.ASCII,
)
_RAISED = re.compile("[⁺⁻⁰¹²³⁴-⁹]+")
_MOST_CLAIMS = 500


@dataclass(frozen=True)
class Printed:
    """A number, and the distance within which the truth must lie."""

    value: Decimal
    unit: Decimal


@dataclass(frozen=True)
class Claim:
    what: str
    kind: str
    subject: str
    text: str
    printed: Printed | sympy.Expr | str
    model: Model  # with the claim's own values set
    settings: Mapping[str, float | str]  # those values, as the file gives them
    where: str


@dataclass(frozen=True)
class ClaimsFile:
    claims: list[Claim]
    source: str
    path: Path
    warnings: list[str]


def read_claims(claims: PathLike, model: Model) -> ClaimsFile:
    path = library.locate("claims", claims)
    file = TomlFile.read(path)
    file.allow_only((), ("format", "name", "about", "source", "definitions", "claim"))
    scope: Scope = {
        "R0": R0,
        "R₀": R0,
        **{f"{s}_star": s for s in model.system.states},
        **model.system.scope,
    }
    scope, declared = _definitions(file, ("definitions",), scope, set(scope))
    entries = file.raw(("claim",))
    if not isinstance(entries, list) or not 0 < len(entries) <= _MOST_CLAIMS:
        remedy = f'Give from 1 to {_MOST_CLAIMS}, each as [[claim]] with what = "R0" and printed = "1.5".'
        file.complain(("claim",), "the file has no list of claims that can be checked", remedy)
        entries = []
    found = [_claim(file, ("claim", i), model, scope, declared) for i in range(len(entries))]
    source = file.get(("source",), str, "")
    file.finish()
    return ClaimsFile([claim for claim in found if claim], source, path, file.warnings)


def _definitions(
    file: TomlFile, key: Key, scope: Scope, declared: set[str]
) -> tuple[Scope, set[str]]:
    """A paper's own names hide the model's."""
    names = list(file.get(key, dict, {}))
    declared = declared | set(names)
    typed = {name: read_typed(file, (*key, name), sorted(declared)) for name in names}
    outer = {name: meaning for name, meaning in scope.items() if name not in typed}
    return {**outer, **build_in_order(file, typed, outer, declared)}, declared


def _claim(
    file: TomlFile, key: Key, model: Model, scope: Scope, declared: set[str]
) -> Claim | None:
    file.get(key, dict)
    file.allow_only(key, ("what", "printed", "set", "where", "about", "definitions"))
    scope, declared = _definitions(file, (*key, "definitions"), scope, declared)
    settings: Mapping[str, float | str] = file.get((*key, "set"), dict, {})
    try:
        model.sbml.refuse_working(settings)
        model = model.with_numbers(settings) if settings else model
    except InputError as error:
        for problem in error.problems:
            file.complain((*key, "set"), problem.what, problem.remedy)
    what, target = file.get((*key, "what"), str), None
    if what is not None:
        target = _target(file, (*key, "what"), what, model)
    elif file.raw((*key, "what")) is None:
        file.complain(key, "this claim does not say what it is about", f'Add what = "…". {_FORMS}')
    kind = target[0] if target else None
    printed = _printed(file, (*key, "printed"), kind, None if model.indexing else scope, declared)
    where = file.get((*key, "where"), str, "")
    if target is None or printed is None:
        return None
    text = " ".join(file.raw((*key, "printed")).split())
    return Claim(what, *target, text, printed, model, settings, where)


def _target(file: TomlFile, key: Key, what: str, model: Model) -> tuple[str, str] | None:
    kind, _, subject = (part.strip() for part in what.partition("."))
    kind = unicodedata.normalize("NFKC", kind).lower().replace("-", "_")
    if kind in ("r0", "r_0") and not subject:
        return "R0", ""
    choices = {
        **dict.fromkeys(_STATE_KINDS, ("state", model.states)),
        **dict.fromkeys(_PARAMETER_KINDS, ("parameter", tuple(model.declared))),
        "herd_immunity": ("quantity", HERD),
    }
    if kind not in choices or not subject:
        near = closest(kind, choices) if kind not in choices else None
        remedy = f"did you mean `{near}.{subject}`? {_FORMS}" if near else _FORMS
        file.complain(key, f"`{what}` is not a kind of claim", remedy)
        return None
    noun, known = choices[kind]
    subject = model.indexing.spelt(subject)
    if model.indexing.keys(subject)[0] in known and kind not in ("threshold", "direction"):
        return kind, subject
    if subject not in known:
        what, remedy = f"`{subject}` is not a {noun} of this model", suggestion(subject, known)
        if (first := model.indexing.keys(subject)[0]) in known:
            what, remedy = (
                f"`{subject}` has a value for each group",
                f"Name one, such as `{first}`.",
            )
        file.complain(key, what, remedy)
        return None
    return kind, subject


def _printed(
    file: TomlFile, key: Key, kind: str | None, scope: Scope | None, declared: set[str]
) -> Printed | sympy.Expr | str | None:
    """With no `scope` a formula is not read, and NaN stands for it."""
    entry = file.raw(key)
    if not isinstance(entry, str):
        example = entry if is_number(entry) else "…"
        remedy = f'Write printed = "{example}": a number, a formula or a word, in quotes to keep its digits.'
        file.complain(key, "`printed` must be text in quotes", remedy)
        return None
    text = " ".join(
        unicodedata.normalize("NFKC", _RAISED.sub(r"^\g<0>", entry)).replace("−", "-").split()
    )
    if kind in _WORDS:
        if text.lower() not in _WORDS[kind]:
            remedy = f"A claim of {kind} is {' or '.join(_WORDS[kind])}."
            file.complain(key, f"`{entry}` is not a {kind}", remedy)
            return None
        return text.lower()
    if kind is None:
        return None
    if len(text) < 100 and (match := _NUMBER.fullmatch(text)):
        return _number(match)
    if scope is None:
        return sympy.nan
    formula = build(file, read_typed(file, key, sorted(declared)), scope, declared)
    if formula is not None and formula.has(TIME):
        file.complain(key, "this formula depends on time", "Use parameters, states and R0 alone.")
    return formula


def _number(match: re.Match[str]) -> Printed:
    digits = Decimal(re.sub("[, ]", "", match["digits"]))
    power = int(match["power"] or match["ten"] or 0) - 2 * bool(match["percent"])
    exact = re.fullmatch(r"[-+]?\d", match[0])
    unit = Decimal(0) if exact else Decimal(1).scaleb(int(digits.as_tuple().exponent) + power)
    return Printed(digits.scaleb(power), unit)
