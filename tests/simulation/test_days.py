"""A sample of the simulated days. `make soak` runs 2,500, and searches for every mutant."""

from collections import Counter

import pytest

from tests.simulation.days import simulate
from tests.simulation.mutants import MUTANTS, first_breach, mutated
from tests.simulation.setup import WIDER_FROM


def slow(*firsts):
    return [pytest.param(first, marks=pytest.mark.slow) for first in firsts]


@pytest.mark.parametrize("first", [6, 18, *slow(0, 12)])
def test_no_invariant_is_broken(warm, first):
    days = [simulate(seed) for seed in range(first, first + 6)]
    for day in days:
        assert not day.breaches, "\n".join([f"seed {day.seed}", *day.story, *day.breaches])
    counts = sum((day.counts for day in days), Counter())
    assert counts["plan"] > 6 and counts["parking"] and counts["exposure"] > 12


@pytest.mark.parametrize("first", [WIDER_FROM, *slow(*range(WIDER_FROM + 3, WIDER_FROM + 12, 3))])
def test_nor_on_the_ground_or_in_several_bands(warm, first):
    days = [simulate(seed) for seed in range(first, first + 3)]
    for day in days:
        assert not day.breaches, "\n".join([f"seed {day.seed}", *day.story, *day.breaches])
    assert sum(day.counts["exposure"] for day in days) > 6


def test_a_plan_that_opens_during_a_parking_plan_waits_for_its_end(warm):
    day = simulate(409)
    assert not day.breaches and day.counts["parking"] and day.counts["blackout added"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [10_213, 10_288], ids=["max_fields", "max_time"])
def test_an_allotment_does_not_stop_a_plan_for_several_events(warm, seed):
    day = simulate(seed)
    assert not day.breaches and day.counts["plan"] > 1


def test_a_seed_replays_exactly(warm):
    assert simulate(1).story == simulate(1).story


def test_a_fault_put_in_on_purpose_is_found(warm):
    assert first_breach("a cancel goes without its parking", range(10))


@pytest.mark.parametrize("name", MUTANTS)
def test_each_mutant_still_applies_to_the_code(name):
    with mutated(name) as (sound, faulty):
        assert sound != faulty
