"""Indices over ranges so narrow that the output is linear, and they follow from its slopes."""

from dataclasses import dataclass

from crosscheck.commands.outputs import some_output

SPREAD = 0.005


@dataclass
class Effect:
    change: float  # of the output, across the parameter's range
    bend: float  # how far the output is from linear there


def find_effects(spec, output, rng):
    """The effects of up to two parameters that bear clearly on the output."""
    middle = output.read(output.solve(spec))
    names = rng.sample(list(spec.parameters), len(spec.parameters))
    effects = {}
    for name in names:
        ends = [spec.with_values({name: spec.values[name] * (1 + s)}) for s in (-SPREAD, SPREAD)]
        low, high = (output.read(output.solve(end)) for end in ends)
        effect = Effect(high - low, abs(high + low - 2 * middle))
        if abs(effect.change) > max(0.1 * SPREAD * abs(middle), 50 * effect.bend, 1e-5):
            effects[name] = effect
        if len(effects) == 2:
            break
    return effects


def check_morris(trial, result, effects):
    for name, effect in effects.items():
        trial.require(name in result.indices, f"{name} bears on the output, but is left out")
        trial.compare(f"mu of {name}", result.indices[name]["mu"], effect.change, 0.1, slack=0)


def check_sobol(trial, result, effects):
    variance = sum(effect.change**2 for effect in effects.values())
    for name, effect in effects.items():
        got = [result.indices[name][index] for index in ("first", "total")]
        share = effect.change**2 / variance
        trial.compare(f"Sobol indices of {name}", got, [share, share], 0, slack=0.06)


def check_prcc(trial, result, effects):
    name = max(effects, key=lambda name: abs(effects[name].change))
    sign = 1 if effects[name].change > 0 else -1
    trial.compare(f"PRCC of {name}", result.indices[name]["prcc"], sign, 0.1)


METHODS = {"morris": (check_morris, 4), "sobol": (check_sobol, 256), "prcc": (check_prcc, 100)}


def check(trial, rng):
    effects = {}
    while not effects:
        output = some_output(trial.spec, rng)
        effects = find_effects(trial.spec, output, rng)
    method = "morris" if trial.spec.order else rng.choice(["morris", *METHODS])
    check_indices, samples = METHODS[method]
    options = {"method": method, "samples": samples, "spread": SPREAD, **output.options}
    if method != "morris" or rng.random() < 0.3:
        options["params"] = list(effects)
    result = trial.call("sensitivity", trial.model, output.of, workers=1, **options)
    trial.require(result.failed == 0, f"{result.failed} sets failed")
    check_indices(trial, result, effects)
