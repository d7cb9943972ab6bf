"""Small models with two groups, each written once with subscripts and once group by group."""

import re
from dataclasses import dataclass, field, replace

import rubeola

STANDARD = {"N[a]": "S[a] + I[a] + R[a]", "f[a]": "q*sum(b, C[a, b]*I[b]/N[b])"}
MASS_ACTION = {"f[a]": "q*sum(b, C[a, b]*I[b])/1000"}
SIR = ("S[a] -> I[a]: f[a]*S[a]", "I[a] -> R[a]: g*I[a]")
DEATHS = tuple(f"{state}[a] ->: mu*{state}[a]" for state in "SIR")
APART = [[2, 0], [0, 1]]


@dataclass(frozen=True)
class Case:
    flows: tuple
    values: dict
    definitions: dict = field(default_factory=lambda: STANDARD)
    initial: dict = field(default_factory=lambda: {"S": [1000, 2000], "I": [1, 0]})
    top: str = ""
    more: str = ""

    def plus(self, *flows, **values):
        return replace(self, flows=(*self.flows, *flows), values={**self.values, **values})

    def indexed(self):
        def entry(name, value):
            if isinstance(value, list) and isinstance(value[0], list):
                return f'"{name}[a, b]" = {{ contacts_of = "rows", value = {value} }}'
            return f'"{name}[a]" = {value}' if isinstance(value, list) else f"{name} = {value}"

        return self._loaded(
            self.flows,
            '[dimensions]\nplace = { index = ["a", "b"], labels = ["x", "y"] }',
            [f'"{name}" = "{text}"' for name, text in self.definitions.items()],
            *([entry(*each) for each in table.items()] for table in (self.values, self.initial)),
            self.top,
            self.more,
        )

    def plain(self):
        def entries(name, value):
            if not isinstance(value, list):
                return [f"{name} = {value}"]
            parts = zip("xy", value, strict=True)
            return [line for label, part in parts for line in entries(f"{name}_{label}", part)]

        return self._loaded(
            [each for flow in self.flows for each in _each(flow)],
            "",
            [x for name, text in self.definitions.items() for x in _each(f'{name} = "{text}"')],
            *(
                [line for each in table.items() for line in entries(*each)]
                for table in (self.values, self.initial)
            ),
            self.top.replace('"I"', '"I_x", "I_y"'),
            "\n".join(x for line in self.more.splitlines() for x in _each(line)),
        )

    def _loaded(self, flows, dimensions, definitions, values, initial, top, more):
        tables = ("[definitions]", *definitions, "[parameters]", *values, "[initial]", *initial)
        return rubeola.loads("\n".join([top, f"flows = {list(flows)}", dimensions, *tables, more]))


def _each(text):
    """A line once for each value of the indices that no sum binds."""
    text = re.sub(
        r"sum\(b, ([^()]*)\)",
        lambda found: "({})".format(" + ".join(re.sub(r"\bb\b", k, found[1]) for k in "xy")),
        text,
    )
    lines = (
        re.sub(r"\bb\b", b, re.sub(r"\ba\b", a, text))
        for a in "xy"
        for b in "xy"
        if "[b]" not in text or a != b
    )
    return [*dict.fromkeys(map(plain_name, lines))]


def plain_name(text):
    return re.sub(r"(?<=\w)\[([xy, ]+)\]", lambda found: "_" + re.sub(", ?", "_", found[1]), text)


CLOSED = Case(SIR, {"q": 0.3, "g": 0.1, "C": [[2, 0.5], [0.3, 1]]})
OPEN = CLOSED.plus(*DEATHS, "-> S[a]: B[a]", mu=0.001, B=[1, 2])
CROWDED = replace(OPEN, definitions=MASS_ACTION)
WANING = CLOSED.plus("R[a] -> S[a]: w*R[a]", w=0.01)
GROWING = CLOSED.plus(*DEATHS, "-> S[a]: r*N[a]", mu=0.001, r=0.003)
BACKWARD = OPEN.plus("R[a] -> I[a]: k*f[a]*R[a]", k=3, q=0.04)
DOSE = '[vaccination]\nparameters = ["c"]'
VACCINATED = replace(
    CLOSED.plus(*DEATHS, "-> S[a]: (1 - c)*B[a]", "-> R[a]: c*B[a]", mu=0.001, B=[1, 2], c=0.5),
    more=DOSE,
)
LEAKY = replace(
    CROWDED.plus(
        "S[a] -> V[a]: c*S[a]", "V[a] -> I[a]: k*f[a]*V[a]", "V[a] ->: mu*V[a]", c=0.002, k=0.05
    ),
    more=DOSE,
)

CASES = {
    "open": OPEN,
    "open, below 1": OPEN.plus(q=0.03),
    "open, just above 1": OPEN.plus(q=0.04742),
    "closed": CLOSED,
    "closed, below 1": CLOSED.plus(q=0.01),
    "closed, with nothing that reads R": replace(CLOSED, definitions=MASS_ACTION),
    "waning": WANING,
    "waning, below 1": WANING.plus(q=0.02),
    "waning and moving": WANING.plus(
        *(f"{x}[a] -> {x}[b]: m[a, b]*{x}[a]" for x in "SIR"), m=[[0, 0.01], [0.002, 0]]
    ),
    "no immunity": replace(CLOSED, flows=(SIR[0], "I[a] -> S[a]: g*I[a]"), definitions=MASS_ACTION),
    "births that replace deaths": CLOSED.plus(*DEATHS, "-> S[a]: mu*N[a]", mu=0.001),
    "growing": GROWING,
    "shrinking": GROWING.plus(r=0.0005),
    "logistic": CLOSED.plus(*DEATHS, "-> S[a]: r*N[a]*(1 - N[a]/1000)", mu=0.001, r=0.01),
    "a running count": OPEN.plus("-> Z[a]: g*I[a]"),
    "apart, one above 1": OPEN.plus(C=APART, q=0.07),
    "apart, both above 1": OPEN.plus(C=APART),
    "an empty group": CROWDED.plus(B=[1, 0]),
    "importation": OPEN.plus("-> I[a]: k", k=0.01),
    "no importation": OPEN.plus("-> I[a]: k", k=0),
    "deaths from infection": OPEN.plus("I[a] ->: d*I[a]", d=0.02),
    "deaths from infection, by mass action": CROWDED.plus("I[a] ->: d*I[a]", d=0.02),
    "two strains": CROWDED.plus(
        "S[a] -> J[a]: k*S[a]*sum(b, C[a, b]*J[b])/1000",
        "J[a] -> R[a]: g*J[a]",
        "J[a] ->: mu*J[a]",
        k=0.4,
    ),
    "backward": BACKWARD,
    "declared": replace(
        WANING, top='infected = ["I"]', more='[new_infections]\n"I[a]" = "f[a]*S[a]"'
    ),
    "vaccinated": VACCINATED,
    "leaky": LEAKY,
    "leaky, below 1": LEAKY.plus(c=0.2),
}
