"""Build a model at random: a small epidemic, then each feature with some probability.

Each feature draws from a generator of its own, so adding or leaving out one disturbs the rest little.
Plain times are often multiples of span/32, which are exact in binary, so that they coincide.
"""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from crosscheck import dates
from crosscheck.spec import Campaign, Change, Flow, Observation, Parameter, Spec, Turn
from crosscheck.writer import SPELLINGS

SPANS = {"hour": 256, "day": 64, "week": 16, "month": 16, "year": 4}
# In months and years, the number of days rounds up alike for any length of month or year.
CAMPAIGN_LENGTHS = {
    None: [0.5, 2, 3.5],
    "hour": [12, 30, 48],
    "day": [1, 2.5, 5],
    "week": [0.5, 1],
    "month": [0.05, 0.15],
    "year": [0.004, 0.015],
}


# In widths: where the reference cuts a pulse that falls off as a power.
LONG_TAILS = [-30, -10, -5, -3, -2, -1.4, -1, -0.6, 0.6, 1, 1.4, 2, 3, 5, 10, 30]


def number(rng, low, high):
    return float(f"{rng.uniform(low, high):.3g}")


def rate(spec, rng, name, low, high):
    """Add a parameter that acts from `low` to `high` times in a run."""
    spec.parameters[name] = Parameter(number(rng, low / spec.span, high / spec.span))
    return name


def fraction(spec, rng, name, low, high, **more):
    spec.parameters.setdefault(name, Parameter(number(rng, low, high), (0, 1), **more))
    return name


def constant(spec, name, value, **more):
    """Add a parameter that no change will touch."""
    spec.parameters.setdefault(name, Parameter(value, changeable=False, **more))
    return name


def plain_time(spec, rng, low, high):
    """A value of t, from `low` to `high` of the way through the run."""
    if rng.random() < 0.6:
        return spec.start_time + spec.span * rng.randint(math.ceil(16 * low), int(16 * high)) / 16
    return round(spec.start_time + spec.span * rng.uniform(low, high), 3)


def some_date(spec, rng, low, high):
    return dates.roughly_after(spec.start_date, spec.span * rng.uniform(low, high), spec.time_unit)


def parametric_time(spec, rng, low, high):
    name = f"delay{sum(name.startswith('delay') for name in spec.parameters)}"
    constant(spec, name, round(spec.span * rng.uniform(low, high), 3) + 1 / 4096)
    return f"{spec.start_time} + {name}" if spec.start_time else name


def some_time(spec, rng, low, high):
    kinds = [plain_time, plain_time, parametric_time]
    if spec.start_date:
        kinds += [some_date, some_date]
    return rng.choice(kinds)(spec, rng, low, high)


def flow_from(spec, source):
    return next(flow for flow in spec.flows if flow.source == source)


# The time axis


def time_unit(spec, rng):
    spec.time_unit = rng.choice([*SPANS, "day", "year"])
    spec.span = SPANS[spec.time_unit]


def start_date(spec, rng):
    spec.start_date = date(rng.randint(2019, 2024), rng.randint(1, 12), rng.choice([1, 1, 9, 23]))


def start_time(spec, rng):
    if spec.time_unit == "year" and not spec.start_date and rng.random() < 0.7:
        spec.start_time = rng.choice([2010, 2019])
    else:
        spec.start_time = spec.span * rng.choice([0.125, 0.75, 3, -0.375])


# The flows


def core(spec, rng):
    """S -> I -> R at constant rates per head, with S -> V for vaccination to use."""
    spec.states = ["S", "I", "R", "V"]
    spec.flows = [
        Flow("S", "I", [rate(spec, rng, "beta", 1, 2.5), "S"]),
        Flow("I", "R", [rate(spec, rng, "gamma", 2, 4), "I"]),
        Flow("S", "V", [rate(spec, rng, "nu", 0.1, 0.4), "S"]),
    ]
    spec.initial = {
        "S": rng.randrange(700, 1000),
        "I": rng.randint(5, 30),
        "R": rng.choice([0, 60]),
    }
    fraction(spec, rng, "rho", 0.2, 0.6)


def infection(spec, rng):
    contact = rng.choice(["I/N", "I/N", "I/1000", "I/(1000 + I)"])
    if contact == "I/N":
        spec.definitions["N"] = "S + I + R + V"
    spec.flows[0] = Flow("S", "I", [rate(spec, rng, "beta", 9, 16), "S", contact], infects=True)


def add_state(spec, state):
    spec.states.append(state)
    if "N" in spec.definitions:
        spec.definitions["N"] += f" + {state}"


def latency(spec, rng):
    add_state(spec, "E")
    flow_from(spec, "S").target = "E"
    spec.flows.append(Flow("E", "I", [rate(spec, rng, "sigma", 8, 20), "E"]))


def leaky_vaccine(spec, rng):
    first = flow_from(spec, "S")
    factors = ["V" if factor == "S" else factor for factor in first.factors]
    protection = fraction(spec, rng, "protection", 0.5, 0.7)
    spec.flows.append(Flow("V", first.target, [("1", f"-{protection}"), *factors], first.infects))


def waning(spec, rng):
    spec.flows.append(Flow("R", "S", [rate(spec, rng, "omega", 0.3, 2), "R"]))


def deaths(spec, rng):
    recovery = flow_from(spec, "I")
    fatal = fraction(spec, rng, "fatal", 0.05, 0.3)
    spec.flows.append(Flow("I", None, [fatal, *recovery.factors]))
    recovery.factors.insert(0, ("1", f"-{fatal}"))


def births(spec, rng):
    born, mu = rate(spec, rng, "births", 100, 400), rate(spec, rng, "mu", 0.1, 0.4)
    p = fraction(spec, rng, "p", 0.1, 0.3, edge=0.95)
    spec.flows += [Flow(None, "S", [("1", f"-{p}"), born]), Flow(None, "V", [p, born])]
    spec.flows += [Flow(state, None, [mu, state]) for state in spec.states]


def stiff(spec, rng):
    add_state(spec, "W")
    fast = rate(spec, rng, "fast", 2e4, 2e5)
    spec.flows += [Flow("R", "W", [fast, "R"]), Flow("W", "R", ["3", fast, "W"])]


# Rates that depend on t


def season(spec, rng):
    swing = fraction(spec, rng, "swing", 0.2, 0.5)
    period = spec.span * rng.choice([0.25, 0.625, 1])
    wave = f"{swing}*{rng.choice(['cos', 'sin'])}(2*pi*t/{period})"
    flow_from(spec, "S").factors.insert(1, ("1", wave))


def add_pulse(spec, rng, shape, width):
    """A flow that is shut but for a pulse, which moves about half of its source."""
    name = f"height{len(spec.flows)}"
    spec.parameters[name] = Parameter(number(rng, 0.2 / width, 0.6 / width))
    source, target = rng.choice([("S", "V"), ("S", "V"), ("I", "R")])
    spec.flows.append(Flow(source, target, [name, shape, source]))


def pulse(spec, rng):
    width = number(rng, spec.span / 1000, spec.span / 100)
    middle = rng.choice([plain_time, parametric_time])(spec, rng, 0.15, 0.7)
    away = f"(t - ({middle}))"
    shape, reach = rng.choice(
        [
            (f"max(0, 1 - abs{away}/{width})", [-1, 0, 1]),
            (f"max(0, 1 - ({away}/{width})^2)", [-1, 1]),
            (f"max(0, min(1, 2 - abs{away}/{width}))", [-2, -1, 1, 2]),
            (f"exp(-({away}/{width})^2)", [-6, -2, 0, 2, 6]),
            (f"exp(-abs{away}/{width})", [-25, -5, 0, 5, 25]),
            (f"(1/(1 + ({away}/{width})^{rng.choice([4, 6, 8])}))", LONG_TAILS),
        ]
    )
    add_pulse(spec, rng, shape, width)
    spec.turns += [Turn(f"{middle} + {widths * width}") for widths in reach]
    if not isinstance(middle, str) and rng.random() < 0.3:
        spec.breakpoints += [round(middle + widths * width, 6) for widths in (reach[0], reach[-1])]


def periodic_pulse(spec, rng):
    period = spec.span * rng.choice([0.375, 0.625])
    depth = rng.choice([0.001, 0.01])
    width = period * math.acos(1 - depth) / (2 * math.pi)
    wave = f"cos(2*pi*t/{period})"
    shape, reach = rng.choice(
        [
            (f"max(0, {wave} - {1 - depth})/{depth}", [-1, 1]),
            (f"exp(({wave} - 1)/{depth})", [-6, -2, 0, 2, 6]),
        ]
    )
    add_pulse(spec, rng, shape, 2 * width)
    spec.turns += [Turn(widths * width, period) for widths in reach]


def scale_up(spec, rng):
    """A polynomial or a Hill curve in the time since the start, which may be a calendar year."""
    since, power = f"(t - ({spec.start_time}))", rng.randint(2, 8)
    half = number(rng, spec.span / 4, spec.span)
    even = 2 * (power // 2)  # A fit may move the start, and no rate may then turn negative.
    curve = rng.choice(
        [
            f"({since}^{even}/({half}^{even} + {since}^{even}))",
            f"(1 + {since}^{even}/{2 * spec.span}^{even})",
            f"((1 - {since}/{9 * spec.span})^{power})",
        ]
    )
    flow_from(spec, "S").factors.insert(1, curve)


def tanh(spec, rng):
    middle = plain_time(spec, rng, 0.15, 0.7)
    width = spec.span * rng.choice([1 / 512, 1 / 16])
    flow_from(spec, "I").factors.insert(0, ("1", f"0.5*tanh((t - ({middle}))/{width})"))
    spec.turns += [Turn(middle + widths * width) for widths in (-10, -2, 2, 10)]


def step(spec, rng):
    opens = rng.choice([plain_time, parametric_time])(spec, rng, 0.15, 0.7)
    width = spec.span * rng.choice([1 / 512, 1 / 16])
    closes = f"{opens} + {width}"
    after = f"step(t - ({opens}))"
    period = spec.span * 0.625
    kind = rng.choice(["switch", "product", "difference", "periodic"])
    if kind == "switch":
        flow_from(spec, "S").factors.insert(1, ("1", f"-0.6*{after}"))
    elif kind == "product":
        add_pulse(spec, rng, f"{after}*step({closes} - t)", width)
    elif kind == "difference":
        add_pulse(spec, rng, (after, f"-step(t - ({closes}))"), width)
    else:
        add_pulse(spec, rng, f"step(sin(2*pi*t/{period}) - 0.5)", period)
        spec.turns += [Turn(period / 12, period), Turn(5 * period / 12, period)]
    spec.turns += [Turn(opens), Turn(closes)]


# The start, the schedule and the rest


def linked_start(spec, rng):
    constant(spec, "n", rng.randrange(800, 1200))
    spec.initial["S"] = "n - I - R"
    if rng.random() < 0.6:
        edge = 1 if spec.has_infection else None
        spec.initial["R"] = f"{fraction(spec, rng, 'immune', 0.05, 0.2, edge=edge)}*n"
    if rng.random() < 0.5:
        spec.parameters["seeds"] = Parameter(rng.randint(5, 30))
        spec.initial["I"] = "seeds"
    if rng.random() < 0.3:
        spec.initial |= {"S": "n - I - R - V", "V": "R/2"}


def some_campaign(spec, rng):
    move = rng.choice([{"S": "V"}, {"S": "V"}, {"S": "R"}, {"S": "V", "I": "R"}, {"I": "R"}])
    at = spec.start_time if rng.random() < 0.08 else some_time(spec, rng, 0.125, 0.65)
    made = Campaign(move, at)
    if spec.campaigns and rng.random() < 0.3:
        made.at = spec.campaigns[-1].at
    if rng.random() < 0.5:
        made.over = rng.choice(CAMPAIGN_LENGTHS[spec.time_unit])
    if rng.random() < 0.5:
        made.among = list(dict.fromkeys([*move, *rng.sample(["V", "R", "I"], 2)]))
    amount = rng.choice(["share", "share", "cover", "cover", "doses", "stock"])
    if amount == "share":
        made.share = rng.choice([number(rng, 0.2, 0.9), 1])
    elif amount == "cover":
        made.share = fraction(spec, rng, "cover", 0.3, 0.6)
    elif amount == "doses":
        made.doses = rng.choice([150, 400, 5000])
    else:
        spec.parameters.setdefault("stock", Parameter(rng.randrange(100, 400)))
        made.doses = "stock"
    efficacy = rng.choice(["full", "full", "number", "take", "potency"])
    if efficacy == "number":
        made.efficacy = number(rng, 0.6, 0.95)
    elif efficacy == "take":
        made.efficacy = fraction(spec, rng, "take", 0.5, 0.7)
    elif efficacy == "potency":
        made.efficacy = f"0.8*{constant(spec, 'potency', 1.1, edge=1.4)}"
    return spec.narrowed(made, rng)


def campaigns(spec, rng):
    for _ in range(rng.choice([1, 1, 2, 3])):
        spec.campaigns.append(some_campaign(spec, rng))


def table_keys(spec, rng):
    if spec.start_date and spec.time_unit in ("month", "year") and rng.random() < 0.5:
        return [str(spec.start_date.year + years) for years in range(3)]
    kind = some_date if spec.start_date and rng.random() < 0.6 else plain_time
    return sorted({kind(spec, rng, low, low + 0.2) for low in (-0.1, 0.2, 0.5)})


def some_change(spec, rng):
    names = [name for name, parameter in spec.parameters.items() if parameter.changeable]
    # Favour what is read outside the rates, and what has been changed already.
    favoured = [name for name in names if name in ("beta", "rho", "cover", "stock", "take", "p")]
    changed = [change.parameter for change in spec.changes if change.parameter in spec.parameters]
    name = rng.choice(names + 2 * favoured + 4 * changed)
    own = spec.parameters[name].value
    if rng.random() < 0.25:
        table = {key: number(rng, 0.3 * own, own) for key in table_keys(spec, rng)}
        return spec.narrowed(Change(name, table=table), rng)
    values = [number(rng, 0.3 * own, own), f"{number(rng, 0.3, 0.9)}*{name}"]
    if name == "p" or spec.parameters[name].bounds[1] > 1:
        values += [f"1.25*{name}", f"{name}*(1 - rho)"]
    made = Change(name, rng.choice(values))
    if rng.random() < 0.9:
        made.start = some_time(spec, rng, 0.0625, 0.4)
    if rng.random() < 0.5:
        made.until = some_time(spec, rng, 0.55, 0.75)
    return spec.narrowed(made, rng)


def changes(spec, rng):
    for _ in range(rng.choice([1, 2, 3])):
        spec.changes.append(some_change(spec, rng))


def order(spec, rng):
    value = number(rng, 0.7, 0.9)
    spec.order = rng.choice([value, "alpha", {"S": value, "I": number(rng, 0.7, 1)}])
    if spec.order == "alpha":
        constant(spec, "alpha", value, bounds=(0.5, 1), edge=1)


def distribution(spec, rng):
    """One parameter is uncertain, so that an interval follows from its quantiles."""
    names = [name for name in spec.parameters if not name.startswith(("delay", "alpha"))]
    names = [name for name in names if "[" not in name]  # An array's elements share one.
    favoured = [name for name in names if name in ("n", "immune", "cover", "potency")]
    parameter = spec.parameters[rng.choice(names + 4 * favoured)]
    value = parameter.value
    low, high, sd = (float(f"{share * value:.4g}") for share in (0.75, 1.3, 0.08))
    parameter.distribution = rng.choice(
        [
            ("uniform", low, high),
            ("loguniform", low, high),
            ("triangular", low, value, high),
            ("normal", value, sd),
            ("lognormal", value, 0.08),
        ]
    )
    if parameter.bounds[1] > 1 and rng.random() < 0.3:
        parameter.bounds = (0, float(f"{4 * value:.4g}"))


def equations(spec, rng):
    spec.spelling = rng.choice(list(SPELLINGS))


@dataclass
class Feature:
    add: Callable
    probability: float
    needs: tuple[str, ...] = ()
    clashes: tuple[str, ...] = ()
    needs_any: tuple[str, ...] = ()

    @property
    def name(self):
        return self.add.__name__


FEATURES = [
    Feature(time_unit, 0.75),
    Feature(start_date, 0.45, needs=("time_unit",)),
    Feature(start_time, 0.45),
    Feature(core, 1),
    Feature(infection, 0.7),
    Feature(latency, 0.25),
    Feature(leaky_vaccine, 0.15),
    Feature(waning, 0.2),
    Feature(deaths, 0.2),
    Feature(births, 0.25),
    Feature(stiff, 0.08),
    Feature(season, 0.25),
    Feature(pulse, 0.15),
    Feature(periodic_pulse, 0.08),
    Feature(scale_up, 0.1),
    Feature(tanh, 0.1),
    Feature(step, 0.12),
    Feature(linked_start, 0.45),
    # The reference's Caputo mesh does not resolve a stiff layer.
    Feature(order, 0.12, clashes=("stiff",)),
    Feature(campaigns, 0.55, clashes=("order",)),
    Feature(changes, 0.6),
    Feature(distribution, 0.35),
    Feature(equations, 0.55),
]


def generate(seed, without=(), needed=()):
    return built(Spec(), FEATURES, seed, without, needed)


def built(spec, features, seed, without, needed):
    for feature in features:
        rng = random.Random(f"{seed} {feature.name}")
        present = set(spec.features)
        fits = present.issuperset(feature.needs) and present.isdisjoint(feature.clashes)
        fits &= not feature.needs_any or not present.isdisjoint(feature.needs_any)
        is_drawn = rng.random() < feature.probability or feature.name in needed
        if is_drawn and fits and feature.name not in without:
            feature.add(spec, rng)
            spec.features.append(feature.name)
    return spec


# What is observed


def some_level(spec, rng):
    levels = ["I", "I", "S", "V", "R", "rho*I", "I + R", "I/(S + I + R + V)", "gamma*I"]
    return spec.narrowed(Observation(level=rng.choice(levels)), rng)


def some_count(spec, rng):
    wave = f"(1 + 0.5*sin(t/{spec.span / 8}))"
    factor = rng.choice([None, None, None, "rho", "rho", "(1 - rho)", wave])
    if rng.random() < 0.25:
        total = rng.choice(["gamma*I", "rho*I", spec.flows[0].rate])
        return spec.narrowed(Observation(factor=factor, total=total), rng)
    # Equations cannot tell a stiff exchange's gross flows from its net one.
    entered = ["I", "I", "V"] if "W" in spec.states else ["I", "I", "V", "R"]
    new = rng.choice([*entered, spec.flows[0].target])
    return spec.narrowed(Observation(factor=factor, new=new), rng)


def some_observation(spec, rng):
    return rng.choice([some_level, some_count, some_count])(spec, rng)
