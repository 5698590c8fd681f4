"""The closed form for two agents, against the general solver."""

import numpy as np
import pytest

import fairtheory as ft
from fairtheory.analysis.two_agents import fair_shares


@pytest.mark.parametrize("types", [1, 2, 5, 40])
@pytest.mark.parametrize("levels", [3, 1000], ids=["ties and zeros", "distinct"])
def test_it_gives_the_utilities_of_the_equilibrium(types, levels):
    values = np.random.default_rng(types).integers(levels, size=(30, 2, types)) / levels
    values = values[values.any(axis=2).all(axis=1)]
    shares = fair_shares(values)
    assert len(values) >= 5
    assert (shares >= 0).all()
    np.testing.assert_allclose(shares.sum(axis=1), 1)
    solved = [ft.equilibrium(ft.Market(each)).utilities for each in values]
    np.testing.assert_allclose((shares * values).mean(axis=2), solved, rtol=1e-4)


@pytest.mark.parametrize("shape", [(2, 3), (4, 3, 2)])
def test_another_shape_is_refused(shape):
    with pytest.raises(ValueError, match=r"shape \(markets, 2, types\)"):
        fair_shares(np.ones(shape))
