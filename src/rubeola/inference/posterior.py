"""Posterior sampling by emcee, with every walker's solve in one call of the ensemble engine."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from rubeola.engine.progress import progress
from rubeola.expr.evaluate import Floats
from rubeola.inference.profiles import REACH
from rubeola.inference.search import Objective, Points
from rubeola.model.core import Model

_STEPS, _ROUNDS = 1500, 4
_LARGEST_R_HAT, _FEWEST_EFFECTIVE = 1.05, 400


@dataclass(frozen=True)
class Summary:
    """The posterior of one parameter.

    Attributes:
        median: Its median, or None if the chains did not converge.
        interval: Its central 95% interval, or None if they did not.
        r_hat: The split R-hat, which is near 1 when the chains agree.
        effective_samples: How many independent draws the sample is worth.
        prior: Its prior, in words.
    """

    median: float | None
    interval: tuple[float, float] | None
    r_hat: float
    effective_samples: float
    prior: str


@dataclass(frozen=True)
class Posterior:
    """A sample of the posterior, by emcee's ensemble sampler.

    Attributes:
        converged: Whether each R-hat is below 1.05, with 400 effective samples or more.
        acceptance: The share of proposed moves that were taken.
        steps: The length of each chain.
        parameters: The summary of each parameter, by name.
    """

    converged: bool
    acceptance: float
    steps: int
    parameters: Mapping[str, Summary]


def _priors(model: Model, objective: Objective) -> tuple[Callable[[Floats], Floats], list[str]]:
    """The log-density in coordinates, and each prior in words."""
    space, laws, words = objective.space, {}, []
    low, high = space.lower.copy(), space.upper.copy()
    for index, name in enumerate(space.names):
        parameter = model.declared[name]
        if parameter.distribution:
            laws[index] = parameter.distribution.frozen().logpdf
            words.append(str(parameter.distribution))
        elif math.isfinite(parameter.bounds[1] - parameter.bounds[0]):
            laws[index] = np.zeros_like
            words.append("uniform within its bounds")
        elif space.is_time[index]:
            laws[index], (low[index], high[index]) = (
                np.zeros_like,
                (x[index] for x in space.around(0)),
            )
            words.append("uniform across the span of the data")
        else:
            low[index], high[index] = np.clip(
                space.centre[index] + np.array([-REACH, REACH]), low[index], high[index]
            )
            words.append("log-uniform within a factor of 1000 of the model's value")

    def density(x: Floats) -> Floats:
        values = space.values(x)
        parts = sum(law(values[:, i]) + np.log(np.cosh(x[:, i])) for i, law in laws.items())
        return np.where(((low <= x) & (x <= high)).all(axis=1), parts, -np.inf)

    return density, words


def sample(
    model: Model, objective: Objective, near: Points, seed: int
) -> tuple[Posterior, Floats, Floats]:
    """Also as many draws as `near` has, as coordinates and as the noise's own parameter."""
    import emcee

    noise, space, free = objective.noise, objective.space, len(objective.space.names)
    (prior, words), rng = _priors(model, objective), np.random.default_rng(seed)

    def log_posterior(walkers: Floats) -> Floats:
        x, extra = walkers[:, :free], walkers[:, free:].sum(axis=1)
        total = prior(x) + noise.log_prior(extra)
        if (inside := total > -np.inf).any():
            total[inside] -= noise.cost(objective.predict(x[inside]), extra[inside])
        return np.where(total < np.inf, total, -np.inf)

    count = max(32, 8 * (free + noise.extras))
    pool = np.column_stack(
        [near.x, np.minimum(near.extra, near.extra[0] + 1) + rng.normal(0, 0.1, len(near.x))]
    )
    # Where a prior rules out the best fit, the walkers must start elsewhere.
    others = np.column_stack([space.scatter(len(pool), 1.5, rng), pool[:, -1]])
    pool = np.concatenate([pool, others])[:, : free + noise.extras]
    pool[:, :free] += 1e-6 * rng.standard_normal((len(pool), free))
    pool[:, free:] = np.minimum(
        pool[:, free:], np.inf if noise.name != "negbin" else 9 + pool[:, free:] % 1
    )
    state = emcee.State(
        pool[np.argsort(-log_posterior(pool))[: 2 * count : 2]],
        random_state=np.random.RandomState(seed).get_state(),
    )
    moves = [(emcee.moves.DEMove(), 0.7), (emcee.moves.StretchMove(), 0.3)]
    sampler = emcee.EnsembleSampler(
        count, pool.shape[1], log_posterior, moves=moves, vectorize=True
    )
    with progress("Sampling", _STEPS * _ROUNDS) as advance:
        for _ in range(_ROUNDS):
            for _ in sampler.sample(state, iterations=_STEPS, skip_initial_state_check=True):
                advance(sampler.iteration)
            state = sampler.get_last_sample()
            chain = sampler.get_chain(discard=sampler.iteration // 3)
            effective = (
                count * len(chain) / np.maximum(emcee.autocorr.integrated_time(chain, tol=0), 1)
            )
            r_hat = _split_r_hat(chain)
            if converged := bool(
                (r_hat < _LARGEST_R_HAT).all() and (effective > _FEWEST_EFFECTIVE).all()
            ):
                break
    flat = chain.reshape(-1, chain.shape[2])
    quantiles = np.quantile(space.values(flat[:, :free]), [0.5, 0.025, 0.975], axis=0).T.tolist()
    summaries = {
        name: Summary(
            middle if converged else None,
            (low, high) if converged else None,
            float(r_hat[i]),
            float(effective[i]),
            words[i],
        )
        for i, (name, (middle, low, high)) in enumerate(zip(space.names, quantiles, strict=True))
    }
    chosen = flat[rng.choice(len(flat), len(near.x), replace=False)]
    posterior = Posterior(
        converged, float(sampler.acceptance_fraction.mean()), int(sampler.iteration), summaries
    )
    return posterior, chosen[:, :free], chosen[:, free:].sum(axis=1)


def _split_r_hat(chain: Floats) -> Floats:
    """Gelman and Rubin's ratio of spreads, with each half of each walker as a chain."""
    half = len(chain) // 2
    halves = np.concatenate([chain[:half], chain[half : 2 * half]], axis=1)
    within = halves.var(axis=0, ddof=1).mean(axis=0)
    return np.asarray(np.sqrt((half - 1) / half + halves.mean(axis=0).var(axis=0, ddof=1) / within))
