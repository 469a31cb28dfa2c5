"""Sentences in a new order, with their annotation."""

import random
from itertools import combinations, permutations
from pathlib import Path

import numpy as np
import pytest
from helpers import TEST, TEST_SOURCE, all_paths, assert_sound, conll, parsed, random_heads, random_lattice

from latticereorder import Corpus, LatticeFile, Sentence
from latticereorder.corpus.readers.conll import token_starts
from latticereorder.corpus.sentence import inverse
from latticereorder.corpus.tree import dependency_tree
from latticereorder.formats.reordered_conllu import reordered_conllu
from latticereorder.lattice.unbroken import breaks_tree, gathered, gathered_lattice, order_within_tree
from latticereorder.reordering.format_constraints import valid_order
from latticereorder.syntax.linear_ordering import best_arrangement


def table(text):
    """Rows from lines whose columns are parted by spaces."""
    return "".join((line if line.startswith("#") else line.replace(" ", "\t")) + "\n" for line in text.split("\n"))


def random_block(dice):
    length, lines = dice.randint(1, 12), ["# sent_id = s", "# text = to be made true", "# note = kept"]
    heads, free = random_heads(dice, length), 1
    empty = [f"{word}.{k}" for word in range(length + 1) for k in range(1, dice.choice([1, 1, 1, 2, 3]))]
    nodes = sorted([*map(str, range(length + 1)), *empty], key=float)
    for node in nodes[1:]:
        deps = "|".join(f"{head}:dep:x" for head in sorted(dice.sample(nodes, 2), key=float))
        if "." in node:
            lines.append(f"{node} e{node} _ X _ _ _ _ {deps} CopyOf=1")
            continue
        number, space = int(node), dice.choice(["SpaceAfter=No", "_"])
        if free <= number < length and dice.random() < 0.2:
            free = min(number + dice.randint(2, 3), length + 1)
            lines.append(f"{number}-{free - 1} m{number} _ _ _ _ _ _ _ {space}")
        misc = space if number >= free else f"Gloss=g{number}"
        lines.append(
            f"{node} {dice.choice(['w', 'v', ',', '('])} l{node} X Y F=a {heads[number - 1] + 1} dep {deps} {misc}"
        )
    return table("\n".join(lines))


def rows_of(block):
    return [line.split("\t") for line in block.splitlines() if line and line[0] != "#"]


def graph(block):
    """Every word and empty node by its lemma or form, with what it points to named likewise."""
    nodes = [row for row in rows_of(block) if "-" not in row[0]]
    names = {row[0]: row[1] + row[2] for row in nodes} | {"0": "root", "_": "_"}
    arcs = {row[0]: {(names[arc.split(":")[0]], arc.split(":", 1)[1]) for arc in row[8].split("|")} for row in nodes}
    return {names[row[0]]: (row[1:6], names[row[6]], row[7], arcs[row[0]]) for row in nodes}


def spelled(block):
    text, covered = "", 0
    for row in rows_of(block):
        if "-" in row[0] or (row[0].isdigit() and int(row[0]) > covered):
            text += row[1] + " " * ("SpaceAfter=No" not in row[9])
            covered = int(row[0].split("-")[-1])
    return text.rstrip()


def without_spacing(block):
    dropped = ("SpaceAfter", "OldId", "_")
    return [[*row[:9], [item for item in row[9].split("|") if not item.startswith(dropped)]] for row in rows_of(block)]


def test_any_order_leaves_the_tree_the_same_and_maps_back():
    dice = random.Random(16)
    for _ in range(300):
        block = random_block(dice)
        (sentence,) = Corpus(block.splitlines())
        starts = token_starts(sentence)[1]
        order = gathered(tuple(dice.sample(range(len(sentence)), len(sentence))), zip(starts, starts[1:], strict=False))
        written = reordered_conllu(sentence, order)
        (moved,) = Corpus(written.splitlines())
        assert moved.heads == sentence.reordered(order).heads and graph(written) == graph(block)
        assert written.splitlines()[:3] == ["# sent_id = s", f"# text = {spelled(written)}", "# note = kept"]
        ids = [float(row[0]) for row in rows_of(written) if "-" not in row[0]]
        heads = [[float(arc.split(":")[0]) for arc in row[8].split("|")] for row in rows_of(written) if row[8] != "_"]
        assert ids == sorted(set(ids)) and all(each == sorted(each) for each in heads)
        old = [int(row[9].split("OldId=")[1]) - 1 for row in rows_of(written) if row[0].isdigit()]
        assert tuple(old) == order
        assert without_spacing(reordered_conllu(moved, tuple(inverse(old)))) == without_spacing(block)


GERMAN = table("""# sent_id = 1
# text = Geh zum Haus.
1 Geh gehen VERB _ _ 0 root _ _
2-3 zum _ _ _ _ _ _ _ _
2 zu zu ADP _ _ 4 case _ _
3 dem der DET _ _ 4 det _ _
4 Haus Haus NOUN _ _ 1 obl _ SpaceAfter=No
5 . . PUNCT _ _ 1 punct _ _
""")


def test_a_multiword_token_stays_together(run, write):
    corpus = "--source", write("s", GERMAN), "--align", write("a", "0-3 1-2 2-0 3-1 4-4\n")
    assert run("oracle", *corpus).lines == ["dem Haus zu Geh ."]
    outcome = run("oracle", *corpus, "--format", "conllu", "--order-out", "o")
    assert outcome.out == table("""# sent_id = 1
# text = zum Haus Geh.
1-2 zum _ _ _ _ _ _ _ _
1 zu zu ADP _ _ 3 case _ OldId=2
2 dem der DET _ _ 3 det _ OldId=3
3 Haus Haus NOUN _ _ 4 obl _ OldId=4
4 Geh gehen VERB _ _ 0 root _ SpaceAfter=No|OldId=1
5 . . PUNCT _ _ 4 punct _ OldId=5
""")
    assert Path("o").read_text() == "1 2 3 0 4\n" and "1 sentences was adjusted" in outcome.err


def test_valid_ud_stays_valid_unless_the_order_must_be_exact(run, write):
    source = write("s", "# text = a b and c\n" + conll(parsed("a/V/0/root b/N/1/obj and/C/4/cc c/N/2/conj")))
    arguments = "reorder", "--source", source, "--precedence", "reverse", "--format", "conllu"
    assert "# text = b c and a" in run(*arguments).lines
    assert "# text = c and b a" in run(*arguments, "--exact-order").lines


def is_valid(sentence):
    """Conjuncts follow their head, and all that stands between a mark and its head is under that head."""

    def is_under(word, head):
        return word == head or (word >= 0 and is_under(sentence.heads[word], head))

    arcs = list(zip(range(len(sentence)), sentence.heads, sentence.relations, strict=True))
    spanned = [(at, head) for word, head, label in arcs if label == "punct" for at in range(*sorted((word, head)))]
    leads_right = all(head < word for word, head, label in arcs if label in ("conj", "flat"))
    return leads_right and all(is_under(*pair) for pair in spanned)


def test_any_order_is_mended_to_a_valid_one():
    dice = random.Random(4)
    sentence = parsed(
        "A/N/7/nsubj B/N/1/flat ,/P/5/punct and/C/5/cc C/N/1/conj ,/P/1/punct saw/V/0/root (/P/10/punct the/D/10/det "
        "cat/N/7/obj )/P/10/punct ./P/7/punct"
    )
    for _ in range(200):
        order = valid_order(sentence, tuple(dice.sample(range(12), 12)), [(8, 10)])
        assert is_valid(sentence.reordered(order)) and order != tuple(range(12)) and order[order.index(8) + 1] == 9
        assert valid_order(sentence, order, [(8, 10)]) == order


def test_other_sources_as_conllu_and_trees(run, refuse, write):
    arguments = "reorder", "--precedence", "reverse", "--source", write("s", "a|A (|B\n\n"), "--format"
    assert run(*arguments, "tree").lines == ["(ROOT (B -LRB-) (A a))", ""]
    run(*arguments, "conllu", "-o", "o")
    assert [(s.words, s.tags or ()) for s in Corpus("o")] == [(("(", "a"), ("B", "A")), ((), ())]
    assert "--n-best" in refuse(*arguments, "conllu", "--n-best", 2)
    write("s", conll(parsed("a/V/0/root b/D/3/det c/N/1/obj")))
    assert run(*arguments, "tree").lines == ["(ROOT (V (N (N c) (D b)) (V a)))"]
    write("s", "a|A *|-NONE-\n")
    assert run(*arguments, "tree").lines == ["(ROOT (NONE *) (A a))"]
    write("s", "Ann NNP B-PER\nleft VBD O\n\n")
    assert run(*arguments, "conllu").lines[3].endswith("Column3=B-PER|OldId=1")


def test_a_tree_keeps_its_labels_and_traces(run, write):
    tree = "( (S (NP-SBJ-1 (D the) (N cat))\n  (VP (V saw) (NP (-NONE- *T*-1)) (NP (N -LRB-)))))\n"
    corpus = "oracle", "--source", write("s", tree + "(())\n"), "--align", write("a", "0-0 1-2 2-3 3-1\n\n")
    assert run(*corpus).lines[0] == "the ( cat saw"
    moved = "( (S (NP-SBJ-1 (D the) (N cat)) (VP (NP (N -LRB-)) (V saw) (NP (-NONE- *T*-1)))))"
    assert run(*corpus, "--format", "tree").lines == [moved, "(())"]


def is_whole(order, spans):
    return all(order[order.index(start) :][: end - start] == tuple(range(start, end)) for start, end in spans)


def random_spans(dice, length):
    return [tuple(sorted(dice.sample(range(length + 1), 2))) for _ in range(dice.randint(0, 2) if length else 0)]


def test_the_order_within_a_tree_is_the_best_one():
    dice = random.Random(2)
    for _ in range(80):
        length = dice.randint(2, 6)
        tree = dependency_tree(random_heads(dice, length), "T" * length, "r" * length)
        spans, before = (
            random_spans(dice, length)[:1],
            np.random.default_rng(dice.randrange(999)).random((length, length)),
        )
        allowed = [
            order for order in permutations(range(length)) if is_whole(order, spans) and not breaks_tree(order, tree)
        ]
        best = max(allowed, key=lambda order, before=before: sum(before[pair] for pair in combinations(order, 2)))
        assert order_within_tree(before, tree, spans) == best


def test_many_children_get_an_order_that_no_single_move_improves():
    weights = np.random.default_rng(1).random((14, 14))
    order = best_arrangement((weights - weights.T).tolist())
    trials = [
        [*rest[:to], item, *rest[to:]]
        for item in order
        for rest in [[o for o in order if o != item]]
        for to in range(14)
    ]
    gains = [sum(weights[pair] for pair in combinations(each, 2)) for each in (order, *trials)]
    assert sorted(order) == list(range(14)) and gains[0] == pytest.approx(max(gains))


def test_a_gathered_lattice_keeps_every_unbroken_path_and_no_other():
    dice = random.Random(7)
    for _ in range(200):
        lattice = random_lattice(dice)
        spans, best = random_spans(dice, len(lattice.words)), lattice.best_order()
        kept = gathered_lattice(lattice, best, spans)
        assert_sound(kept)
        orders = {order for order, _ in all_paths(kept)}
        assert all(is_whole(order, spans) for order in orders) and gathered(best, spans) in orders
        assert {order for order, _ in all_paths(lattice) if is_whole(order, spans)} <= orders


@pytest.mark.parametrize(
    ("labels", "moved"),
    [
        ("B-PER I-PER O B-LOC\n", "B-LOC O B-PER I-PER"),
        ("B-PER E-PER O S-LOC\n", "S-LOC O B-PER E-PER"),
        ("a X B-PER\nb X I-PER\nc X O\nd X B-LOC\n\n", "B-LOC O B-PER I-PER"),
        ("I-PER I-PER B-PER O\n", "O B-PER B-PER I-PER"),
        ("0-1:PER 3-3\n", "0-0 2-3:PER"),
        ("0:2:PER\n", "2:4:PER"),
    ],
)
def test_spans_stay_whole_and_their_labels_move(run, write, labels, moved):
    corpus = "--source", write("s", "a b c d\n"), "--keep-spans", write("k", labels), "--spans-out", "o"
    for command in (["reorder", "--precedence", "reverse"], ["oracle", "--align", write("a", "0-3 1-2 2-1 3-0\n")]):
        assert run(*command, *corpus).lines == ["d c a b"] and Path("o").read_text() == moved + "\n"


@pytest.mark.parametrize("labels", ["B-X O O\n", "1-2\n", "1:1\n", "PER O\n"])
def test_bad_spans_name_their_line(refuse, write, labels):
    assert "k:1: " in refuse(
        "reorder", "--precedence", "none", "--source", write("s", "a b\n"), "--keep-spans", write("k", labels)
    )


@pytest.mark.parametrize("weights", ["rules", "ranker"])
def test_a_model_keeps_spans_and_constituents_whole(run, write, ranker_model, weights):
    sentences = list(Corpus(TEST_SOURCE[1]))
    spans = [[(len(sentence) - 3, len(sentence) - 1)] for sentence in sentences]
    kept = write("k", "".join(f"{start}:{end}\n" for ((start, end),) in spans))
    arguments = "--model", ranker_model, "--weights", weights, *TEST_SOURCE, "--keep-spans", kept
    run("build", *arguments, "--max-arcs-per-word", 3, "-o", "l.jsonl")
    orders = [tuple(map(int, line.split())) for line in run("reorder", *arguments, "--format", "order").lines]
    for lattice, order, own in zip(LatticeFile("l.jsonl"), orders, spans, strict=True):
        assert len(lattice.arcs) <= 3 * len(order) and is_whole(order, own)
        assert all(is_whole(path, own) for path, _ in all_paths(lattice))
    run("reorder", *arguments, *TEST[2:], "--format", "tree", "-o", "t", "--order-out", "o")
    for sentence, tree, line, own in zip(
        sentences, Corpus("t"), Path("o").read_text().splitlines(), spans, strict=True
    ):
        order = tuple(map(int, line.split()))
        assert tree.words == sentence.reordered(order).words and is_whole(order, own)
        assert not breaks_tree(order, sentence.tree)
    assert any(order != tuple(sorted(order)) for order in orders)


def test_a_sentence_made_in_python_is_written():
    assert reordered_conllu(Sentence(("a", "b")), (1, 0)).startswith("# text = b a\n1\tb\t")
