"""The [country] table of a model file: which names take the inputs, and how much moves by chance."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import sympy

from rubeola.errors import InputError, Place, suggestion
from rubeola.expr.symbolic import symbol
from rubeola.io.toml.expressions import is_number
from rubeola.io.toml.file import Key, TomlFile
from rubeola.model.core import Model
from rubeola.model.observation import read_observation

BY_AGE = ("people", "campaign_undosed", "campaign_dosed")
DOSES = ("first_dose", "second_dose")
INPUTS = ("births", "population", *DOSES, "campaign_doses", "month", *BY_AGE)
COPY = "Start from a copy of the built-in one: rubeola new my.toml --from country."
_TABLE = ("country",)
_KEYS = (
    *("inputs", "susceptible", "reporting", "drift", "scatter"),
    *("fade", "surge", "widening", "ranges", "retired"),
)
_WIDENING = 2.3  # for a file that gives none


@dataclass(frozen=True)
class Settings:
    inputs: Mapping[str, str]  # the parameter that takes each
    susceptible: str
    reporting: str
    estimated: list[str]
    drift: Mapping[str, float]
    scatter: float
    fade: Mapping[str, float]
    surge: Mapping[str, float]
    widening: float
    ranges: Mapping[str, tuple[float, float]]
    observe: str
    coverage: Mapping[str, float]  # of each routine dose that was set, which holds from now on
    warnings: list[str]

    @property
    def has_ages(self) -> bool:
        return "campaign_undosed" in self.inputs


def _refuse_unsupported(model: Model) -> None:
    """Both rules are solved at the file's values, which the country's data and the filter replace."""
    place = Place(str(model.path or model.name))
    if model.starts_endemic:
        raise InputError(
            "`country` takes no `start_state`, as its inputs change from month to month",
            "Leave it out, and give the start under [initial].",
            place,
        )
    if model.r0_rule:
        name = model.r0_rule[0]
        raise InputError(
            f"`country` cannot keep the `r0` of {name}, as the country's data replace the file's values",
            f"Give {name} a number or a distribution. At the file's values it is "
            f"{model.parameters[name]:.6g}.",
            place,
        )


def read_settings(model: Model) -> Settings:
    _refuse_unsupported(model)
    file = TomlFile(model.document, str(model.path or model.name))
    if (
        model.country is None
        or model.time_unit != "month"
        or not model.fit_defaults.observe
        or model.schedule
        or model.system.depends_on_time  # each month is a solve of its own, in which t starts again
        or model.is_fractional
    ):
        what = (
            "this is not a model of a country: by month, with [country] and [fit], and with no "
            "changes, campaigns, order or t"
        )
        file.complain(_TABLE, what, COPY)
        file.finish()
    assert model.country is not None
    file.allow_only(_TABLE, _KEYS)
    drawn = [name for name, parameter in model.declared.items() if parameter.distribution]
    moving = [*(state.name for state in model.system.states), *drawn]
    inputs, reporting = _inputs(file, model), _name(file, (*_TABLE, "reporting"), drawn)
    susceptible = _susceptible(file, model)
    infected = [state.name for state in model.system.infection.states]
    held = [name for name, draws in model.uncertainty.items() if draws.is_held]
    settings = Settings(
        inputs,
        susceptible,
        reporting,
        [name for name in drawn if name not in held],
        _sizes(file, "drift", moving),
        _size(file, (*_TABLE, "scatter")),
        _sizes(file, "fade", drawn, 1),
        _sizes(file, "surge", moving, 1)
        or (
            dict.fromkeys(susceptible.split(" + "), 0.1)
            | dict.fromkeys(infected, 0.3)
            | {reporting: 1}
        ),
        _size(file, (*_TABLE, "widening"), 10) if "widening" in model.country else _WIDENING,
        _ranges(file, model, [*drawn, *inputs.values()]),
        str(model.fit_defaults.observe),
        {k: model.values_set[inputs[k]] for k in DOSES if inputs.get(k) in model.values_set},
        [*_idle(model, inputs)],
    )
    file.names((*_TABLE, "retired"), model.declared, "parameter")
    file.finish()
    _refuse_settings(model, settings)
    return settings


def _name(file: TomlFile, key: Key, known: Collection[str]) -> str:
    if (found := file.get(key, str, "")) not in known:
        what = f"`{key[-1]}` must name one of the model's own"
        file.complain(key, what, suggestion(found, known))
    return str(found)


def _inputs(file: TomlFile, model: Model) -> dict[str, str]:
    key, axes = (*_TABLE, "inputs"), model.indexing.axes
    file.allow_only(key, INPUTS)
    names = [name.name for name in model.packing.names]
    inputs = {kind: _name(file, (*key, kind), names) for kind in file.get(key, dict, {})}
    for kind, name in inputs.items():
        if name in names and [*axes.get(name, ())] != [model.indexing.ages] * (kind in BY_AGE):
            shape = "one value for each age" if kind in BY_AGE else "no subscript"
            file.complain((*key, kind), f"`{kind}` needs a parameter with {shape}", COPY)
    reaches = [kind for kind in BY_AGE[1:] if kind in inputs]
    if len(reaches) != 2 * bool(model.indexing):
        what = "a model with [dimensions] needs ages, and takes campaigns by them"
        file.complain(key, what, "Name both `campaign_undosed` and `campaign_dosed`.")
    return inputs


def _susceptible(file: TomlFile, model: Model) -> str:
    key = (*_TABLE, "susceptible")
    names = [name.strip() for name in file.get(key, str, "").split("+")]
    states = [state.name for state in model.system.states]
    for name in (name for name in names if name not in states):
        what = "`susceptible` must name one of the model's own states, or a sum of them"
        file.complain(key, what, suggestion(name, states))
    return " + ".join(names)


def _size(file: TomlFile, key: Key, most: float = 3) -> float:
    if not (is_number(found := file.raw(key)) and 0 <= found <= most):
        file.complain(key, f"`{key[-1]}` needs a number", f"Give one from 0 to {most:g}.")
        return 0
    return float(found)


def _sizes(file: TomlFile, table: str, known: list[str], most: float = 3) -> dict[str, float]:
    file.allow_only(key := (*_TABLE, table), known)
    return {name: _size(file, (*key, name), most) for name in file.get(key, dict, {})}


def _ranges(file: TomlFile, model: Model, taken: list[str]) -> dict[str, tuple[float, float]]:
    """Each takes in the file's own value. One that was set is no longer in doubt."""
    key, ranges = (*_TABLE, "ranges"), {}
    file.allow_only(key, [name for name in model.declared if name not in taken])
    for name, ends in file.get(key, dict, {}).items():
        low, high = model.declared[name].bounds if name in model.declared else (0, 0)
        is_pair = isinstance(ends, list) and len(ends) == 2 and all(map(is_number, ends))
        if is_pair and low <= ends[0] < ends[1] <= high:
            own = model.parameters[name]
            ranges[name] = min(float(ends[0]), own), max(float(ends[1]), own)
        elif name in model.declared:
            remedy = "Give [low, high], within the parameter's bounds."
            file.complain((*key, name), f"`{name}` needs a range", remedy)
    return {name: ends for name, ends in ranges.items() if name not in model.values_set}


def _idle(model: Model, inputs: Mapping[str, str]) -> Iterator[str]:
    observed = read_observation(model.system, str(model.fit_defaults.observe))
    used = sympy.Tuple(*model.expressions([observed])).free_symbols
    for name in dict.fromkeys(map(model.indexing.family, model.values_set)):
        if name not in inputs.values() and symbol(name) not in {*used, *model.system.states}:
            yield f"{name} no longer acts in this model, so the value set for it has no effect."
        elif name not in inputs.values():
            yield (
                f"{name} acts on the outlook and the plans. The immunity by cohort and the month in which a "
                "campaign is due follow only routine coverage, and keep their standard efficacies."
            )


def _refuse_settings(model: Model, settings: Settings) -> None:
    for key, value in model.values_set.items():
        name, place = model.indexing.family(key), Place(f"setting {key}")
        for kind in (k for k, each in settings.inputs.items() if each == name and k not in DOSES):
            raise InputError(
                f"`{name}` is worked out for each month from the files, as `{kind}`, so it cannot be set",
                "Edit the file that it comes from. Of the inputs, only routine coverage can be set.",
                place,
            )
        if name == settings.reporting and value > 1:
            what = f"`{name}` is a reporting fraction, and cannot be {value:g}"
            raise InputError(what, "Give a share from 0 to 1.", place)
