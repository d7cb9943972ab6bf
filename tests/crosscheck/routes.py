"""What befalls a model between its file and the command. Each step keeps the spec in line."""

import pickle
import re

from crosscheck.commands import fit
from crosscheck.features import number


def with_values(trial):
    spec, rng = trial.spec, trial.rng(f"values {len(trial.log)}")
    name = rng.choice(list(spec.parameters))
    values = spec.some_setting(name, spec.values[name] * number(rng, 0.85, 0.99), rng)
    if rng.random() < 0.6 and "endemic_start" not in spec.features:
        people = rng.randint(10, 120)
        values |= spec.some_setting(rng.choice(["I", "R"]), people, rng)
    trial.log.append(f"model = model.with_values({values})")
    trial.model, trial.spec = trial.model.with_values(values), spec.edited(values)
    trial.spec.parameters[name].distribution = None  # A value that is set is no longer drawn.


def export(trial, name):
    trial.model = trial.call("load", trial.call("export", trial.model, trial.folder / name))
    trial.spec = trial.spec.written_out()


def toml(trial):
    export(trial, "exported.toml")


def sbml(trial):
    export(trial, "exported.xml")
    if trial.spec.changes:
        compare_with_its_events(trial)


def compare_with_its_events(trial):
    """Other tools ignore the annotation, so the events alone must give the same course."""
    bare = trial.folder / "bare.xml"
    text = trial.model.path.read_text(encoding="utf-8")
    bare.write_text(re.sub(r"(?s)<annotation>.*?</annotation>", "", text), encoding="utf-8")
    got, right = (trial.call("simulate", each, trial.spec.span) for each in (bare, trial.model))
    for name, course in zip(right.states, got.states.values(), strict=True):
        trial.compare(f"{name} by the events alone", course, right.states[name], 1e-5)


def pickled(trial):
    trial.log.append("model = pickle.loads(pickle.dumps(model))")
    trial.model = pickle.loads(pickle.dumps(trial.model))


def fitted(trial):
    trial.model, trial.spec = fit.fit_and_check(trial, trial.rng("fitted"))
    trial.log.append("model = that fit's model")


ROUTES = [
    (),
    (),
    (),
    (with_values,),
    (with_values,),
    (toml,),
    (with_values, toml),
    (toml, with_values),
    (sbml, with_values),
    (with_values, sbml),
    (sbml,),
    (pickled,),
    (pickled, with_values),
    (with_values, pickled),
    (fitted,),
    (fitted, toml),
]
# SBML has no groups, so a model that comes back from it is another one. `commands.unrolled` has that.
GROUPED_ROUTES = [route for route in ROUTES if sbml not in route]
# The features that the manual says a step refuses.
CANNOT_TAKE = {sbml: ("order", "campaigns")}
