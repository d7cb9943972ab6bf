"""The [country] table of a model file: which names take the inputs, and how much drifts by chance."""

from collections.abc import Mapping
from dataclasses import dataclass

from rubeola.errors import InputError, Place, suggestion
from rubeola.io.toml.expressions import is_number
from rubeola.io.toml.file import Key, TomlFile
from rubeola.model.core import Model

INPUTS = ("births", "population", "first_dose", "second_dose", "campaign_doses", "month")


@dataclass(frozen=True)
class Settings:
    inputs: Mapping[str, str]
    susceptible: str
    reporting: str
    drift: Mapping[str, float]
    scatter: float
    observe: str


def _refuse_unsupported(model: Model) -> None:
    """Both rules are solved at the file's values, which the country's data and the filter replace."""
    place = Place(str(model.path or model.name))
    if model.indexing:
        remedy = "Start from a copy of the built-in one: rubeola new my.toml --from country."
        raise InputError("`country` takes no model with [dimensions]", remedy, place)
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
    file, table = TomlFile(model.document, str(model.path or model.name)), ("country",)
    if (
        model.country is None
        or model.time_unit != "month"
        or not model.fit_defaults.observe
        or model.schedule
        or model.system.depends_on_time  # each month is a solve of its own, in which t starts again
        or model.is_fractional
    ):
        remedy = "Start from a copy of the built-in one: rubeola new my.toml --from country."
        file.complain(
            table,
            "this is not a model of a country: by month, with [country] and [fit], and with no "
            "changes, campaigns, order or t",
            remedy,
        )
        file.finish()
    file.allow_only(table, ("inputs", "susceptible", "reporting", "drift", "scatter"))
    file.allow_only((*table, "inputs"), INPUTS)
    estimated = [name for name, parameter in model.declared.items() if parameter.distribution]

    def name(key: Key, known: list[str] | tuple[str, ...]) -> str:
        if (found := file.get(key, str, "")) not in known:
            file.complain(
                key, f"`{key[-1]}` must name one of the model's own", suggestion(found, known)
            )
        return str(found)

    def deviation(key: Key) -> float:
        if not (is_number(found := file.raw(key)) and 0 <= found <= 3):
            file.complain(key, f"`{key[-1]}` needs a standard deviation", "Give one from 0 to 3.")
            return 0
        return float(found)

    drift = {
        each: deviation((*table, "drift", each)) for each in file.get((*table, "drift"), dict, {})
    }
    file.allow_only((*table, "drift"), [*model.states, *estimated])
    settings = Settings(
        {
            kind: name((*table, "inputs", kind), list(model.declared))
            for kind in file.get((*table, "inputs"), dict, {})
        },
        name((*table, "susceptible"), model.states),
        name((*table, "reporting"), estimated),
        drift,
        deviation((*table, "scatter")),
        str(model.fit_defaults.observe),
    )
    file.finish()
    return settings
