"""Walls and zones hold for every order, whoever builds it."""

import random
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from helpers import ROOT, all_paths, assert_sound, random_sentence, tagged, text_of

from latticereorder import BuildOptions, Model, Reorderer, Sentence, load_model
from latticereorder.corpus.annotation.sentence_ends import SentenceEnds
from latticereorder.corpus.annotation.zones import zones_of
from latticereorder.corpus.constraints import Constraints
from latticereorder.corpus.sentence import inverse
from latticereorder.ranker.constrained import swaps_of_zones
from latticereorder.ranker.ranker import Ranking


def obeys(order, constraints):
    """By the definition."""
    places = inverse(order)
    for start, end in constraints.zones:
        inside = places[start:end]
        if inside[0] != min(inside) or inside[-1] != max(inside) or max(inside) - min(inside) != end - start - 1:
            return False
    spans = {wall: constraints.around(wall) for wall in constraints.walls}
    return all(max(places[start:wall]) < min(places[wall:end]) for wall, (start, end) in spans.items())


def marked_words(dice, length):
    words = dice.choices(["Haus", "hat", "gekauft", "das"], k=length)
    for opening, closing in dice.choices([("(", ")"), ("„", "“"), ("<b>", "</b>")], k=dice.randint(0, 2)):
        start, end = sorted(dice.sample(range(length), 2))
        words[start], words[end] = opening, closing
    if length > 3 and dice.random() < 0.5:
        at = dice.randrange(1, length - 2)
        words[at - 1 : at + 2] = "gekauft", ".", "Das"
    return tuple(words)


def constraints_of(words):
    zones = zones_of(words)
    return Constraints(len(words), zones, SentenceEnds().walls(words, zones))


def small_cases():
    dice = random.Random(1)
    yield constraints_of(["<", "b", ">", "a", "</b>", "x"])
    yield from (constraints_of(marked_words(dice, dice.randint(2, 6))) for _ in range(60))


def test_every_form_of_the_constraints_allows_the_same_orders():
    for constraints in small_cases():
        length, blocking = constraints.length, constraints.blocking
        for order in permutations(range(length)):
            obstacles = blocking[-1] + np.cumsum([np.zeros(length), *blocking[list(order)]], axis=0)
            is_allowed = obeys(order, constraints)
            assert all(obstacles[place, word] == 0 for place, word in enumerate(order)) == is_allowed
            nearest = constraints.nearest_order(order)
            assert obeys(nearest, constraints) and (nearest == order) == is_allowed
        for start, middle, end in ((a, b, c) for c in range(length + 1) for b in range(c) for a in range(b)):
            order = (*range(start), *range(middle, end), *range(start, middle), *range(end, length))
            assert constraints.allows([(middle, end), (start, middle)]) == obeys(order, constraints)


def test_moving_a_zones_preferences_to_its_mark_ranks_the_allowed_orders_alike():
    dice = np.random.default_rng(2)
    for constraints in small_cases():
        swaps = dice.random((constraints.length,) * 2, np.float32)
        orders = np.array([o for o in permutations(range(constraints.length)) if obeys(o, constraints)]).argsort(1)
        is_swapped = np.triu(orders[:, :, None] > orders[:, None, :], 1)
        gains = [(is_swapped * (each - 0.5)).sum((1, 2)) for each in (swaps, swaps_of_zones(swaps, constraints))]
        assert gains[0] == pytest.approx(gains[1], abs=1e-4)


def test_the_rankers_searches_obey_them_however_it_scores(ranker_model):
    dice, parameters = random.Random(3), load_model(ranker_model).ranker
    for seed in range(80):
        constraints = constraints_of(marked_words(dice, dice.randint(2, 40)))
        scores = np.random.default_rng(seed).normal(0, 4, (4, *[constraints.length] * 2)).astype(np.float32)
        ranking = Ranking(scores, parameters, 0.7, None, constraints)
        for order in (ranking.best_order, *ranking.orders(20).tolist()):
            assert sorted(order) == list(range(constraints.length)) and obeys(order, constraints)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"weights": "rules"},
        {"weights": "paper"},
        {"precedence": "reverse"},
        {"precedence": "sov", "optional_precedence": True},
    ],
    ids=str,
)
@pytest.mark.parametrize("spans", [(), ((1, 3),)])
def test_every_path_obeys_them(ranker_model, options, spans):
    dice = random.Random(4)
    model = replace(load_model(ranker_model), sentence_ends=None)
    reorderer, free = (Reorderer(model, BuildOptions(zones=zones, **options)) for zones in (True, False))
    broken_without = 0
    for _ in range(25):
        length = dice.randint(4, 8)
        sentence = replace(random_sentence(dice, length), words=marked_words(dice, length), spans=spans)
        lattice, constraints = reorderer.lattice(sentence), reorderer.plan.constraints(sentence)[0]
        assert_sound(lattice)
        if constraints is not None:
            listed = [*all_paths(lattice), *reorderer.n_best(3, sentence), (reorderer.order(sentence), 1)]
            assert all(obeys(order, constraints) for order, _ in listed)
            assert all(order.index(2) == order.index(1) + 1 for order, _ in listed if spans)
            broken_without += any(not obeys(order, constraints) for order, _ in all_paths(free.lattice(sentence)))
    assert broken_without


def test_a_zone_moves_as_a_whole_and_is_reordered_inside():
    model = Model("long\tV * W\t0 2 1\t1\nshort\tA B\t1 0\t1\nshort\tB P\t1 0\t1\n")
    sentence = tagged("hat/V (/P a/A b/B )/P gekauft/W")
    assert text_of(sentence, Reorderer(model, BuildOptions(zones=True)).order(sentence)) == "hat gekauft ( b a )"


def test_they_are_on_for_new_models_but_not_for_old_ones_or_the_papers_lattices(run, write, ranker_model):
    sentence = Sentence("Er hat ( das Buch gekauft ) .", "PPER VAFIN ART ART NN NN VVPP $.")
    constraints = constraints_of(sentence.words)

    def are_on(model, **options):
        lattice = Reorderer(load_model(model), BuildOptions(**options)).lattice(sentence)
        return all(obeys(order, constraints) for order, _ in all_paths(lattice))

    old = ROOT / "tests" / "data" / "v2" / "sample.model"
    assert are_on(ranker_model) and are_on(old, zones=True) and are_on(ranker_model, weights="paper", zones=True)
    assert not (are_on(old) or are_on(ranker_model, zones=False) or are_on(ranker_model, weights="paper"))
    source = (
        "--source",
        write("s", " ".join(sentence.words) + "\n"),
        "--tags",
        write("t", " ".join(sentence.tags) + "\n"),
    )
    on, off, default = (
        run("build", "--model", old, *source, *flags).out for flags in (["--zones"], ["--no-zones"], [])
    )
    assert on != off == default
