"""Arguments that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from rubeola.errors import InputError, Place

if TYPE_CHECKING:
    from rubeola.model.core import Model


def _length(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        remedy = "Give the length of the run in the model's unit of time, as in 365."
        raise InputError(f"`{text}` is not a number", remedy, Place("--until")) from None


ModelName = Annotated[
    str,
    Argument(metavar="MODEL", help="A model file, an SBML file, or a name from `rubeola models`."),
]
Settings = Annotated[
    list[str] | None,
    Option(
        "--set", metavar="NAME=VALUE", help="Change a parameter or an initial value. Repeatable."
    ),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Details = Annotated[bool, Option("--details", help="Print the working too.")]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same result.")]
Rtol = Annotated[float, Option(metavar="R", help="The solver's relative tolerance.")]
Output = Annotated[
    Path | None,
    Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write .csv, .json, a report as .html, or a figure as .png, .svg or .pdf.",
    ),
]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Also draw it, as .png, .svg or .pdf.")]
Observe = Annotated[
    str | None,
    Option(metavar="WHAT", help="What the data measure: I, new(I) or total(delta*I)."),
]
Free = Annotated[str | None, Option(metavar="a,b", help="The parameters to estimate.")]
By = Annotated[
    str | None,
    Option(metavar="COLUMN", help="Fit a series for each range of ages or label in this column."),
]
NoiseName = Annotated[
    str | None,
    Option(
        "--noise",
        metavar="KIND",
        help="negbin, poisson or least-squares. [default: negbin for counts]",
    ),
]
Posterior = Annotated[bool, Option("--posterior", help="Also sample the posterior.")]
Origin = Annotated[
    str | None, Option(metavar="TIME", help="The time or date at which the initial state holds.")
]

Orders = Annotated[
    list[str] | None,
    Option(
        "--order", metavar="A|STATE=A", help="A Caputo order, for all states or one. Repeatable."
    ),
]
Workers = Annotated[int | None, Option(metavar="N", help="Threads to use. [default: all cores]")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]
_UNTIL = Option("--until", metavar="T", help="The time to stop at.", parser=_length)
Until = Annotated[float, _UNTIL]
Horizon = Annotated[float | None, _UNTIL]
Vary = Annotated[
    str | None, Option(metavar="PARAM", help="Follow the equilibria as this parameter changes.")
]
Range = Annotated[
    str | None, Option("--range", metavar="LOW:HIGH", help="The range of the varied parameter.")
]
RTOL = 1e-8


def pairs(
    given: list[str] | None, option: str, example: str, *, once: bool = False
) -> dict[str, str]:
    """Repeated NAME=VALUE options."""
    result = {}
    for text in given or ():
        name, equals, value = text.partition("=")
        if not (equals and name.strip()):
            place = Place(option, None, text, 0, len(text))
            raise InputError("this is not a name and a value", f"Write {option} {example}.", place)
        if once and name.strip() in result:
            raise InputError(f"`{name}` is given twice", "Give one value for it.", Place(option))
        result[name.strip()] = value.strip()
    return result


def limits(text: str | None) -> tuple[float, float] | None:
    try:
        low, high = map(float, text.split(":")) if text is not None else (0, 0)
    except ValueError:
        place = Place("--range", None, text, 0, len(text or ""))
        raise InputError("this is not a range", "Write LOW:HIGH, as in 0.1:2.", place) from None
    return None if text is None else (low, high)


def open_model(name: str, settings: list[str] | None, orders: list[str] | None = None) -> "Model":
    from rubeola.api.models import load

    changes = pairs(settings, "--set", "beta=0.5")
    model = load(name)
    for text in (text for text in orders or () if "=" not in text):
        model = model.with_order(text)
    by_state = pairs([text for text in orders or () if "=" in text], "--order", "S=0.9")
    return model.with_order(by_state or None).with_values(changes)
