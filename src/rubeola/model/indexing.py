"""Which names of a model have which dimensions, and what their subscripts then mean."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import sympy

from rubeola.caching import cached_property
from rubeola.errors import InputError, suggestion
from rubeola.expr import limits, syntax
from rubeola.expr.indexed import (
    At,
    Listed,
    Same,
    Subscript,
    count_of,
    element,
    indices_of,
    keys_of,
    summed,
)
from rubeola.expr.symbolic import Scope
from rubeola.expr.syntax import (
    Ageing,
    Arriving,
    Element,
    ExpressionError,
    Indicator,
    Name,
    Node,
    Summation,
)
from rubeola.model.dimensions import Dimension
from rubeola.model.record import Record

_KEY = re.compile(r"\s*([^\[\]]*?)\s*\[([^\[\]]*)\]\s*")


def split_key(key: str) -> tuple[str, list[str]]:
    """S[a, p] as its name and its subscripts, less their spaces."""
    found = _KEY.fullmatch(key)
    return (found[1], "".join(found[2].split()).split(",")) if found else (key, [])


@dataclass(frozen=True, eq=False)
class Indexing(Record):
    """It is false for a model with no dimensions."""

    dimensions: tuple[Dimension, ...] = ()
    axes: Mapping[str, tuple[Dimension, ...]] = field(default_factory=dict)  # of each indexed name

    def __bool__(self) -> bool:
        return bool(self.dimensions)

    @cached_property
    def indices(self) -> Mapping[str, Subscript]:
        return {name: each.index(name) for each in self.dimensions for name in each.indices}

    @property
    def ages(self) -> Dimension | None:
        return next((each for each in self.dimensions if each.edges), None)

    def indices_for(self, name: str) -> tuple[Subscript, ...]:
        """Its dimensions' own first indices, and their second ones where a dimension comes twice."""
        seen, found = Counter[str](), []
        for axis in self.axes.get(name, ()):
            found.append(axis.index(axis.indices[seen[axis.name]]))
            seen[axis.name] += 1
        return tuple(found)

    def heading(self, name: str) -> str:
        """As the name is declared: C[a, b]."""
        indices = ", ".join(index.index for index in self.indices_for(name))
        return f"{name}[{indices}]" if indices else name

    def keys(self, name: str) -> list[str]:
        return keys_of(name, self.axes.get(name, ()))

    def family(self, key: str) -> str:
        """The declared name of which a key is an element, or else the key itself."""
        name = key.partition("[")[0]
        return name if name in self.axes else key

    def labels_in(self, key: str) -> tuple[Subscript, ...] | None:
        """The subscripts of the one element that a key names, if it does."""
        name, texts = split_key(key)
        axes = self.axes.get(name, ())
        if not texts or len(texts) != len(axes):
            return None
        places = [axis.position(text) for axis, text in zip(axes, texts, strict=True)]
        found = tuple(axis.at(k) for axis, k in zip(axes, places, strict=True) if k is not None)
        return found if len(found) == len(axes) else None

    def spelt(self, key: str) -> str:
        """An element's key as results have it. Any other text stays as it is."""
        labels = self.labels_in(key)
        return f"{split_key(key)[0]}[{','.join(map(str, labels))}]" if labels else key

    def parse(self, text: str, declared: Collection[str]) -> Node:
        if not self:
            return syntax.parse(text)
        return syntax.parse(text, [word for word in syntax.OF_GROUPS if word not in declared])

    def faults(
        self, tree: Node, bound: Collection[str] = (), summable: Collection[str] = ()
    ) -> Iterator[ExpressionError]:
        """Of its subscripts. The `summable` names may have ranges, and fewer subscripts."""
        inner = syntax.children(tree)
        try:
            match tree:
                case Name() | Element():
                    inner = ()
                    self._check_element(tree, bound, summable)
                case Indicator():
                    self._index(tree.left, bound)
                    self._other_side(tree, bound)
                case Summation(index=index):
                    if self._index(index, self.indices).index in bound:
                        what = f"the index `{index.name}` is bound twice"
                        raise _fault(index, what, "Give the sum another index of its dimension.")
                    bound = [*bound, index.name]
                case Ageing():
                    self._check_ageing(tree, [self._index(tree.index, bound).axis])
                case Arriving(element=Element(name=name)):
                    summable = ()
                    self._check_ageing(tree, self.axes.get(name.name, ()))
        except ExpressionError as fault:
            yield fault
        for child in inner:
            yield from self.faults(child, bound, summable)

    def _index(self, name: Name, bound: Collection[str]) -> Subscript:
        if name.name not in self.indices:
            raise _fault(
                name, f"`{name.name}` is not an index", suggestion(name.name, self.indices)
            )
        if name.name not in bound:
            remedy = f"Put it in the key, or sum over it: sum({name.name}, …)."
            raise _fault(name, f"the index `{name.name}` is not bound here", remedy)
        return self.indices[name.name]

    def _subscript(self, text: Name, axis: Dimension, bound: Collection[str]) -> Subscript:
        if text.name in self.indices:
            if (index := self._index(text, bound)).axis != axis:
                what = (
                    f"`{text.name}` is an index of {index.axis.name}, and {axis.name} belongs here"
                )
                raise _fault(text, what, f"Use one of {', '.join(axis.indices)}.")
            return index
        if (position := axis.position(text.name)) is None:
            what = f"`{text.name}` is no index or label of {axis.name}"
            raise _fault(text, what, suggestion(text.name, [*axis.indices, *axis.labels]))
        return axis.at(position)

    def _other_side(self, indicator: Indicator, bound: Collection[str]) -> Subscript:
        text, axis = indicator.right, self.indices[indicator.left.name].axis
        assert isinstance(axis, Dimension)
        if text.name in self.indices or not axis.edges:
            return self._subscript(text, axis, bound)
        if (position := axis.starting_at(text.name)) is None:
            remedy = (
                f"The groups are {', '.join(axis.labels[:30])}. Give the age at which one begins."
            )
            raise _fault(text, f"no group begins at `{text.name}`", remedy)
        return axis.at(position)

    def _check_element(
        self, node: Name | Element, bound: Collection[str], summable: Collection[str]
    ) -> None:
        name, texts = parts_of(node)
        axes = self.axes.get(name, ())
        if name in summable and 0 < len(axes) >= len(texts):
            self.selection(node, bound)
        elif len(texts) != len(axes):
            count = f"{len(axes)} subscript{'s' * (len(axes) > 1)}" if axes else "no subscripts"
            remedy = (
                f"Write `{self.heading(name)}`." if axes else f"To multiply, write `{name}*[…]`."
            )
            if axes and not texts:
                remedy += " For a total, put that inside sum(…)."
            raise _fault(node, f"`{name}` takes {count}", remedy)
        else:
            for text, axis in zip(texts, axes, strict=True):
                self._subscript(text, axis, bound)

    def _check_ageing(self, node: Node, axes: Sequence[object]) -> None:
        if self.ages is None or self.ages not in axes or not self.ages.month:
            remedy = "Give it a dimension that has `ages` and `ageing = true`."
            raise _fault(node, "nobody ages along this", remedy)

    def selection(
        self, node: Name | Element, bound: Collection[str]
    ) -> list[Subscript | tuple[str, np.ndarray]]:
        """For each dimension of a state: a subscript, or a range and its share of each group."""
        name, texts = parts_of(node)
        axes, chosen = self.axes[name], dict[int, Subscript | tuple[str, np.ndarray]]()
        for text in texts:
            free = [k for k in range(len(axes)) if k not in chosen]
            fits = (k for k in free if text.name in axes[k].indices or axes[k].takes(text.name))
            axis = axes[place := next(fits, free[0])]
            if not axis.takes(text.name) or axis.position(text.name) is not None:
                chosen[place] = self._subscript(text, axis, bound)
                continue
            try:
                chosen[place] = text.name, axis.shares(text.name)
            except InputError as error:
                raise _fault(text, error.problems[0].what, error.problems[0].remedy) from None
        return [chosen.get(k, ("", np.ones(len(axis)))) for k, axis in enumerate(axes)]

    def builder(
        self, scope: Scope
    ) -> Callable[[Node, Callable[[Node], sympy.Expr]], sympy.Expr | None]:
        """What `to_sympy` needs for a tree that has no `faults`."""

        def subscripts(node: Element) -> list[Subscript]:
            pairs = zip(node.subscripts, self.axes[node.name.name], strict=True)
            return [self._subscript(text, axis, self.indices) for text, axis in pairs]

        def special(node: Node, build: Callable[[Node], sympy.Expr]) -> sympy.Expr | None:
            match node:
                case Element():
                    return element(scope[node.name.name], subscripts(node))
                case Indicator():
                    return Same(self.indices[node.left.name], self._other_side(node, self.indices))
                case Summation():
                    body = build(node.body)
                    if count_of(each.axis for each in indices_of(body)) > limits.UNROLLED_TERMS:
                        what = f"for all groups this sum has over {limits.UNROLLED_TERMS:,} terms"
                        raise _fault(node, what, "Sum over one index at a time, in definitions.")
                    return summed(body, self.indices[node.index.name])
                case Ageing() if self.ages:
                    return At(self.ages.ageing, self.indices[node.index.name])
                case Arriving(element=inner):
                    return arriving(scope[inner.name.name], subscripts(inner))
            return None

        return special


PLAIN = Indexing()


def ageing_place(subscripts: Sequence[Subscript]) -> int | None:
    """Of the first subscript along which people age."""
    return next((k for k, each in enumerate(subscripts) if getattr(each.axis, "month", 0)), None)


def below(subscripts: Sequence[Subscript]) -> list[Subscript]:
    """Those of the group from which people age into this one."""
    place = ageing_place(subscripts)
    return [each.shifted(-1) if k == place else each for k, each in enumerate(subscripts)]


def arriving(array: sympy.Expr, subscripts: Sequence[Subscript]) -> sympy.Expr:
    age = subscripts[ageing_place(subscripts) or 0]
    assert isinstance(age.axis, Dimension)
    return At(age.axis.ageing_below, age) * At(array, *below(subscripts))


def weighted(shares: np.ndarray, index: Subscript) -> sympy.Expr:
    return sympy.S.One if shares.min() == 1 else At(Listed(shares), index)


def parts_of(node: Name | Element) -> tuple[str, tuple[Name, ...]]:
    return (node.name.name, node.subscripts) if isinstance(node, Element) else (node.name, ())


def _fault(node: Node, what: str, remedy: str) -> ExpressionError:
    return ExpressionError(what, remedy, node.start, node.end)
