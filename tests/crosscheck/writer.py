"""Write a spec as a model file, in any of several spellings of the same equations."""

import itertools
import json
import re
from datetime import date

from crosscheck.spec import added, product


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(entries(value)) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml, value)) + "]"
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False)
    return value.isoformat() if isinstance(value, date) else str(value)


def entries(table):
    def key(name):
        return name if re.fullmatch(r"[\w-]+", str(name), re.ASCII) else toml(str(name))

    return [f"{key(name)} = {toml(value)}" for name, value in table.items() if value is not None]


def section(heading, table):
    return "\n".join([heading, *entries(table), "", ""]) if table else ""


def signed(spec, state):
    """Each flow that touches a state, with its sign there."""
    gains = [("", flow) for flow in spec.flows if flow.target == state]
    return gains + [("-", flow) for flow in spec.flows if flow.source == state]


def term_by_term(spec, state):
    return added([sign + flow.rate for sign, flow in signed(spec, state)])


def factored(spec, state):
    """The state is taken out of all its losses, and the gains have their factors reversed."""
    gains = [product(flow.factors[::-1]) for flow in spec.flows if flow.target == state]
    losses = [flow.factors for flow in spec.flows if flow.source == state]
    per_head = [product([f for f in each if f != state]) for each in losses if state in each]
    terms = [*gains, *(f"-{product(each)}" for each in losses if state not in each)]
    return added([*terms, f"-{state}*({added(per_head)})"] if per_head else terms)


def multiplied_out(spec, state):
    terms = []
    for sign, flow in signed(spec, state):
        sums = [(f,) if isinstance(f, str) else f for f in flow.factors]
        for parts in itertools.product(*sums):
            minuses = sum(part.startswith("-") for part in (sign, *parts))
            term = product([part.removeprefix("-") for part in parts if part != "1"])
            terms.append(f"-{term}" if minuses % 2 else term)
    return added(terms)


def by_definitions(spec, state):
    return added([f"{sign}flow{spec.flows.index(flow)}" for sign, flow in signed(spec, state)])


SPELLINGS = {
    "terms": term_by_term,
    "factored": factored,
    "multiplied out": multiplied_out,
    "definitions": by_definitions,
}


def parameter_entry(parameter):
    entry = {"value": parameter.value}
    if parameter.bounds != (0, float("inf")):
        entry["bounds"] = parameter.bounds
    if parameter.distribution:
        name, *arguments = parameter.distribution
        entry["distribution"] = f"{name}({', '.join(map(str, arguments))})"
    return entry if len(entry) > 1 else parameter.value


def schedule_text(changes, campaigns, prefix=""):
    text = ""
    for change in changes:
        table = {"from" if key == "start" else key: value for key, value in vars(change).items()}
        text += section(f"[[{prefix}change]]", table)
    return text + "".join(section(f"[[{prefix}campaign]]", vars(one)) for one in campaigns)


def top_keys(spec):
    top = {
        "time_unit": spec.time_unit,
        "start_time": spec.start_time or None,
        "start_date": spec.start_date,
        "order": spec.order,
        "breakpoints": spec.breakpoints or None,
    }
    if spec.spelling == "flows":
        top["flows"] = [
            f"{f.source or ''} -> {f.target or ''}: {f.rate}".strip() for f in spec.flows
        ]
    return top


def model_text(spec):
    equations, definitions = {}, dict(spec.definitions)
    if spec.spelling != "flows":
        equations = {state: SPELLINGS[spec.spelling](spec, state) for state in spec.states}
    if spec.spelling == "definitions":
        definitions |= {f"flow{index}": flow.rate for index, flow in enumerate(spec.flows)}
    parameters = {name: parameter_entry(one) for name, one in spec.parameters.items()}
    return (
        section("", top_keys(spec)).lstrip()
        + section("[equations]", equations)
        + section("[definitions]", definitions)
        + section("[parameters]", parameters)
        + section("[initial]", spec.initial)
        + schedule_text(spec.changes, spec.campaigns)
    )
