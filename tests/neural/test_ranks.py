"""`--format ranks`: a number for each token, which is its place in the new order."""

from pathlib import Path

import pytest
from helpers import TEST, TEST_SOURCE


def placed(tokens, ranks):
    """The text that ranks stand for."""
    by_rank = dict(zip(map(int, ranks.split()), tokens.split(), strict=True))
    return " ".join(by_rank[rank] for rank in range(len(by_rank)))


def test_ranks_are_the_inverse_of_the_order_and_an_empty_sentence_keeps_its_line(run, write):
    corpus = "--source", write("s", "a b c\n\nd e\n"), "--align", write("a", "0-2 1-0 2-1\n\n\n")
    assert run("oracle", *corpus, "--format", "ranks", "--order-out", "order").lines == ["2 0 1", "", "0 1"]
    assert Path("order").read_text() == "1 2 0\n\n0 1\n"


def test_tied_words_get_ranks_of_their_own_and_no_marks(run, refuse, write):
    corpus = "--source", write("s", "a b c\n"), "--align", write("a", "0-1 1-0 2-0\n"), "--policy", "talbot"
    assert run("oracle", *corpus, "--format", "ranks").lines == ["2 0 1"]
    assert "drop --tie-marks" in refuse("oracle", *corpus, "--format", "ranks", "--tie-marks")


@pytest.mark.parametrize("source", ["a@@ b@@ c d e@@ f", "▁a b c ▁d ▁e f", "a ##b ##c d e ##f"])
def test_each_piece_has_a_rank_in_every_command(run, write, source):
    corpus = "--source", write("s", f"\n{source}\n"), "--subwords"
    model = "--model", write("rules", "short\tA B C\t1 2 0\t0.9\n"), "--tags", write("t", "\nA B C\n")
    links, ranks = ("--align", write("a", "\n1-2 3-0 5-1\n")), ("--format", "ranks")
    run("build", *corpus, *model, "-o", "l.jsonl")
    for command in (("oracle", *links), ("reorder", *model), ("oracle-path", "--lattices", "l.jsonl", *links)):
        assert run(*command, *corpus, *ranks).lines == ["", "3 4 5 0 1 2"]
    assert run("oracle", *corpus, *links, *ranks, "--whole-words").lines == ["", "2 0 1"]
    assert run("reorder", *corpus, *model, *ranks, "--n-best", 2).lines[1] == "3 4 5 0 1 2\t0.9\t0 1 2 3 4 5\t0.1"


def test_ranks_place_the_tokens_as_the_text_has_them(run, rules_model):
    run("build", "--model", rules_model, *TEST_SOURCE, "-o", "l.jsonl")
    source = run("reorder", "--precedence", "none", *TEST_SOURCE).lines
    commands = ("oracle", *TEST), ("oracle-path", "--lattices", "l.jsonl", *TEST)
    for command in (*commands, ("reorder", "--model", rules_model, *TEST_SOURCE)):
        ranks = run(*command, "--format", "ranks").lines
        assert list(map(placed, source, ranks)) == run(*command).lines
        assert ranks != run(*command, "--format", "order").lines
