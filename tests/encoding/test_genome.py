import math

import pytest
from pytest import approx

from sitm_meta import Genome, InputError, Plan, load_instance
from tests import samples

GENOME = Genome([0.1, 0.3, 0.6], [[2, 1], [3]], 5)


def test_plans_and_genomes_convert_both_ways():
    for seed in range(200):
        instance = samples.instance(seed)
        plan = samples.plan(instance, seed)
        genome = Genome.from_plan(plan)
        back = genome.to_plan(instance)
        assert back.sizes == approx(plan.sizes, rel=0 if instance.whole_parts else 1e-12, abs=0)
        assert (back.runs, back.buffer) == (plan.runs, plan.buffer)
        assert (genome.g1, genome.g2) == tuple(map(len, plan.runs))


@pytest.mark.parametrize("machine", [1, 2])
def test_simplices_are_views_of_one_vector(machine):
    for seed in range(100):
        genome = Genome.from_plan(samples.plan(samples.instance(seed), seed))
        shares, vectors = genome.simplices(machine)
        assert [sum(vector) for vector in (shares, *vectors)] == approx([1] * (len(vectors) + 1))
        back = Genome.from_simplices(shares, vectors, genome.runs[2 - machine], machine=machine, buffer=genome.buffer)
        assert (back.shares, back.runs, back.buffer) == (approx(genome.shares), genome.runs, genome.buffer)


def test_simplices_by_example():
    assert GENOME.simplices(1) == (approx((0.4, 0.6)), (approx((0.25, 0.75)), (1,)))


def test_simplices_that_pass_alone_pass_together():
    nearly = [0.5, 0.5 + 9e-10]
    assert Genome.from_simplices(nearly, [nearly, nearly], [4]).shares == approx([0.25] * 4)


def test_whole_parts_are_rounded_to_the_order_and_never_to_nothing():
    plan = Genome([1e-9, 1 / 3, 2 / 3 - 2e-9, 1e-9], [[4], [4]]).to_plan(load_instance("paper-whole"))
    assert plan.sizes == (1, 66, 132, 1)


@pytest.mark.parametrize(
    "call",
    [
        lambda: Genome([], [[], []]),
        lambda: Genome([0.5, 0.4], [[2], [2]]),
        lambda: Genome([1.5, -0.5], [[2], [2]]),
        lambda: Genome([1, 0], [[2], [2]]),
        lambda: Genome([math.nan], [[1], [1]]),
        lambda: Genome([1], [[1], [2]]),
        lambda: Genome([1], [[1], [1]], -1),
        lambda: Genome.from_plan(Plan([1, 0], [[2], [2]])),
        lambda: Genome.from_plan(GENOME),
        lambda: Genome.from_simplices([1], [[1], [1]], [2]),
        lambda: Genome.from_simplices([1], None, [1]),
        lambda: Genome.from_simplices([1], [[1]], [1], machine=0),
        lambda: GENOME.simplices(3),
        lambda: GENOME.to_plan("paper"),
    ],
)
def test_malformed_genomes_are_refused(call):
    with pytest.raises(InputError):
        call()
