"""R0, the steady states, and what follows from them, for a model with births and deaths."""

import numpy as np

from crosscheck.groups import steady, unrolling

STEP = 1e-4


def scaled(spec, name, factor):
    own = spec.arrays[name].values if name in spec.arrays else spec.values[name]
    return spec.with_values({name: factor * own})


def check_parameters(trial, result):
    spec = trial.spec
    right = {name: value for name, value in spec.values.items() if "[" not in name}
    for name, array in spec.arrays.items():
        right |= dict(zip(spec.keys_of(name), array.values.flat, strict=True))
    trial.require(result["parameters"].keys() == right.keys(), "the parameters have other keys")
    trial.compare(
        "parameters", [result["parameters"][key] for key in right], [*right.values()], 1e-6
    )


def check_elasticities(trial, rng, result):
    spec = trial.spec
    names = sorted({*spec.arrays, *(name for name in spec.parameters if "[" not in name)})
    for name in rng.sample(names, 3):
        low, high = (scaled(spec, name, 1 + step).reproduction() for step in (-STEP, STEP))
        right = (high - low) / (STEP * (high + low))
        got = result["elasticities"].get(name, 0)
        trial.compare(f"the elasticity to {name}", got, right, 1e-4, slack=1e-5)


def mean_age(spec, plain, state):
    speeds, infections = steady.Field(plain).speeds(0, *state), np.zeros(len(spec.ages))
    for flow, speed in zip(plain.flows, speeds, strict=True):
        if flow.infects:
            name, *groups = flow.target.split("_")
            infections[int(groups[spec.axes[name].index(spec.ages)])] += speed
    middles = [low if high == np.inf else (low + high) / 2 for low, high in spec.ages.bands]
    return np.average(middles, weights=infections) / 12


def check_equilibria(trial, result):
    spec = trial.spec
    plain = unrolling.unrolled(spec)
    field = steady.Field(plain)
    states = {"disease-free": field.disease_free(), "endemic": steady.endemic(plain)}
    for kind, right in states.items():
        found = [each for each in result["equilibria"] if each["kind"] == kind]
        trial.require(len(found) == 1, f"there are {len(found)} {kind} states")
        got = [found[0]["state"][key] for key in np.array(spec.keys)[field.settles]]
        trial.compare(f"the {kind} state", got, right[field.settles], 1e-6)
        trial.require(found[0]["stable"] == (kind == "endemic"), f"the {kind} state's stability")
    right = spec.ages and mean_age(spec, plain, states["endemic"])
    trial.compare("the mean age", found[0]["mean_age_of_infection"], right, 1e-6)


def check_herd_immunity(trial, herd):
    spec = trial.spec
    unvaccinated = spec.reproduction(vaccinated=False)
    trial.compare("R0 with no vaccination", herd["r0_unvaccinated"], unvaccinated, 1e-6)
    trial.compare("the immune share", herd["immune_share_needed"], 1 - 1 / unvaccinated, 1e-6)
    if needed := herd["dose_coverage_needed"]:
        trial.compare(f"R0 at {needed}", spec.with_values(needed).reproduction(), 1, 1e-5)


def check(trial, rng):
    spec = trial.spec
    result = trial.call("analyze", trial.model).to_dict()
    trial.compare("R0", result["r0"]["value"], spec.reproduction(), 1e-6)
    check_parameters(trial, result)
    check_elasticities(trial, rng, result)
    check_equilibria(trial, result)
    if spec.vaccination:
        check_herd_immunity(trial, result["herd_immunity"])


def check_sweep(trial, rng):
    spec = trial.spec
    name = rng.choice([*spec.parameters])
    values = [0.8 * spec.values[name], 1.1 * spec.values[name]]
    [got] = trial.call("sweep", trial.model, "R0", vary={name: values}, workers=1).values.values()
    trial.compare("R0", got, [spec.with_values({name: x}).reproduction() for x in values], 1e-6)
