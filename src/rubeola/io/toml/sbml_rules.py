"""A model file's [sbml], which an export writes for a model that was read from SBML."""

from collections.abc import Collection, Mapping

import sympy

from rubeola.errors import suggestion
from rubeola.io.toml.file import TomlFile
from rubeola.model.sbml_rules import SbmlRules

_KEYS = (
    "concentrations",
    "start_parameters",
    "read_once",
    "bursts",
    "scaled",
    "driven",
    "fixed_times",
    "working",
)


def read_sbml_rules(
    file: TomlFile,
    start: Mapping[str, sympy.Expr],
    states: Collection[str],
    parameters: Collection[str],
) -> tuple[SbmlRules, tuple[str, ...]]:
    """With the states that are concentrations."""
    file.allow_only(("sbml",), _KEYS)
    # A state whose initial value has been edited no longer follows its parameter.
    starts = {
        state: name
        for state, name in _texts(file, "start_parameters", states, "state").items()
        if not name or str(start.get(state)) == name
    }
    bursts, scaled = (file.get(("sbml", key), list, []) for key in ("bursts", "scaled"))
    if not isinstance(fixed := file.raw(("sbml", "fixed_times")) or False, bool):
        file.complain(("sbml", "fixed_times"), "this has the wrong form", "Write true or false.")
    rules = SbmlRules(
        starts,
        _texts(file, "read_once", parameters, "parameter"),
        tuple(map(str, bursts)),
        tuple(map(str, scaled)),
        tuple(file.names(("sbml", "driven"), states, "state") or ()),
        bool(fixed),
        tuple(file.names(("sbml", "working"), parameters, "parameter") or ()),
    )
    return rules, tuple(file.names(("sbml", "concentrations"), states, "state") or ())


def _texts(file: TomlFile, table: str, known: Collection[str], kind: str) -> dict[str, str]:
    names = file.get(("sbml", table), dict, {})
    for name in names.keys() - set(known):
        what = f"`{name}` is not a {kind} of this model"
        file.complain(("sbml", table, name), what, suggestion(name, known), of_name=True)
    return {name: file.get(("sbml", table, name), str, "") for name in names}
