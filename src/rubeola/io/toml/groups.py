"""A file's `where`, which chooses some groups for a change or a campaign."""

from collections.abc import Mapping, Sequence

import numpy as np

from rubeola.errors import InputError, suggestion
from rubeola.expr.evaluate import Floats
from rubeola.expr.indexed import Axis
from rubeola.io.toml.file import Key, TomlFile
from rubeola.model.dimensions import Dimension
from rubeola.model.indexing import Indexing
from rubeola.model.schedule import Where


def read_where(
    file: TomlFile, key: Key, indexing: Indexing, targets: Sequence[str]
) -> tuple[Where, Mapping[Axis, Floats]]:
    """As it was typed, and for each dimension that it names the share of each group."""
    dimensions = {each.name: each for each in indexing.dimensions}
    typed, shares = [], dict[Axis, Floats]()
    for name, entry in file.get(key, dict, {}).items():
        texts = tuple(
            "".join(str(x).split()) for x in (entry if isinstance(entry, list) else [entry])
        )
        lacking = [x for x in targets if dimensions.get(name) not in indexing.axes.get(x, ())]
        if name not in dimensions:
            what = f"`where` names `{name}`, which is no dimension of this model"
            file.complain((*key, name), what, suggestion(name, dimensions), of_name=True)
        elif lacking:
            what = f"`where` chooses by {name}, and `{lacking[0]}` has no such dimension"
            file.complain((*key, name), what, f"Leave it out, or split `{lacking[0]}` by {name}.")
        elif not texts:
            file.complain(
                (*key, name), "`where` chooses no group", "Give a label, or a list of them."
            )
        else:
            typed.append((name, texts))
            shares[dimensions[name]] = _shares(file, (*key, name), dimensions[name], texts)
    return tuple(typed), shares


def _shares(file: TomlFile, key: Key, dimension: Dimension, texts: Sequence[str]) -> Floats:
    total = np.zeros(len(dimension))
    try:
        for text in dict.fromkeys(texts):
            total += (shares := dimension.shares(text))
            for warning in dimension.cut_warnings(text, shares):
                file.warn(key, warning)
        dimension.check_apart([*dict.fromkeys(texts)])
    except InputError as error:
        file.complain(key, error.problems[0].what, error.problems[0].remedy)
    return np.asarray(np.where(np.isclose(total, 1, rtol=1e-12), 1.0, total))
