"""`scenarios`: what each alternative would avert, against the model as it stands."""

from collections.abc import Iterator

import numpy as np

from rubeola.engine.rounds import late_campaigns
from rubeola.engine.simulation import check_lengths, output_times
from rubeola.engine.solver import Accuracy
from rubeola.errors import check_seed
from rubeola.expr.evaluate import Floats
from rubeola.files import PathLike
from rubeola.model.core import Model
from rubeola.planning.scenarios.draws import Sample, sample_of
from rubeola.planning.scenarios.reader import Alternative, ScenarioFile, read_scenarios
from rubeola.planning.scenarios.result import Scenario, Scenarios
from rubeola.planning.scenarios.runner import Runner
from rubeola.planning.scenarios.search import Found, Search, best_month, least
from rubeola.results.uncertain import Band, Spread, spread_of

_TIMES = 150


def scenarios(
    model: Model, file: PathLike, *, until: float | None, seed: int, rtol: float
) -> Scenarios:
    check_lengths(until=until)
    check_seed(seed)
    accuracy, plans = Accuracy.for_many(rtol), read_scenarios(file, model, until)
    sample, times = sample_of(model, seed), output_times(plans.until, plans.until / _TIMES)
    notes = [*plans.warnings, *late_campaigns(model, plans.until), *sample.warnings]
    compared: list[Scenario] = []
    baseline = np.empty(0)
    for alternative in plans.alternatives:
        runner = Runner(alternative, plans.outcomes, sample, times, accuracy)
        found = _searched(runner, baseline)
        paths, doubts = runner.run(found.value if found else None)
        baseline = baseline if compared else paths[:, -1]
        search = found.search if found else None
        compared.append(_scenario(alternative.name, runner.names, paths, baseline, search))
        notes += [*(found.warnings if found else ()), *doubts, *_delayed(compared[-1])]
        if len(compared) > 1 and not found and _is_same(paths[:, -1], baseline):
            notes += _idle(alternative, model)
    return Scenarios(
        model=model,
        scenarios=tuple(compared),
        outcomes=plans.outcomes,
        time=times,
        draws=sample.count,
        uncertainty=sample.source,
        path=plans.path,
        seed=seed,
        warnings=tuple(dict.fromkeys([*model.warnings, *notes, *_limits(model, plans, sample)])),
    )


def _searched(runner: Runner, baseline: Floats) -> Found | None:
    if runner.alternative.target:
        return least(runner, runner.alternative.target, baseline[:, 0])
    return best_month(runner, baseline[:, 0]) if runner.alternative.find else None


def _delayed(scenario: Scenario) -> Iterator[str]:
    cases = scenario.cases.value
    late = cases[-1] - cases[-1 - _TIMES // 10]
    if late > 1.5 * cases[-1] / 10 and scenario.averted["cases"].value > 0:
        yield (
            f"In “{scenario.name}”, cases are high at the end, so some of those averted may only be "
            "delayed."
        )


def _is_same(totals: Floats, baseline: Floats) -> bool:
    return np.allclose(totals, baseline, rtol=1e-6, atol=0, equal_nan=True)


def _idle(alternative: Alternative, base: Model) -> Iterator[str]:
    """Of one that gives just what the baseline does, where its groups or its start may be why."""
    lead = f"“{alternative.name}” alters no outcome."
    if alternative.settings and base.starts_endemic:
        yield f"{lead} The endemic start is that of the baseline, and does not follow its `set`."
    changes = alternative.model.schedule.changes[len(base.schedule.changes) :]
    for axes in (base.indexing.axes.get(change.parameter.name, ()) for change in changes):
        if len({*axes}) < len(axes):
            yield (
                f"{lead} `where` changes a matrix only where both its indices are in the range. For a row "
                "or a column, change each element by its key."
            )


def _limits(model: Model, plans: ScenarioFile, sample: Sample) -> Iterator[str]:
    if not sample.count:
        yield (
            "There are no intervals, as the model's values are taken as certain. Use a saved "
            "fit, or give parameters a distribution."
        )
    if "doses" not in plans.outcomes and model.system.vaccination:
        yield 'Only campaign doses are counted. For routine ones, add doses = "total(…)" under [outcomes].'


def _scenario(
    name: str, names: list[str], paths: Floats, baseline: Floats, search: Search | None
) -> Scenario:
    def spread(values: Floats) -> Spread:
        return spread_of(values[0], values[1:])

    totals, averted = paths[:, -1], baseline - paths[:, -1]
    averted[np.abs(averted) < 1e-7 * np.abs(baseline)] = 0  # the solver's own error
    extra = 0 - averted[:, -1]
    low, high = np.nanquantile(paths[:, :, 0], [0.025, 0.975], axis=0)
    return Scenario(
        name,
        dict(zip(names, map(spread, totals.T), strict=True)),
        dict(zip(names[:-1], map(spread, averted.T), strict=False)),
        spread(extra),
        spread(1000 * averted[:, 0] / np.where(extra > 0, extra, np.nan)) if extra[0] > 0 else None,
        search,
        Band(paths[0, :, 0], low, high),
    )
