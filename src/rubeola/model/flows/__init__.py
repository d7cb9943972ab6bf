"""Flows between states, and their recovery from a canonical form of the equations.

`canonical` multiplies each equation out, `profiles` joins sums of functions of time again, `pools`
finds eliminated states, `births` restores the births and deaths that cancel in the equations,
`processes` groups terms, `matching` pairs gains with losses, and `writing` factors each rate again.
"""

from rubeola.model.flows.flow import Equations, Flow, Values, equations_of, merged
from rubeola.model.flows.recovery import ambiguities, elementary, recover

__all__ = [
    "Equations",
    "Flow",
    "Values",
    "ambiguities",
    "elementary",
    "equations_of",
    "merged",
    "recover",
]
