"""Seeded random models of many shapes."""

import random

from support import model


def random_model(seed):
    chance = random.Random(seed)
    parameters = {"L": round(chance.uniform(1, 5), 2), "mu": round(chance.uniform(0.02, 0.1), 3)}

    def rate(low, high):
        parameters[name := f"k{len(parameters)}"] = float(f"{chance.uniform(low, high):.3g}")
        return name

    stages = [f"I{index}" for index in range(chance.randint(1, 3))]
    vaccinated = chance.random() < 0.5
    states = ["S", *["V"] * vaccinated, *stages, "R"]
    size = parameters["L"] / parameters["mu"]
    divisor, scale = chance.choice(
        [
            ("1", 1 / size),
            ("1", 1 / size),
            (f"({'+'.join(states)})", 1),
            (f"(1 + {stages[-1]})", 1 / size),
        ]
    )
    infectious = [stage for stage in stages[:-1] if chance.random() < 0.3] + stages[-1:]
    force = f"({' + '.join(f'{rate(0.1 * scale, 2.5 * scale)}*{s}' for s in infectious)})/{divisor}"
    flows = ["-> S: L", f"S -> I0: S*{force}", *(f"{state} ->: mu*{state}" for state in states)]
    flows += [
        f"{a} -> {b}: {rate(0.2, 1)}*{a}" for a, b in zip(stages, [*stages[1:], "R"], strict=True)
    ]
    optional = [f"{stages[-1]} ->: {{}}*{stages[-1]}", "R -> S: {}*R", f"R -> {stages[-1]}: {{}}*R"]
    if vaccinated:
        flows.append(f"S -> V: {rate(0.01, 0.2)}*S")
        optional += ["V -> S: {}*V", f"V -> I0: {{}}*V*{force}"]
    flows += [flow.format(rate(0.01, 0.3)) for flow in optional if chance.random() < 0.35]
    listed = ", ".join(f'"{flow}"' for flow in flows)
    return model(None, parameters, {"S": size, "I0": 1}, f"flows = [{listed}]")
