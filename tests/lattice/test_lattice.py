"""Lattices against brute force."""

import math
import random
from collections import Counter, defaultdict
from itertools import product

import pytest
from helpers import all_paths, assert_sound, count_inversions, random_lattice, random_moves

from latticereorder import Lattice
from latticereorder.lattice.compact import unite
from latticereorder.lattice.min_risk import least_risk_order
from latticereorder.lattice.move_chart import chart_of, in_chart_order, read_orders
from latticereorder.lattice.oracle import closest_order, closest_paths
from latticereorder.lattice.paper import arc_count, branching_paths, lattice_of_moves, nested_moves
from latticereorder.lattice.prune import within_budget
from latticereorder.rules.move import NO_MOVES, Move


def lattices(seed, count=150):
    dice = random.Random(seed)
    return [(dice, random_lattice(dice)) for _ in range(count)]


def by_definition(start, end, moves, recursive, whole=False):
    """Herrmann 3.3, path by path. Inside a moved block, only nesting moves apply."""
    if start == end:
        return {(): 1.0}
    here = [move for move in moves if move.start == start and move.end <= end and (whole or move.nests)]
    total = sum(move.probability for move in here)
    steps = [({(start,): 1 - total if total < 1 else 0.05}, start + 1)]
    for move in here:
        heads = {(): move.probability * (1 if total < 1 else 0.95 / total)}
        for block in move.blocks:
            inner = by_definition(*block, moves if recursive else [], recursive)
            heads = {head + part: p * q for head, p in heads.items() for part, q in inner.items()}
        steps.append((heads, move.end))
    orders = defaultdict(float)
    for heads, after in steps:
        for tail, q in by_definition(after, end, moves, recursive, whole).items():
            for head, p in heads.items():
                orders[head + tail] += p * q
    return orders


@pytest.mark.parametrize("recursive", [False, True])
def test_compaction_keeps_each_orders_probability(recursive):
    dice = random.Random(1)
    for _ in range(200):
        length = dice.randint(0, 7)
        moves = random_moves(dice, length, dice.randint(0, 7))
        nested = nested_moves(moves) if recursive else {}
        assert arc_count(length, moves, nested) == len(branching_paths(length, moves, nested))
        lattice = lattice_of_moves(dice.choices("ab", k=length), moves, nested)
        paths = all_paths(lattice)
        assert len(dict(paths)) == len(paths) == lattice.count_paths()
        assert dict(paths) == pytest.approx(dict(by_definition(0, length, moves, recursive, whole=True)), rel=1e-4)
        assert all(sorted(order) == list(range(length)) for order, _ in paths)
        assert sum(probability for _, probability in paths) == pytest.approx(1)


def test_the_monotone_arc_keeps_a_twentieth():
    moves = [Move(0, 2, ((1, 2), (0, 1)), 0.9, "short", ""), Move(0, 3, ((2, 3), (0, 2)), 0.6, "short", "")]
    expected = {(0, 1, 2): 0.05, (1, 0, 2): 0.57, (2, 0, 1): 0.38}
    assert dict(all_paths(lattice_of_moves("abc", moves, {}))) == pytest.approx(expected)


def test_oracle_path_and_ties_are_exact():
    for dice, lattice in lattices(2):
        ranks = [dice.randrange(5) for _ in lattice.words]
        costs = {order: count_inversions([ranks[at] for at in order]) for order, _ in all_paths(lattice)}
        ties = {order: p for order, p in all_paths(lattice) if costs[order] == min(costs.values())}
        assert ties[closest_order(lattice, ranks)] == pytest.approx(max(ties.values()))
        shares = {order: p / sum(ties.values()) for order, p in ties.items()}
        assert dict(all_paths(closest_paths(lattice, ranks))) == pytest.approx(shares)


def test_best_and_n_best_are_the_likeliest():
    for _, lattice in lattices(3):
        paths = dict(all_paths(lattice))
        assert paths[lattice.best_order()] == pytest.approx(max(paths.values()))
        found = lattice.n_best(4)
        assert [paths[order] for order, _ in found] == pytest.approx(sorted(paths.values(), reverse=True)[:4])
        assert all(probability == pytest.approx(paths[order]) for order, probability in found)


def test_least_risk_is_the_least_expected_kendall_distance():
    for _, lattice in lattices(4, 60):
        paths = all_paths(lattice)
        risks = {
            order: sum(p * count_inversions([other.index(at) for at in order]) for other, p in paths)
            for order, _ in paths
        }
        assert risks[least_risk_order(lattice)] == pytest.approx(min(risks.values()))


def test_the_budget_keeps_the_monotone_and_the_likeliest_order():
    for dice, lattice in lattices(5):
        monotone = tuple(range(len(lattice.words)))
        budget = dice.choice([1, 2, 3]) * len(monotone)
        pruned = within_budget(lattice, budget, [monotone])
        assert_sound(pruned)
        paths, before = dict(all_paths(pruned)), dict(all_paths(lattice))
        assert len(pruned.arcs) <= budget and monotone in paths
        share = sum(before[order] for order in paths)
        assert paths == pytest.approx({order: before[order] / share for order in paths})
        if budget >= 2 * len(monotone):
            assert max(before[order] for order in paths) == pytest.approx(max(before.values()))


def test_a_union_has_the_mean_probabilities():
    for dice, first in lattices(6, 60):
        second = random_lattice(dice, first.words)
        united = dict(all_paths(unite([first, second])))
        assert united == pytest.approx({o: (first.probability(o) + second.probability(o)) / 2 for o in united})
        assert sum(united.values()) == pytest.approx(1)


def test_150_words_reach_past_64_bits():
    moves = [Move(at, at + 2, ((at + 1, at + 2), (at, at + 1)), 0.3, "short", "") for at in range(0, 150, 2)]
    lattice = lattice_of_moves(["a"] * 150, moves, {})
    assert_sound(lattice)
    assert lattice.count_paths() == 2**75
    wanted = tuple(at ^ (at >= 70) for at in range(150))
    assert closest_order(lattice, wanted) == wanted
    assert closest_paths(lattice, wanted).count_paths() == 1


def test_the_chart_sums_draws_and_maximises_over_all_derivations():
    def derivations(start, end, moves, whole=False):
        """Each way to read a stretch, as its order and the moves that it uses."""
        if start == end:
            return [((), ())]
        found = [((start, *order), used) for order, used in derivations(start + 1, end, moves, whole)]
        for move in (move for move in moves if move.start == start and move.end <= end and (whole or move.nests)):
            parts = [*(derivations(*block, moves) for block in move.blocks), derivations(move.end, end, moves, whole)]
            found += [(sum((o for o, _ in way), ()), sum((u for _, u in way), (move,))) for way in product(*parts)]
        return found

    dice = random.Random(8)
    for _ in range(40):
        length = dice.randint(2, 6)
        listed = random_moves(dice, length, dice.randint(1, 5))
        moves, weights, gains = in_chart_order(NO_MOVES.overruled(listed)), defaultdict(float), defaultdict(list)
        for order, used in derivations(0, length, listed, whole=True):
            weights[order] += math.prod(move.probability for move in used)
            gains[order].append(sum(move.probability - 0.3 for move in used))
        chart = chart_of(moves, moves.rows["probability"].copy(), length, True, False)
        assert chart.stretches[0, -1] == pytest.approx(sum(weights.values()))
        drawn = Counter(map(tuple, read_orders(moves, chart, True, False, 4000).tolist()))
        assert drawn.keys() <= weights.keys()
        assert all(drawn[o] / 4000 == pytest.approx(w / sum(weights.values()), abs=0.03) for o, w in weights.items())
        best = read_orders(
            moves, chart_of(moves, moves.rows["probability"].copy() - 0.3, length, True, True), True, True, 1
        )
        assert max(gains[tuple(best[0])]) == pytest.approx(max(map(max, gains.values())))


def test_a_lattice_is_a_pynini_fst_and_a_networkx_graph():
    import networkx
    import pynini

    lattice = Lattice(("a", "b"), ((0, 1, 0, 0.75), (0, 2, 1, 0.25), (1, 3, 1, 1.0), (2, 3, 0, 1.0)))
    fst = lattice.to_fst()
    assert isinstance(fst, pynini.Fst) and fst.verify()
    assert float(pynini.shortestdistance(fst, reverse=True)[fst.start()]) == pytest.approx(0, abs=1e-6)
    arcs = [(arc.ilabel, fst.output_symbols().find(arc.olabel), math.exp(-float(arc.weight))) for arc in fst.arcs(0)]
    assert arcs == [(1, "a", pytest.approx(0.75, abs=1e-4)), (2, "b", pytest.approx(0.25, abs=1e-4))]
    assert len(list(networkx.all_simple_paths(lattice.to_networkx(), 0, 3))) == 2
