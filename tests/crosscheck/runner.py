"""Run one seed, and judge it."""

import random
import tempfile
import traceback
from dataclasses import dataclass

import rubeola
from crosscheck import features
from crosscheck.commands import COMMANDS, GROUPED_COMMANDS
from crosscheck.groups import features as grouped_features
from crosscheck.routes import CANNOT_TAKE, GROUPED_ROUTES, ROUTES, fitted
from crosscheck.trial import DisagreementError, Trial

# Where a command solves for hundreds of draws, these take seconds, and far longer with many breaks.
# So a small share of those seeds may have them, and then in place of the breaks.
SLOW_FEATURES = ("order", "stiff")
MANY_BREAKS = ("pulse", "periodic_pulse", "step")
SLOW_SHARE = 0.15

# Seeds from here on have ages and places, a parameter by its R0, or an endemic start.
FIRST_GROUPED = 1_000_000
PLAIN = COMMANDS, ROUTES, features.generate
GROUPED = GROUPED_COMMANDS, GROUPED_ROUTES, grouped_features.generate


@dataclass
class Verdict:
    seed: int
    command: str
    outcome: str  # right, wrong, refused or crashed
    features: list[str]
    record: str

    def __str__(self):
        features = ", ".join(self.features)
        return f"=== seed {self.seed}: {self.command}, {self.outcome} ({features})\n{self.record}\n"


def plan(seed, without=()):
    """`without` names features and steps of a route to leave out."""
    rng = random.Random(f"{seed} plan")
    commands, routes, generate = GROUPED if seed >= FIRST_GROUPED else PLAIN
    [command] = rng.choices(commands, [command.weight for command in commands])
    route = rng.choice(routes) if command.takes_a_route else ()
    route = [step for step in route if step.__name__ not in without]
    barred = [name for step in route for name in CANNOT_TAKE.get(step, ())]
    if command.name in ("fit", "fit by", "scenarios") or fitted in route:
        barred += MANY_BREAKS if rng.random() < SLOW_SHARE else SLOW_FEATURES
    if command.name in ("fit", "fit by") or fitted in route:
        barred.append("large")
    return generate(seed, {*without, *command.without, *barred}, command.needs), route, command


def run(seed, without=()):
    spec, route, command = plan(seed, without)
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(seed, spec, folder)
        outcome, complaint = attempt(trial, route, command)
    lines = [*trial.log, *(f"warning: {warning}" for warning in trial.warnings), complaint]
    names = spec.features + [step.__name__ for step in route]
    return Verdict(seed, command.name, outcome, names, "\n".join(lines))


def attempt(trial, route, command):
    try:
        trial.load()
        for step in route:
            step(trial)
        command.check(trial, trial.rng("command"))
    except DisagreementError as error:
        return "wrong", str(error)
    except rubeola.RubeolaError as error:
        return "refused", f"{type(error).__name__}: {error}"
    except Exception:
        return "crashed", traceback.format_exc()
    return "right", ""


def shrink(verdict, without=()):
    """Leave out every feature without which the seed still fails."""
    without = set(without)
    for name in reversed(verdict.features):
        if name not in ("core", "subscripts"):
            smaller = run(verdict.seed, without | {name})
            if smaller.outcome != "right":
                verdict, without = smaller, without | {name}
    return verdict
