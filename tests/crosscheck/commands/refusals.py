"""The pairings that the manual refuses, added to a random model, must be refused and not answered."""

import re

import rubeola
from crosscheck.features import campaigns, constant, order, pulse
from crosscheck.spec import Change
from crosscheck.trial import DisagreementError


def campaign_below_order_one(spec, rng):
    campaigns(spec, rng)
    order(spec, rng)
    return rng.choice(
        [
            ("simulate", {"until": spec.span}),
            ("sweep", {"of": f"I@{spec.span}", "vary": {"beta": [0.1, 0.2]}}),
        ]
    )


def campaign_as_the_order_varies(spec, rng):
    campaigns(spec, rng)
    spec.order = constant(spec, "alpha", 1, bounds=(0.5, 1))
    return rng.choice(
        [
            ("sweep", {"of": f"I@{spec.span}", "vary": {"alpha": [0.9, 1]}}),
            ("sensitivity", {"of": f"I@{spec.span}", "params": ["alpha", "beta"], "samples": 20}),
        ]
    )


def campaign_with_fixed_steps(spec, rng):
    campaigns(spec, rng)
    options = {"until": spec.span, "step": spec.span / 256}
    return rng.choice([("simulate", options | {"method": "abm"}), ("compare_methods", options)])


def changed_order(spec, rng):
    spec.campaigns = []
    spec.order = constant(spec, "alpha", 0.9, bounds=(0.5, 1))
    spec.changes.append(Change("alpha", 0.7, spec.start_time + spec.span / 2))
    return "simulate", {"until": spec.span}


def outbreak_below_order_one(spec, rng):
    order(spec, rng)
    return "outbreak", {"until": spec.span, "observe": "new(I)", "runs": 10}


def more_than_sbml_holds(spec, rng):
    rng.choice([order, campaigns])(spec, rng)
    return "export", {"output": "refused.xml"}


def r0_of_a_pulse(spec, rng):
    pulse(spec, rng)
    spec.flows[-1].source, spec.flows[-1].target, spec.flows[-1].factors[-1] = "I", "R", "I"
    return "sweep", {"of": "R0", "vary": {"beta": [0.1, 0.2]}}


# Each with a pattern for the cause that its refusal must name.
PAIRINGS = {
    campaign_below_order_one: "campaign",
    campaign_as_the_order_varies: "campaign",
    campaign_with_fixed_steps: "campaign",
    changed_order: "order",
    outbreak_below_order_one: "order|Caputo",
    more_than_sbml_holds: "SBML",
    r0_of_a_pulse: "time|no state is infected",
}


def check(trial, rng):
    pairing, cause = rng.choice(list(PAIRINGS.items()))
    command, options = pairing(trial.spec, rng)
    if "output" in options:
        options["output"] = trial.folder / options["output"]
    try:
        trial.load()
        trial.call(command, trial.model, **options)
    except rubeola.RubeolaError as error:
        # An R0 that is undecided is a computation that failed, as it always has been.
        if not isinstance(error, rubeola.InputError) and pairing is not r0_of_a_pulse:
            raise
        trial.require(
            re.search(cause, str(error), re.I), f"the refusal does not name {cause}: {error}"
        )
    else:
        raise DisagreementError(f"{pairing.__name__} was answered, and should be refused")
