"""What an SBML file does not keep of a model, and what is too large to write or to read back."""

from collections.abc import Iterator

import sympy

from rubeola.errors import InputError
from rubeola.expr import limits
from rubeola.expr.indexed import count_of
from rubeola.io.sbml.document import MOST_BYTES
from rubeola.model.core import Model
from rubeola.model.parameters import FitDefaults
from rubeola.model.unrolled import formulas_of, indices_at_ends
from rubeola.model.unrolling import unrolled_parts

MOST_UNROLLED = 1_000_000  # parts of formulas
_MOST_ELEMENTS = 60_000
_KEEP = "Export as .toml to keep"


def check_size(model: Model) -> None:
    """Before any of a model with dimensions is written out."""
    system = model.system
    elements = len(model.states) + len(model.declared)
    elements += sum(count_of(model.indexing.axes.get(name, ())) for name in system.definitions)
    elements += sum(count_of(i.axis for i in indices_at_ends(flow)) for flow in system.flows)
    sizes = (
        (elements, _MOST_ELEMENTS, "species, parameters and reactions"),
        (unrolled_parts(formulas_of(model), system.states), MOST_UNROLLED, "parts in its formulas"),
    )
    for size, most, what in sizes:
        if size > most:
            raise InputError(
                f"written out for each group as SBML, the model would have {size:,} {what}, and the "
                f"limit is {most:,}",
                "Export it as .toml, or merge some groups.",
            )


def losses(model: Model, plain: Model, size: int) -> Iterator[str]:
    """`plain` is the model as it was written, in `size` bytes."""
    if model.starts_endemic:
        yield (
            "SBML has the endemic start as numbers, which no longer follow the parameters. "
            f"{_KEEP} `start_state`."
        )
    if not model.indexing:
        return
    kept = {plain.meanings[name] for name in plain.uncertainty}
    draws = [name for name, each in model.uncertainty.items() if not (each.is_held or name in kept)]
    parts = {
        "[outcomes]": model.outcomes,
        "[fit]": model.fit_defaults != FitDefaults(),
        "[country]": model.country,
        f"the fit's draws of {', '.join(draws)}": draws,
    }
    if lost := [name for name, present in parts.items() if present]:
        yield f"SBML has no groups, so the file leaves out {', '.join(lost)}. {_KEEP} those."
    for count, most, what in _limits(plain, size):
        if count > most:
            yield (
                f"Other tools can run this SBML file, but rubeola cannot read it back: it has {count:,} "
                f"{what}, and the limit without [dimensions] is {most:,}. {_KEEP} a copy that it reads."
            )
            break


def _limits(plain: Model, size: int) -> Iterator[tuple[int, int, str]]:
    system = plain.system
    yield len(system.states), limits.STATES, "states"
    yield len(system.scope) + len(system.flows), limits.NAMES, "names and flows"
    yield len(plain.schedule.changes), limits.CHANGES, "changes of single elements"
    yield size, MOST_BYTES, "bytes"
    sizes: dict[str, int] = {}

    def parts(part: sympy.Expr) -> int:
        return sizes.get(part.name, 1) if part.is_Symbol else 1 + sum(map(parts, part.args))

    for name, meaning in system.definitions.items():
        sizes[name] = parts(meaning)
    longest = max([*sizes.values(), *(parts(flow.rate) for flow in system.flows)], default=0)
    yield longest, limits.EXPRESSION_PARTS, "parts in one formula, with its rules written out"
