import copy
import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest

import fairtheory as ft
from fairtheory.live import storage

AGENTS, TYPES, BUDGETS = ["north", "south", "=été"], ["water", 7], [1, 2, 4]
MARKET = ft.Market([[0.9, 0.2], [0.5, 0.6], [0.3, 0.8]], [3, 1], BUDGETS)
POLICIES = [kind() for kind in storage.STORABLE.values() if kind is not ft.DA and not kind.refits]
POLICIES += [ft.DAKL(revalue=True)]
POLICIES += [ft.DAEtC(exploration=50, feed="reward"), ft.DAUCB(ft.Box(0.2, 1, 0.5), feed="mean")]
SAVED = Path(__file__).parent / "format-1"
RELEASED = {
    folder / f"{name}.json": decisions
    for folder in (SAVED, SAVED.with_name("format-2"))
    for name, decisions in json.loads((folder / "next-decisions.json").read_text()).items()
}
pytestmark = pytest.mark.filterwarnings('ignore:with feed="reward"')


def allocator(policy, **options):
    return ft.Allocator(policy, AGENTS, TYPES, seed=3, budgets=BUDGETS, horizon=600, **options)


def work(live, rounds, seed=0):
    """Allocate items whose feedback comes late and shuffled. Return the decisions."""
    rng, waiting, decisions = np.random.default_rng(seed), [], []
    for _ in range(rounds):
        item = TYPES[int(rng.random() < 0.4)]
        decisions.append(live.allocate(item))
        waiting.append((decisions[-1], item))
        if len(waiting) > 5:
            agent, item = waiting.pop(int(rng.random() * len(waiting)))
            live.observe(agent, item, rng.random() < MARKET.values[AGENTS.index(agent), TYPES.index(item)])
    return decisions


def snapshot(live, path):
    live.save(path)
    return path.read_bytes()


@pytest.mark.parametrize("policy", POLICIES, ids=repr)
@pytest.mark.parametrize("sigma", [None, 0.5])
def test_decides_as_simulate_does(policy, sigma):
    trace = ft.simulate(MARKET, policy, 600, 1, seed=3, sigma=sigma, trace=True).trace
    live = allocator(policy, reward_range=(0, 4))
    live.reward_range = (-40, 40)  # let Gaussian noise through, with the unit left at 4
    for j, i, reward in zip(trace.types[0], trace.winners[0], trace.rewards[0], strict=True):
        assert live.allocate(TYPES[j]) == AGENTS[i]
        live.observe(AGENTS[i], TYPES[j], 4 * reward)


@pytest.mark.parametrize("policy", POLICIES, ids=repr)
def test_a_loaded_allocator_continues_exactly(policy, tmp_path):
    live = allocator(policy)
    work(live, 100)
    live.save(tmp_path / "a")
    loaded = ft.Allocator.load(tmp_path / "a")
    assert (loaded.policy, loaded.allocated, loaded.observed) == (policy, 100, 95)
    assert work(loaded, 400, seed=1) == work(live, 400, seed=1)
    assert snapshot(loaded, tmp_path / "b") == snapshot(live, tmp_path / "a")


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_released_files_still_load_and_continue(path):
    decisions = work(ft.Allocator.load(path), len(RELEASED[path]), seed=1)
    assert "".join(str(AGENTS.index(agent)) for agent in decisions) == RELEASED[path]


def test_a_file_from_before_revalue_ran_da_kl_without_it():
    path = SAVED.with_name("format-2") / "DAKL.json"
    assert ft.Allocator.load(path, ft.DAKL()).policy == ft.Allocator.load(path).policy == ft.DAKL()
    with pytest.raises(ft.AllocatorFileError, match="not the policy given"):
        ft.Allocator.load(path, ft.DAKL(revalue=True))


@pytest.mark.parametrize("path", [SAVED / "DAPooled.json", SAVED.with_name("format-2") / "DAKL.json"])
def test_recommended_matches_a_file_that_ran_an_earlier_recommendation(path, tmp_path):
    ft.Allocator.load(path, ft.recommended()).save(tmp_path / "a")
    decisions = work(ft.Allocator.load(tmp_path / "a", ft.recommended()), len(RELEASED[path]), seed=1)
    assert "".join(str(AGENTS.index(agent)) for agent in decisions) == RELEASED[path]
    for file, policy in (path, ft.recommended(ft.PAPER_BOX)), (SAVED / "DAWilson.json", ft.recommended()):
        with pytest.raises(ft.AllocatorFileError, match="not the policy given"):
            ft.Allocator.load(file, policy)


def test_every_exported_policy_that_holds_no_code_can_be_stored():
    exported = {name for name in ft.__all__ if name.startswith(("DA", "RDA", "UCB", "Random"))}
    assert exported == set(storage.STORABLE)


def share_of_the_quiet_agent(policy, zeros, quiet=0):
    """Three agents value two types at 1/2. One reports `zeros` rewards of 0, and then nothing."""
    live, rng, taken = ft.Allocator(policy, 3, 2), np.random.default_rng(0), 0
    for item in rng.integers(2, size=6000):
        agent = live.allocate(item)
        taken += agent == quiet
        if agent != quiet:
            live.observe(agent, item, rng.random() < 0.5)
        elif taken <= zeros:
            live.observe(agent, item, 0)
    return taken / 6000


@pytest.mark.parametrize("policy", [ft.recommended(), ft.DAKL()], ids=repr)
@pytest.mark.parametrize("quiet", [0, 2])
def test_an_agent_who_reports_nothing_gets_about_its_share(policy, quiet):
    assert share_of_the_quiet_agent(policy, 0, quiet) == pytest.approx(1 / 3, abs=0.03)


@pytest.mark.parametrize("zeros", [2, 40, 6000])
def test_reporting_zeros_raises_an_agent_s_weight_by_about_a_half_at_most(zeros):
    assert share_of_the_quiet_agent(ft.DAKL(revalue=True), zeros) < 1.5 / (1.5 + 2) + 0.03


def test_feeding_the_reward_lets_a_silent_agent_take_everything_so_it_warns(tmp_path):
    with pytest.warns(UserWarning, match="never reports") as caught:
        assert share_of_the_quiet_agent(ft.DAKL(feed="reward"), 0) > 0.99
    assert caught[0].filename == __file__
    ft.Allocator(ft.DAUCB(feed="reward"), 2, 2).save(tmp_path / "a")
    with pytest.warns(UserWarning, match="never reports"):
        ft.Allocator.load(tmp_path / "a")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("policy", [ft.recommended(), ft.DAUCB(feed="mean"), ft.UCB(feed="reward")], ids=repr)
def test_no_warning_where_an_unreported_item_is_not_free(policy):
    assert ft.Allocator(policy, 2, 2).policy == policy


def share_of_best_welfare(live, star=1.0, rounds=3000):
    """Each agent gives its own type 4.6 stars on average, and the other type 1.4."""
    rng, got = np.random.default_rng(0), np.zeros(2)
    for item in rng.integers(2, size=rounds):
        agent = live.allocate(item)
        stars = 1 + rng.binomial(4, 0.9 if agent == item else 0.1)
        live.observe(agent, item, star * stars)
        got[agent] += stars
    return math.sqrt(got.prod()) / (2.3 * rounds)


@pytest.mark.parametrize("policy", [ft.DAUCB(), ft.RDAUCB(), ft.recommended()], ids=repr)
@pytest.mark.parametrize(("low", "high"), [(1, 5), (0, 100), (0, 0.01), (-1e9, 1e9)])
def test_it_learns_equally_well_in_any_unit(policy, low, high):
    plain = share_of_best_welfare(ft.Allocator(policy, 2, 2, horizon=3000), star=1 / 5)
    scaled = share_of_best_welfare(
        ft.Allocator(policy, 2, 2, horizon=3000, reward_range=(low, high)), high / 5
    )
    assert plain > 0.95 and scaled == pytest.approx(plain, abs=0.01)


@pytest.mark.parametrize("policy", [ft.DAUCB(ft.Box(20, 100, 1)), ft.RDAUCB(ft.Box(20, 100, 1), sigma=50)])
def test_a_box_in_the_rewards_own_units_keeps_its_meaning(policy):
    own = ft.Allocator(policy, 2, 2, budgets=[1, 9], horizon=3000, reward_range=(0, 100))
    plain = ft.Allocator(type(policy)(ft.Box(0.2, 1, 1)), 2, 2, budgets=[1, 9], horizon=3000)
    assert share_of_best_welfare(own, star=20) == pytest.approx(share_of_best_welfare(plain, 0.2), abs=0.01)


@pytest.mark.parametrize("ends", [(-5, 0), (-5, -1)])
def test_a_range_with_nothing_above_zero_is_refused(ends):
    with pytest.raises(ValueError, match="must reach above 0"):
        ft.Allocator(ft.DAUCB(), 2, 2, reward_range=ends)


@pytest.mark.parametrize(("name", "frame"), json.loads((SAVED / "ranges/frames.json").read_text()).items())
def test_format_1_with_another_range_keeps_its_counts_and_means_and_then_learns(name, frame, tmp_path):
    ft.Allocator.load(SAVED / f"ranges/{name}.json").save(tmp_path / "a")
    live = ft.Allocator.load(tmp_path / "a")
    np.testing.assert_array_equal(live.to_frame(), frame)
    assert (live.allocated, live.observed) == (302, 300)
    assert name == "negative" or share_of_best_welfare(live) > 0.97


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda live: pickle.loads(pickle.dumps(live))])
def test_a_copy_continues_as_the_original_does_and_apart_from_it(clone):
    for policy in ft.recommended(), ft.IndexPolicy(lambda mean, count: mean + 1 / count):
        live = allocator(policy, reward_range=(0, 2))
        work(live, 100)
        twin = clone(live)
        assert work(twin, 200, seed=1) == work(live, 200, seed=1)
        assert twin.allocated == live.allocated == 300


@pytest.mark.parametrize("policy", [ft.DAEtC(), ft.DAUCB(), ft.recommended()], ids=repr)
def test_it_learns_from_late_feedback(policy):
    live = ft.Allocator(policy, 2, 2, horizon=4000)
    for arrivals in np.random.default_rng(0).integers(2, size=(8, 500)):
        given = [(live.allocate(item), item) for item in arrivals]
        for agent, item in reversed(given):
            live.observe(agent, item, float(agent == item))
    assert np.mean([agent == item for agent, item in given]) > 0.95
    assert live.to_frame().mean_reward.tolist() == [1, 0, 0, 1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda live: live.allocate("tents"), "unknown type 'tents'; the types are 'water', 7"),
        (lambda live: live.allocate([7]), "unknown type"),
        (lambda live: live.observe("west", 7, 1), "unknown agent 'west'"),
        (lambda live: live.observe("north", 7, 1.5), "from 0 to 1, not 1.5"),
        (lambda live: live.observe("north", 7, -0.1), "from 0 to 1"),
        (lambda live: live.observe("north", 7, math.nan), "not nan"),
        (lambda live: live.observe("north", 7, "1"), "must be a number"),
        (lambda live: live.observe("north", "water", 1), "awaiting feedback"),
        (lambda live: live.observe("south", 7, 1), "awaiting feedback"),
    ],
)
def test_a_refused_call_changes_nothing(call, message, tmp_path):
    live = ft.Allocator(ft.DAUCB(), AGENTS, TYPES)
    assert [live.allocate(7), live.allocate(7)] == ["north", "south"]
    live.observe("south", 7, 1)
    before = snapshot(live, tmp_path / "a")
    with pytest.raises(ValueError, match=message):
        call(live)
    assert snapshot(live, tmp_path / "a") == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((ft.DA(), 2, 2), "needs the true values"),
        ((ft.DAEtC(), 2, 2), "horizon="),
        ((ft.RDAUCB(), 2, 2), "horizon="),
        ((ft.DAUCB(), 0, 2), "number of agents"),
        ((ft.DAUCB(), "ab", 2), "list of names"),
        ((ft.DAUCB(), [], 2), "one or more names"),
        ((ft.DAUCB(), 2, [(1, 2)]), "text or a whole number"),
        ((ft.DAUCB(), ["a", "a"], 2), "repeated: 'a'"),
        ((ft.DAUCB(), 10**6, 10**6), "the limit is"),
    ],
)
def test_a_bad_allocator_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        ft.Allocator(*arguments)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda raw: raw[: len(raw) // 2], "damaged"),
        (lambda raw: b"", "damaged"),
        (lambda raw: raw.replace(b"AAAA", b"AAAB", 1), "damaged"),
        (lambda raw: raw.replace(b"north", b"North"), "damaged"),
        (lambda raw: raw.replace(b'"format": 3', b'"format": 4'), "format 4, which is newer"),
        (lambda raw: b"[1]", "not a saved allocator"),
        (lambda raw: pickle.dumps({}), "not a saved allocator"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(damage, message, tmp_path):
    path = tmp_path / "a"
    path.write_bytes(damage(snapshot(allocator(ft.DAUCB()), path)))
    with pytest.raises(ft.AllocatorFileError, match=message):
        ft.Allocator.load(path)


def test_a_failed_save_keeps_the_last_one(tmp_path, monkeypatch):
    live = allocator(ft.DAUCB())
    before = snapshot(live, tmp_path / "a")
    work(live, 10)

    def disk_full(descriptor):
        raise OSError("no space left")

    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(OSError, match="no space"):
        live.save(tmp_path / "a")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_your_own_rule_is_passed_again_on_loading_and_its_nan_is_refused(tmp_path):
    mine = ft.IndexPolicy(lambda mean, count: mean + math.sqrt(100 - count) / 50, name="mine")
    live = allocator(mine)
    work(live, 50)
    live.save(tmp_path / "a")
    with pytest.raises(ft.AllocatorFileError, match="your own policy 'mine'"):
        ft.Allocator.load(tmp_path / "a")
    with pytest.raises(ft.AllocatorFileError, match="not the policy given"):
        ft.Allocator.load(tmp_path / "a", ft.DAUCB())
    assert work(ft.Allocator.load(tmp_path / "a", mine), 50) == work(live, 50)
    with pytest.raises(ValueError, match="'mine' returned NaN"):
        work(live, 2000)
