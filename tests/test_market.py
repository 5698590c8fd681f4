import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import fairtheory as ft

TABLE = pd.DataFrame([[1, 0], [2, 3]], ["north", "south"], ["water", "tents"])


def test_weights_are_matched_by_name_and_scaled():
    market = ft.Market(TABLE, supply=pd.Series({"tents": 1, "water": 3}), budgets={"south": 4, "north": 1})
    assert (market.agents, market.types) == (("north", "south"), ("water", "tents"))
    np.testing.assert_allclose([market.supply, market.budgets], [[0.75, 0.25], [0.2, 0.8]])


def test_a_dict_of_dicts_is_agents_by_types():
    market = ft.Market(
        {"north": {"tea": 5, "milk": 1}, "south": {"milk": 4, "tea": 2}}, {"milk": 3, "tea": 1}
    )
    assert (market.agents, market.types) == (("north", "south"), ("tea", "milk"))
    assert (market.values.tolist(), market.supply.tolist()) == ([[5, 1], [2, 4]], [0.25, 0.75])
    assert ft.Market({"north": [5, 1], "south": [2, 4]}).values.tolist() == [[5, 1], [2, 4]]


def test_shares_are_not_scaled_a_second_time():
    for weights in np.random.default_rng(0).random((50, 7)):
        budgets = ft.Market(np.ones((7, 1)), budgets=weights).budgets
        np.testing.assert_array_equal(ft.Market(np.ones((7, 1)), budgets=budgets).budgets, budgets)


def test_a_market_does_not_change_with_the_callers_array():
    values = np.ones((2, 2))
    market = ft.Market(values)
    values[0, 0] = 7
    assert market.values[0, 0] == 1
    with pytest.raises(ValueError, match="read-only"):
        market.values[0, 0] = 7


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2],), "table of agents × types"),
        (([[]],), "table of agents × types"),
        (([[1, 2], [3]],), "equal length"),
        (([["a"]],), "numbers only"),
        (({},), "table of agents × types"),
        (({"x": {"a": 1, "b": 2}, "y": {"a": 1, "c": 2}},), r"agent 'y' .* missing \['b'\], unknown \['c'\]"),
        (({"x": [1, 2], "y": [1]},), r"agent 'y' .* missing \[1\]"),
        (({"x": 5},), "agent 'x' must be a dict by type or a list"),
        (({"x": {"a": "lots"}},), "agent 'x' must hold numbers only"),
        (({"x": {"a": [1, 2]}},), "agent 'x' must be one number for each type"),
        ((TABLE.replace(3, np.nan),), "agent 'south' has nan for type 'tents'"),
        ((TABLE.replace(2, -2),), "agent 'south' has -2.0 for type 'water'"),
        ((TABLE, [0, 1]), "'north' values nothing that arrives"),
        ((TABLE, [0, 0]), "supply must not be all zero"),
        ((TABLE, [1, 2, 3]), "supply must be a list of 2"),
        ((TABLE, None, [1, 0]), "budgets must be finite and positive; 'south'"),
        ((TABLE, None, {"north": 1, "east": 1}), r"missing \['south'\], unknown \['east'\]"),
        ((TABLE.set_axis(["a", "a"]),), "repeated: 'a'"),
    ],
)
def test_bad_markets_are_refused_with_the_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        ft.Market(*arguments)


def test_welfare_is_the_weighted_geometric_mean_and_zero_for_a_starved_agent():
    np.testing.assert_allclose(ft.nash_welfare([[16, 1], [0, 5], [-1, 5]], [0.25, 0.75]), [2, 0, 0])


HIDDEN = np.ma.array([3.0, 1.0], mask=[False, True])
GAPS = [HIDDEN, pd.Series([3, None], dtype="Int64"), pd.array([3, None]), [3, pd.NA], [3, None]]


@pytest.mark.filterwarnings("ignore:.*converting a masked element")
@pytest.mark.parametrize(
    "values",
    [
        np.ma.vstack([[1, 2], HIDDEN]),
        pd.DataFrame([[1, 2], [3, None]], dtype="Float64"),
        *([[1, 2], row] for row in GAPS),
        *({0: [1, 2], 1: row} for row in GAPS),
    ],
)
def test_a_missing_value_is_refused_with_its_place(values):
    with pytest.raises(ValueError, match="agent 1 has nan for type 1.*pd.NA or a masked cell"):
        ft.Market(values)


@pytest.mark.parametrize("what", ["budgets", "supply"])
@pytest.mark.parametrize("weights", [*GAPS, {0: 3, 1: pd.NA}])
def test_a_missing_weight_is_refused_with_its_place(what, weights):
    with pytest.raises(ValueError, match=f"{what} must be .* 1 has nan.*pd.NA or a masked cell"):
        ft.Market(np.ones((2, 2)), **{what: weights})


def test_masks_and_nullable_types_with_nothing_missing_are_plain_numbers():
    for values in np.ma.array(TABLE, mask=False), TABLE.convert_dtypes():
        market = ft.Market(values, budgets=np.ma.array([3, 1]))
        assert type(market.values) is type(market.budgets) is np.ndarray
        assert (market.values.tolist(), market.budgets.tolist()) == ([[1, 0], [2, 3]], [0.75, 0.25])


@pytest.mark.parametrize("what", ["values", "budgets", "supply"])
@pytest.mark.parametrize("kind", [sparse.csr_matrix, sparse.coo_array, sparse.dok_array])
def test_a_sparse_matrix_is_refused_by_name(what, kind):
    with pytest.raises(ValueError, match=f"{what} is a sparse matrix.*toarray"):
        ft.Market(**{"values": TABLE, what: kind(np.eye(2))})


def test_no_part_of_a_complex_number_is_dropped():
    with pytest.raises(ValueError, match="complex"):
        ft.Market(np.array([[1 + 1j]]))
