"""What the earlier steps of an analysis give to the search for a proof."""

from collections.abc import Mapping
from dataclasses import dataclass

from rubeola.analysis.equilibria.closed_forms import ClosedForm
from rubeola.analysis.equilibria.points import Point
from rubeola.analysis.reduction import ReducedModel
from rubeola.analysis.reproduction.basic import Reproduction
from rubeola.analysis.reproduction.formula import R0Formula
from rubeola.analysis.stability.fixed_points import FixedPoint
from rubeola.analysis.stability.region import Regions


@dataclass(frozen=True, eq=False)
class Premises:
    reduced: ReducedModel
    reproduction: Reproduction
    formula: R0Formula | None
    fixed_points: tuple[FixedPoint, ...]
    forms: Mapping[Point, ClosedForm | None]  # of the endemic equilibria
    regions: Regions
