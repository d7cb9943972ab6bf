"""Reading the expressions of a TOML file, noting each fault at its place and going on."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from graphlib import CycleError, TopologicalSorter

import sympy

from rubeola.expr.evaluate import TIME, evaluate
from rubeola.expr.indexed import Subscript, whole
from rubeola.expr.symbolic import Scope, name_faults, to_sympy
from rubeola.expr.syntax import Element, ExpressionError, Name, Node, rebuilt, walk
from rubeola.io.toml.file import Key, TomlFile
from rubeola.model.indexing import PLAIN, Indexing
from rubeola.model.observation import observation_faults


@dataclass(frozen=True)
class Typed:
    """An expression as it stands in the file, with every name in it known."""

    key: Key
    text: str
    tree: Node
    indexing: Indexing = PLAIN
    indices: tuple[Subscript, ...] = ()  # of the whole array that it gives

    @property
    def names(self) -> set[str]:
        return {node.name for node in walk(self.tree) if isinstance(node, Name)}


def is_number(entry: object) -> bool:
    return isinstance(entry, int | float) and not isinstance(entry, bool)


def read_typed(
    file: TomlFile,
    key: Key,
    declared: Collection[str],
    skip: int = 0,
    indexing: Indexing = PLAIN,
    indices: Sequence[Subscript] = (),
    own: str = "",
) -> Typed | None:
    """The entry at `key`, from character `skip` on. None if it is at fault.

    `indices` are bound. The name `own` has them as its subscripts, where it stands bare.
    """
    entry = file.raw(key)
    if is_number(entry) and not abs(entry) < 1e300:
        file.complain(key, "this is not a finite number within range", "Give one.")
        return None
    if not is_number(entry) and not isinstance(entry, str):
        file.complain(key, "this has the wrong form", "Give a number, or an expression in quotes.")
        return None
    text = str(entry)
    try:
        tree = indexing.parse(" " * skip + text[skip:], declared)
        if own and indices:
            tree = rebuilt(tree, partial(_with_subscripts, own, indices))
        faults = name_faults(tree, declared, indices=indexing.indices)
        faults = faults or [*indexing.faults(tree, [index.index for index in indices])]
    except ExpressionError as fault:
        faults = [fault]
    for each in faults:
        file.complain_within(key, text, each)
    return None if faults else Typed(key, text, tree, indexing, tuple(indices))


def _with_subscripts(name: str, indices: Sequence[Subscript], node: Node) -> Node:
    if not isinstance(node, Name) or node.name != name:
        return node
    subscripts = tuple(replace(node, name=index.index) for index in indices)
    return Element(node.start, node.end, node, subscripts)


def build(
    file: TomlFile,
    typed: Typed | None,
    scope: Scope,
    declared: Collection[str],
    states: Collection[sympy.Symbol] = (),
) -> sympy.Expr | None:
    """None if the expression is at fault, or uses a declared name that is."""
    if typed is None or any(name in declared and name not in scope for name in typed.names):
        return None
    try:
        special = typed.indexing.builder(scope) if typed.indexing else None
        return whole(to_sympy(typed.tree, scope, states=states, special=special), typed.indices)
    except ExpressionError as fault:
        file.complain_within(typed.key, typed.text, fault)
        return None


def build_in_order(
    file: TomlFile,
    entries: Mapping[str, Typed | None],
    scope: Scope,
    declared: Collection[str],
    states: Collection[sympy.Symbol] = (),
    parts_of: Callable[[str], str] = str,
) -> dict[str, sympy.Expr]:
    """Entries that may use each other, each written out. A circle is reported and left out.

    `parts_of` gives the name by which other entries use an entry.
    """
    sound = {name: typed for name, typed in entries.items() if typed is not None}
    giving = defaultdict(list)
    for name in entries:
        giving[parts_of(name)].append(name)
    needs = {
        name: sorted(each for used in typed.names for each in giving.get(used, ()))
        for name, typed in sound.items()
    }
    while True:
        try:
            order = list(TopologicalSorter(needs).static_order())
            break
        except CycleError as error:
            circle = error.args[1][::-1]
            file.complain(
                sound[circle[0]].key,
                f"circular definition: {' -> '.join(circle)}",
                "Write one of these without the others.",
            )
            for name in circle:
                needs.pop(name, None)
    known = dict(scope)
    for name in order:
        if (
            name in needs
            and (built := build(file, sound[name], known, declared, states)) is not None
        ):
            known[name] = built
    return {name: known[name] for name in entries if name in known}


def read_constant(file: TomlFile, key: Key, declared: Collection[str] = ()) -> float | None:
    """A number, or arithmetic on numbers such as "1/(70*365)"."""
    entry = file.raw(key)
    if isinstance(entry, float):
        return entry
    typed = read_typed(file, key, declared)
    if typed and (
        used := [name for name in sorted(typed.names) if name in declared or name == "t"]
    ):
        remedy = "Only numbers may stand here. What depends on a name goes under [definitions]."
        file.complain(key, f"this value depends on `{used[0]}`", remedy)
        return None
    built = build(file, typed, {}, ())
    return None if built is None else evaluate(built, {TIME: math.nan})


def read_outcomes(
    file: TomlFile, declared: Collection[str], states: Collection[str], indexing: Indexing
) -> dict[str, str]:
    """A file's [outcomes]: names such as cases and deaths, each for something to observe."""
    texts = {name: file.get(("outcomes", name), str) for name in file.get(("outcomes",), dict, {})}
    for name, text in texts.items():
        for fault in (
            observation_faults(text, declared, states, indexing) if text is not None else ()
        ):
            file.complain_within(("outcomes", name), text, fault)
    return {name: text for name, text in texts.items() if text}
