"""`lm`, and the builtin decoder's reading of ARPA files."""

import math
import random
from collections import Counter
from pathlib import Path

import pytest
from helpers import SHARED, TEST, TRAIN, needs_module, needs_shared

from latticereorder import LmOptions, ReorderError, lm
from latticereorder.translation.builtin.language_model import UNIT, next_word, read_arpa


def zipf_text(dice, count):
    words, weights = [f"w{rank}" for rank in range(400)], [1 / (rank + 1) for rank in range(400)]
    return [dice.choices(words, weights, k=dice.randrange(9)) for _ in range(count)]


def text_file(write, sentences):
    return write("text", "".join(" ".join(words) + "\n" for words in sentences))


def log10_of(model, words):
    state, total = model.start, 0
    for word in model.numbers([*words, "</s>"]).tolist():
        score, state = next_word(model.cells, model.states, state, word)
        total += score
    return total * UNIT / math.log(10)


def textbook_model(sentences, order):
    """Chen and Goodman's recursion, as a function of an n-gram."""
    padded = [("<s>", *words, "</s>") for words in sentences]
    seen = Counter(s[at : at + n] for s in padded for n in range(1, order + 1) for at in range(len(s) - n + 1))
    counts = Counter(ngram[1:] for ngram in seen if len(ngram) > 1)
    counts.update({g: count for g, count in seen.items() if len(g) == order or (g[0] == "<s>" and len(g) > 1)})
    having = Counter((len(ngram), count) for ngram, count in counts.items())

    def discount(ngram):
        n, count = len(ngram), min(counts[ngram], 3)
        ratio = having[n, 1] / (having[n, 1] + 2 * having[n, 2])
        return count and count - (count + 1) * ratio * having[n, count + 1] / having[n, count]

    totals, freed = Counter(), Counter()
    for ngram, count in counts.items():
        totals[ngram[:-1]] += count
        freed[ngram[:-1]] += discount(ngram)
    uniform = 1 / (sum(len(ngram) == 1 for ngram in counts) + 1)

    def probability(ngram):
        lower, context = probability(ngram[1:]) if len(ngram) > 1 else uniform, ngram[:-1]
        return (
            (counts[ngram] - discount(ngram) + freed[context] * lower) / totals[context] if totals[context] else lower
        )

    return probability


@pytest.mark.parametrize("order", [2, 3])
def test_the_model_is_the_textbooks_in_memory_and_on_disk(run, write, monkeypatch, order):
    dice = random.Random(1)
    train, test = zipf_text(dice, 600), zipf_text(dice, 50)
    outcome = run("lm", "--target", text_file(write, train), "--order", order)
    model, probability = read_arpa(write("arpa", outcome.out)), textbook_model(train, order)
    for words in test:
        padded = ("<s>", *words, "</s>")
        due = sum(math.log10(probability(padded[max(end - order, 0) : end])) for end in range(2, len(padded) + 1))
        assert log10_of(model, words) == pytest.approx(due, abs=1e-4)
    monkeypatch.setattr("latticereorder.runtime.sorting.ROWS_IN_MEMORY", 200)
    monkeypatch.setattr("latticereorder.translation.lm._SENTENCES_AT_ONCE", 50)
    assert run("lm", "--target", "text", "--order", order).out == outcome.out


@needs_module("kenlm")
@pytest.mark.parametrize("order", [2, 5])
def test_kenlm_gives_the_same_scores_and_they_sum_to_one(run, order):
    import kenlm

    run("lm", "--target", TRAIN[3].with_suffix(".tgt"), "--order", order, "-o", "arpa")
    judge, model = kenlm.Model("arpa"), read_arpa("arpa")
    for line in [*TEST[3].with_suffix(".tgt").read_text().splitlines(), "", "unheard of the the"]:
        assert log10_of(model, line.split()) == pytest.approx(judge.score(line), abs=1e-4)
    for context in ("", "the", "unheard", "the house has"):
        scores = (list(judge.full_scores(f"{context} {word}", eos=False))[-1][0] for word in list(model.words)[1:])
        assert sum(10**score for score in scores) == pytest.approx(1, abs=1e-4)


@needs_shared
def test_the_perplexity_is_that_of_lmplz(run):
    run("lm", "--target", SHARED / "corpora" / "tanaka-en-ja" / "train.tgt.gz", "-o", "arpa")
    model, lines = read_arpa("arpa"), (SHARED / "corpora" / "tanaka-en-ja" / "dev.tgt").read_text("utf-8").splitlines()
    total, count = sum(log10_of(model, line.split()) for line in lines), sum(len(line.split()) + 1 for line in lines)
    assert 10 ** (-total / count) == pytest.approx(13.0774, rel=1e-4)  # From `lmplz -o 4`, scored by kenlm.


def test_tiny_and_awkward_text(run, refuse, write):
    outcome = run("lm", "--target", write("t", "a|b\n\n<s> 5%\n"), "--order", 6, "-o", "arpa")
    model = read_arpa("arpa")
    assert (
        {"a&#124;b", "5%"} < model.words.keys() and "<unk>" in outcome.err and "ngram 5" not in Path("arpa").read_text()
    )
    assert log10_of(model, ["a&#124;b"]) > log10_of(model, ["other", "a&#124;b"])
    assert "no word" in refuse("lm", "--target", write("t", "\n\n"))
    with pytest.raises(ReorderError, match="--order"):
        lm("t", LmOptions(order=0))


def test_a_pruned_model_from_another_tool(write):
    """It has no <unk>, no bigram under its trigram, and back-off weights on some lines only."""
    text = (
        "by another tool\n\\data\\\nngram 1=4\nngram 2=1\nngram 3=1\n\n\\1-grams:\n-99 <s> -0.5\n-1 </s>\n-2 a -0.25\n"
    )
    text += "-3 b\n\n\\2-grams:\n-0.125 <s> a -1\n\n\\3-grams:\n-0.75 <s> a b\n\n\\end\\\n"
    model = read_arpa(write("arpa", text))
    assert [log10_of(model, words) for words in ("ab", "aa", "c")] == pytest.approx([-1.875, -4.625, -101.5], abs=1e-4)
    for damaged, cause in [
        (text[:-35], "ends in"),
        (text.replace("-3 b", "b -3"), "arpa:11:"),
        (text.replace("<s> a b", "b a b"), "arpa:17:"),
        ("mmap lm http://kheafield.com/code format version 5\n\0", "binary"),
        ("a b\n", "not an ARPA"),
    ]:
        with pytest.raises(ReorderError, match=cause):
            read_arpa(write("arpa", damaged))
