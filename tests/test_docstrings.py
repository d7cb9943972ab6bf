"""Whatever is public is documented, and only the command speaks of flags."""

import ast
import dataclasses
import functools
import inspect
import re
import types
import typing
from pathlib import Path

import pytest

import rubeola

SOURCE = Path(rubeola.__file__).parent
PUBLIC = {name: getattr(rubeola, name) for name in rubeola.__all__}


def section(thing, title):
    """The text under a heading of a Google-style docstring."""
    found = re.search(rf"(?m)^{title}:\n((?:    .*\n?|\n)+)", inspect.cleandoc(thing.__doc__ or ""))
    return found[1] if found else ""


def described(thing, title):
    return set(re.findall(r"(?m)^    \*{0,2}(\w+):\s+\S", section(thing, title)))


def public_names(kind):
    """What `dir` lists for an instance. An empty one will do."""
    if issubclass(kind, tuple):
        names = set(dir(kind)) - set(dir(tuple))
    else:
        instance = object.__new__(kind)
        if hasattr(instance, "__dict__"):
            vars(instance).update(dict.fromkeys(field.name for field in dataclasses.fields(kind)))
        names = dir(instance)
    return sorted(name for name in names if not name.startswith("_"))


def getter(kind, name):
    """The function behind a property, or None for anything else."""
    member = inspect.getattr_static(kind, name, None)
    if isinstance(member, functools.cached_property):
        return member.func
    return member.fget if isinstance(member, property) else None


def annotation(kind, name):
    owner = getter(kind, name)
    key = "return" if owner else name
    owner = owner or next((c for c in kind.__mro__ if name in inspect.get_annotations(c)), None)
    if owner is None:
        return None
    # One at a time, as private attributes may name types that are imported for checking alone.
    alone = types.SimpleNamespace(__annotations__={key: inspect.get_annotations(owner)[key]})
    return typing.get_type_hints(alone, PUBLIC | vars(inspect.getmodule(owner)))[key]


def records_in(hint):
    kind = typing.get_origin(hint) or hint
    if dataclasses.is_dataclass(kind) or hasattr(kind, "_asdict"):
        yield kind
    for inner in typing.get_args(hint):
        yield from records_in(inner)


def public_records():
    """The model, the results, and the records that their public attributes hold."""
    found = [thing for thing in PUBLIC.values() if dataclasses.is_dataclass(thing)]
    for kind in found:
        for name in public_names(kind):
            found.extend(each for each in records_in(annotation(kind, name)) if each not in found)
    return found


def methods(kind):
    members = (inspect.getattr_static(kind, name, None) for name in public_names(kind))
    return [member for member in members if inspect.isfunction(member)]


RECORDS = public_records()
FUNCTIONS = [
    *filter(inspect.isfunction, PUBLIC.values()),
    *dict.fromkeys(method for kind in RECORDS for method in methods(kind)),
]


def name_of(thing):
    return thing.__qualname__


def test_the_walk_finds_every_pinned_attribute():
    lines = Path(__file__).with_name("public.txt").read_text().splitlines()
    pinned = {found[1] for line in lines if (found := re.fullmatch(r"python \S+\.(\w+)", line))}
    assert len(pinned) > 100
    assert pinned - {name for kind in RECORDS for name in public_names(kind)} == set()


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_a_docstring(name):
    assert PUBLIC[name].__doc__


@pytest.mark.parametrize("function", FUNCTIONS, ids=name_of)
def test_a_function_documents_its_arguments_and_its_answer(function):
    assert described(function, "Args") == set(inspect.signature(function).parameters) - {"self"}
    assert section(function, "Returns")


@pytest.mark.parametrize("kind", RECORDS, ids=name_of)
def test_a_class_documents_its_attributes(kind):
    listed = {name for base in kind.__mro__ for name in described(base, "Attributes")}
    listed |= {method.__name__ for method in methods(kind)}
    explained = {name for name in public_names(kind) if (f := getter(kind, name)) and f.__doc__}
    assert sorted(set(public_names(kind)) - listed - explained) == []


def flags_in(source):
    """Strings that spell a flag, other than in a docstring or in a whole command."""
    nodes = list(ast.walk(ast.parse(source)))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    joined = [node for node in nodes if isinstance(node, ast.JoinedStr)]
    parts = {part for node in joined for part in node.values}
    plain = [node for node in nodes if isinstance(node, ast.Constant) and node not in parts]
    for node in (*joined, *plain):
        pieces = node.values if isinstance(node, ast.JoinedStr) else [node]
        text = "".join(str(p.value) if isinstance(p, ast.Constant) else "x" for p in pieces)
        text = re.sub(r"`rubeola [^`]*`|: rubeola [a-z]+ [^\n,;]*$", "", text)
        if node not in docstrings and re.search(r"(?<![\w!-])--[a-z]", text):
            yield node.lineno, text


@pytest.mark.parametrize(
    ("source", "count"),
    [
        ('x = "Add --until."', 1),
        ('x = f"Add --{name}."', 1),
        ('x = "Try `rubeola fit`, with --free."', 1),
        ('x = f"Run `rubeola new {name} --from country`."', 0),
        ('x = "Make a copy: rubeola new my.toml --from country."', 0),
        ('"""Like --until."""\nx = "--"', 0),
    ],
)
def test_flags_are_told_from_other_text(source, count):
    assert len(list(flags_in(source))) == count


def test_only_the_command_spells_a_flag():
    files = [path for path in SOURCE.rglob("*.py") if path.relative_to(SOURCE).parts[0] != "cli"]
    assert files
    spelled = [
        f"{path.relative_to(SOURCE)}:{line}: {text}"
        for path in sorted(files)
        for line, text in flags_in(path.read_text("utf-8"))
    ]
    assert not spelled, "Use errors.argument in:\n" + "\n".join(spelled)
