"""A writer writes every field of a model, or refuses by name."""

import dataclasses
import pickle
from collections.abc import Mapping

import pytest
import sympy
from support import CASES

import rubeola
from rubeola.io.toml.writer import file_text
from rubeola.model.sbml_rules import SbmlRules

# Where a model came from is no part of it.
PROVENANCE = {
    "path",
    "document",
    "values_set",
    "file_warnings",
    "read_at",
    "data_files",
    "doubts",
    "solver",
}
# A file has the number that the first gave, and the second follows from its equations.
PROVENANCE |= {"r0_rule", "readings"}
# SBML has reactions with their rates written out, so the author's spelling is not kept.
SPELLING = {"typed_equations", "typed_definitions", "typed_flows"}
STORED = CASES / "format-1"
TIMED = rubeola.loads("""
time_unit = "week"
start_date = 2020-03-02T06:00:00
start_time = -3.5
breakpoints = [1, "2*k", 2020-04-01]
order = { y = "a" }
[equations]
y = "-k*tanh(y)*step(t - 2) + c"
"β" = "c"
[definitions]
c = "1 + cos(t)"
[parameters]
k = { value = 0.1, distribution = "lognormal(0.123456789012, 0.5)" }
a = 1
[initial]
y = "k*t + β"
"β" = "1/3"
""")
PREYED = rubeola.loads("""
[equations]
S = "L - m*S - b*S*I - a*S*P"
I = "b*S*I - g*I - a*I*P"
P = "e*(S + I)*P - d*P"
[parameters]
L = 1
m = 0.1
b = 3
g = 0.5
a = 1
e = 0.4
d = 0.2
""")
IN_GROUPS = rubeola.loads("""
time_unit = "year"
start_state = "endemic"
[dimensions]
age = { index = ["a", "b"], ages = [0, "9m", 5], ageing = true }
place = { index = "p", labels = ["x", "y"] }
[equations]
"S[a, p]" = "[a = 0]*births[p] - force[a, p]*S[a, p] - S[a, p]/50"
"I[a, p]" = "force[a, p]*S[a, p] - 40*I[a, p]"
"V[a, p]" = "-V[a, p]"
[definitions]
"force[a, p]" = "sum(b, C[a, b]*I[b, p])"
[new_infections]
"I[a, p]" = "force[a, p]*S[a, p]"
[parameters]
"births[p]" = [10, 20]
"C[a, b]" = { contacts_of = "columns", value = [[1, 2, 3], [1, 5, 2], [1, 1, 4]] }
[initial]
"S[a, p]" = [[1, 2], [3, 4], [5, 6]]
"I[a, p]" = 0
"V[a, p]" = "[p = x]"
"I[5+, y]" = "births[x]/10"
[[change]]
parameter = "C"
where = { age = "0-2" }
value = "C/2"
[[change]]
parameter = "births[y]"
from = 1
value = 5
[[campaign]]
move = { S = "V" }
where = { place = ["y"], age = "9m+" }
at = 1
share = 0.5
""")


def samples():
    fitted = rubeola.load(STORED / "saved-fit.toml")
    yield from (
        fitted,
        TIMED,
        rubeola.load(CASES / "country-without-ages.toml"),
        rubeola.load(STORED / "model-caputo.toml"),
    )
    yield rubeola.loads(fitted.document.replace("doses = 600", 'share = 0.5\nname = "Spring"'))
    yield fitted.with_values(gamma=0.25, R=7)
    yield dataclasses.replace(fitted, schedule=type(fitted.schedule)())
    yield dataclasses.replace(fitted, schedule=type(fitted.schedule)(fitted.schedule.changes))
    yield dataclasses.replace(TIMED, time_axis=TIMED.time_axis.starting_at(0.25))
    yield rubeola.load("sirv").with_order(0.8).with_order({"I": 0.6})
    yield dataclasses.replace(TIMED, concentrations=("y",))
    yield dataclasses.replace(
        TIMED,
        sbml=SbmlRules({"y": ""}, {"k": "an event"}, ("pairs",), ("some",), ("y",), True, ("a",)),
    )
    yield PREYED
    yield IN_GROUPS


SAMPLES = list(samples())


def fields(thing, path="model", left_out=PROVENANCE):
    """Each plain value in a model, with its path."""
    if dataclasses.is_dataclass(thing):
        for field in dataclasses.fields(thing):
            if field.name not in left_out:
                yield from fields(getattr(thing, field.name), f"{path}.{field.name}", left_out)
    elif isinstance(thing, Mapping | tuple | list):
        for key, item in thing.items() if isinstance(thing, Mapping) else enumerate(thing):
            yield from fields(item, f"{path}[{key}]", left_out)
    else:
        yield path, thing


def rounded(value, digits):
    is_number = digits and isinstance(value, float | sympy.Expr)
    return str(sympy.N(sympy.N(value, 30), digits)) if is_number else value


def assert_same(copy, original, *ignored, digits=None):
    # An order that becomes a named parameter joins the system's own.
    left_out = {*PROVENANCE, "parameters", *ignored}
    ours, theirs = (
        {path: rounded(value, digits) for path, value in fields(each, left_out=left_out)}
        for each in (copy, original)
    )
    assert ours == theirs
    assert copy.states == original.states


def test_the_samples_fill_every_field():
    def unfilled(thing):
        for field in dataclasses.fields(thing):
            owner = type(thing).__name__.removeprefix("Indexed")
            yield (owner, field.name), bool(value := getattr(thing, field.name))
            parts = value.values() if isinstance(value, Mapping) else value
            for part in parts if isinstance(value, Mapping | tuple) else [value]:
                if dataclasses.is_dataclass(part):
                    yield from unfilled(part)

    seen = [pair for sample in SAMPLES for pair in unfilled(sample)]
    empty = {name for name, _ in seen} - {name for name, filled in seen if filled}
    assert {name for _, name in empty} <= PROVENANCE


@pytest.mark.parametrize("model", SAMPLES, ids=repr)
@pytest.mark.parametrize("has_file", [True, False])
def test_a_model_file(model, has_file):
    text = file_text(model if has_file else dataclasses.replace(model, document=""))
    assert_same(rubeola.loads(text), model)


@pytest.mark.parametrize("model", SAMPLES, ids=repr)
def test_a_pickle(model):
    assert_same(pickle.loads(pickle.dumps(model)), model)


@pytest.mark.parametrize("model", SAMPLES, ids=repr)
def test_sbml(model, tmp_path):
    pytest.importorskip("libsbml")
    if model.schedule.campaigns or model.is_fractional:
        with pytest.raises(rubeola.InputError, match=r"campaigns|Caputo"):
            rubeola.export(model, tmp_path / "m.xml")
    else:
        copy = rubeola.load(rubeola.export(model, tmp_path / "m.xml"))
        assert_same(copy, model, *SPELLING, "flows", "equations", digits=12)  # libSBML writes 15
        before, after = (rubeola.simulate(each, 5).to_frame().to_numpy() for each in (model, copy))
        assert after == pytest.approx(before, rel=1e-7)


def test_only_what_changed_is_written_again():
    original = rubeola.load("sveir")
    lines = file_text(original.with_values(beta=3e-6)).splitlines()
    changed = [line for line in lines if line not in original.document.splitlines()]
    assert [line.split()[0] for line in changed] == ["beta"]
    assert file_text(original) == original.document


def test_setting_the_last_initial_value_keeps_the_order_of_the_states():
    loaded = rubeola.loads('flows = ["A -> B: A", "B -> C: B"]\n[initial]\nC = 1\nB = 2')
    assert rubeola.loads(file_text(loaded.with_values(A=3))).states == ("A", "B", "C")


def test_a_fits_draws_still_apply_after_sbml(tmp_path):
    pytest.importorskip("libsbml")
    fitted = rubeola.load(STORED / "saved-fit.toml")
    plain = dataclasses.replace(fitted, schedule=type(fitted.schedule)())
    path = rubeola.export(plain, tmp_path / "m.xml")
    assert rubeola.load(path).parameters == fitted.parameters
    path.write_text(path.read_text().replace('value="0.994301362124735"', 'value="2"'))
    assert rubeola.load(path).parameters["beta"] == 2
