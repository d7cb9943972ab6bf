"""What is public stays. `public.txt` lists it, and a release may add lines but never drop one.

After adding to the surface, run this file as a script to write the list again.
"""

import dataclasses
import inspect
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas
import typer

import rubeola
from rubeola.cli.app import app

PINNED = Path(__file__).with_name("public.txt")
FILES = Path(__file__).parent / "cases" / "format-1"


def arguments(name, function):
    yield f"python {name}()"
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        position = f" at {place}" * (each.kind < each.VAR_POSITIONAL)
        default = "" if each.default is each.empty else f" = {each.default!r}"
        yield from [f"python {name}({each.name}{position}{default})"] * (each.name != "self")


def python_names():
    for name in rubeola.__all__:
        thing = getattr(rubeola, name)
        yield from arguments(name, thing) if inspect.isfunction(thing) else [f"python {name}"]
    yield from (f"python Model.{name}" for name in dir(rubeola.load("seir")))
    for method in ("with_values", "with_order"):
        yield from arguments(f"Model.{method}", getattr(rubeola.Model, method))


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        for place, each in enumerate(command.params):
            words = (
                each.opts if each.param_type_name == "option" else [f"{each.metavar} at {place}"]
            )
            yield from (f"command {name} {word}" for word in words)


def attributes(path, thing):
    if isinstance(thing, Mapping | tuple):
        for item in thing.values() if isinstance(thing, Mapping) else thing:
            yield from attributes(f"{path}[]", item)
    elif dataclasses.is_dataclass(thing) and not isinstance(thing, rubeola.Model):
        for name in (name for name in dir(thing) if not name.startswith("_")):
            yield f"python {path}.{name}"
            if not isinstance(value := getattr(thing, name), rubeola.Cases):
                yield from attributes(f"{path}.{name}", value)


def keys(path, entry, names):
    """A model's own names stand as *."""
    if isinstance(entry, list):
        for item in entry:
            yield from keys(f"{path}[]", item, names)
    elif isinstance(entry, dict):
        own = all(re.split(r"[ \[]", key)[0] in names for key in entry) or path.endswith(".groups")
        for key, item in entry.items():
            yield (inner := f"{path}.{'*' if own else key}")
            yield from keys(inner, item, names)


def outlooks():
    months = [
        f"AAA,{2015 + k // 12},{k % 12 + 1},{200 + 90 * np.cos(k / 1.91):.0f}" for k in range(60)
    ]
    tables = {
        "cases": "iso3,year,month,measles_total\n" + "\n".join(months),
        "coverage": "CODE,YEAR,ANTIGEN,COVERAGE_CATEGORY,COVERAGE\nAAA,2015,MCV1,WUENIC,80",
        "campaigns": "ISO code,Year,Intervention,Start date,End date,Status,"
        "Target population,Reached population\n"
        "AAA,2016,MR,4/21/2016,5/19/2016,Done,900000,800000",
        "births": "Country Code,2014,2015,2016\nAAA,30,30,30",
        "population": "Country Code,2014,2015,2016\nAAA,1e7,1e7,1e7",
    }
    with tempfile.TemporaryDirectory() as folder:
        files = {name: Path(folder, f"{name}.csv") for name in tables}
        for name, file in files.items():
            file.write_text(tables[name])
        plans = Path(folder, "plans.toml")
        plans.write_text("[[plan]]\nmcv1 = 0.9")
        return rubeola.country("AAA", **files, plans=plans), rubeola.countries(**files)


def results():
    model = rubeola.load(FILES / "model.toml")
    yield rubeola.analyze(model, vary="beta")
    yield rubeola.check(model, FILES / "claims.toml")
    yield rubeola.simulate(model, 10)
    yield rubeola.compare_methods("sir-treatment", 10, order=0.9)
    for method in ("prcc", "sobol", "morris"):
        yield rubeola.sensitivity(
            model, "I", method=method, params=["beta", "p"], until=9, samples=32
        )
    yield rubeola.sweep(model, "I", vary={"beta": [1, 2]}, until=9)
    yield rubeola.read_cases(FILES / "cases.csv")
    yield rubeola.fit(model, FILES / "cases.csv", profile=True, posterior=True)
    yield rubeola.scenarios(model, FILES / "scenarios.toml")
    yield rubeola.outbreak("school", 200, runs=50)
    yield from outlooks()
    yield rubeola.analyze(FILES.parent / "ages" / "infants.toml")
    weeks = [(7 * week, age, week + 1) for week in range(1, 6) for age in ("0-4", "5+")]
    counts = pandas.DataFrame(weeks, columns=["time", "age", "cases"])
    model = FILES.parent / "ages" / "outbreak.toml"
    yield rubeola.fit(model, counts, observe="new(I)", by="age", free=["q"])


def surface():
    lines = {*python_names(), *flags()}
    for result in results():
        kind, model = type(result).__name__, getattr(result, "model", None)
        own = (*model.states, *model.parameters) if model else ()
        names = {key.split("[")[0] for key in own} | {"cases", "doses", "deaths", "admissions"}
        lines |= {*attributes(kind, result), *keys(f"json {kind}", result.to_dict(), names)}
    return lines


def test_nothing_public_is_lost_or_added_unawares():
    pinned, found = set(PINNED.read_text().splitlines()), surface()
    assert sorted(pinned - found) == [], "programs that use these would break"
    assert sorted(found - pinned) == [], "make these private, or pin them"


if __name__ == "__main__":
    PINNED.write_text("\n".join(sorted(surface())) + "\n")
