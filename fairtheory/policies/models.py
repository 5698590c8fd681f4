"""Policies that learn a model of the whole table. They are ours, and nothing about them is proved."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fairtheory._support.validation import whole_number
from fairtheory.market import Floats
from fairtheory.policies.base import Plan, Policy, Task
from fairtheory.policies.box import DEFAULT_BOX, Box
from fairtheory.policies.features import Features, whitened
from fairtheory.policies.model_fits import fit_factorised, fit_linear
from fairtheory.policies.model_index import Fit, model_plan

Model = Callable[[Floats, Floats], tuple[ArrayLike, ArrayLike]]


class _Modelled(Policy):
    refits = True
    largest_value = 1.0

    @abstractmethod
    def _fit(self, task: Task) -> Fit: ...

    def plan(self, task: Task) -> Plan:
        return model_plan(task, self._fit(task))


@dataclass(frozen=True, init=False)
class DALinear(_Modelled):
    """Dual averaging on the model v_ij ≈ ⟨θ_i, x_j⟩, where the types' features x_j are known.

    Parameters
    ----------
    features : array or DataFrame
        A row for each type: in the market's order, or matched by name. An intercept is added.
    box, feed
        As for every `Policy`.
    of : {"types", "agents"}, default "types"
        With "agents" the rows are the agents', and each type has the unknown weights.

    Examples
    --------
    >>> from fairtheory import Market, simulate
    >>> sweetness = np.linspace(0, 1, 500)
    >>> market = Market([sweetness, 1 - sweetness])
    >>> counts = simulate(market, DALinear(sweetness[:, None]), horizon=1000, runs=1).counts[0]
    >>> bool(counts[0, 250:].sum() + counts[1, :250].sum() > 850)  # with two items of each type
    True
    """

    name = "DA-Linear"
    features: Features = field(kw_only=True)
    of: str = field(kw_only=True)

    def __init__(
        self, features: Any, box: Box = DEFAULT_BOX, *, of: str = "types", feed: str = "estimate"
    ) -> None:
        super().__init__(box, feed=feed)
        if not isinstance(of, str) or of not in ("types", "agents"):
            raise ValueError(f"of must be 'types' or 'agents', not {of!r}")
        if not isinstance(features, Features):
            features = Features.read(features, of.removesuffix("s"))
        vars(self).update(features=features, of=of)

    def _fit(self, task: Task) -> Fit:
        if self.of == "types":
            return partial(fit_linear, whitened(self.features.in_order("type", task.types or range(task.m))))
        by_type = partial(fit_linear, whitened(self.features.in_order("agent", task.agents or range(task.n))))
        return partial(_transposed, by_type)


def _transposed(fit: Fit, counts: Floats, sums: Floats) -> tuple[Floats, Floats]:
    means, weights = fit(counts.swapaxes(1, 2), sums.swapaxes(1, 2))
    return means.swapaxes(1, 2), weights.swapaxes(1, 2)


@dataclass(frozen=True, init=False)
class DAFactorised(_Modelled):
    """Dual averaging on the model v_ij ≈ a_i + ⟨θ_i, x_j⟩ in `rank` dimensions, all learned from feedback.

    Parameters
    ----------
    rank : int
        The number of dimensions. No more are used than there are agents, or types.
    box, feed
        As for every `Policy`.

    Examples
    --------
    >>> DAFactorised(3).name
    'DA-Factorised'
    """

    name = "DA-Factorised"
    rank: int = field(kw_only=True)

    def __init__(self, rank: int, box: Box = DEFAULT_BOX, *, feed: str = "estimate") -> None:
        super().__init__(box, feed=feed)
        vars(self).update(rank=whole_number("rank", rank))

    def _fit(self, task: Task) -> Fit:
        return partial(fit_factorised, min(self.rank, task.n, task.m))


@dataclass(frozen=True, init=False)
class ModelPolicy(_Modelled):
    """Dual averaging on your own model, a plain function `model(counts, sums) -> (means, weights)`.

    Parameters
    ----------
    model : function
        It gets one run's reward counts and sums, as agents × types. It returns a guess at each value, and the
        number of rewards that the guess is worth; both may be anything that broadcasts to that shape. It is
        called before the first item and then at fixed rounds, and must depend on its arguments alone.
    box, feed
        As for every `Policy`.
    name : str, optional
        For tables and figures; by default the function's.

    Examples
    --------
    >>> @ModelPolicy
    ... def type_means(counts, sums):
    ...     return (sums.sum(axis=0) + 1) / (counts.sum(axis=0) + 2), 5
    >>> type_means.name
    'type_means'
    """

    model: Model = field(kw_only=True)

    def __init__(
        self, model: Model, box: Box = DEFAULT_BOX, *, name: str = "", feed: str = "estimate"
    ) -> None:
        super().__init__(box, feed=feed)
        if not callable(model):
            raise TypeError(f"the model must be a function of counts and sums, not {model!r}")
        vars(self).update(model=model, name=name or getattr(model, "__name__", "Model"))

    def _fit(self, task: Task) -> Fit:
        return self._each_run

    def _each_run(self, counts: Floats, sums: Floats) -> tuple[Floats, Floats]:
        means, weights = zip(*[self._checked(*run) for run in zip(counts, sums, strict=True)], strict=True)
        return np.array(means), np.array(weights)

    def _checked(self, counts: Floats, sums: Floats) -> tuple[Floats, Floats]:
        seen = int(counts.sum())
        answer = self.model(counts, sums)
        try:
            if not isinstance(answer, tuple | list):  # a table of two agents would unpack as a pair
                raise TypeError(f"it returned one {type(answer).__name__}")
            means, weights = (np.broadcast_to(np.asarray(part, float), counts.shape) for part in answer)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"the model {self.name!r} must return (means, weights), "
                f"each of which broadcasts to agents × types, {counts.shape}: {error}"
            ) from None
        if not (np.isfinite(means) & np.isfinite(weights) & (weights >= 0)).all():
            raise ValueError(
                f"the model {self.name!r} returned a NaN, an infinity or a negative weight after {seen:,} "
                "rewards; look for 0/0 where a count is 0"
            )
        return means, weights
