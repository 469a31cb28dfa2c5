"""What `score` and `evaluate` are given."""

import pytest
import sacrebleu

import latticereorder as lr

REFERENCES, HYPOTHESES = ["the cat sat on the mat", "a b c d e"], ["the cat sat on a mat", "b a c d e"]


@pytest.mark.parametrize(("text", "tokenizer"), [("私は猫が好きです", "char"), ("我很喜欢这只猫", "zh")])
def test_text_without_spaces(run, write, text, tokenizer):
    arguments = "score", "--ref", write("r", text + "\n"), write("h", text[2:] + text[:2] + "\n"), "--json"
    outcome, chosen = run(*arguments), run(*arguments, "--tokenize", tokenizer)
    assert f"--tokenize {tokenizer}" in outcome.err and not chosen.err and outcome.json == chosen.json
    spaced = lr.score([" ".join(text)], [" ".join(text[2:] + text[:2])]).systems[0]
    assert all(outcome.json["systems"][0][name] == spaced[name] > 0 for name in ("ribes", "nkt", "bleu"))
    assert "--tokenize" in run(*arguments, "--tokenize", "none").err
    assert not run("score", "--ref", write("r", "私 は 猫 が 好き です\n"), "r").err


@pytest.mark.parametrize("references", [[["a b c d e", ""]], [["a b c d e", ""], ["a b c d e", "x y z w v u t s r q"]]])
def test_blank_references_give_sacrebleus_bleu(references):
    hypotheses = ["a b c d e", "x y"]
    due = sacrebleu.corpus_bleu(hypotheses, references, tokenize="none").score
    assert lr.score(references, [hypotheses]).systems[0]["bleu"] == pytest.approx(due)


def test_lists_of_sentences_are_scored(write):
    def values(*arguments):
        return {**lr.score(*arguments).systems[0], "name": ""}

    due = values(write("r", "\n".join(REFERENCES)), [write("h", "\n".join(HYPOTHESES))])
    tokens = [[line.split() for line in lines] for lines in (REFERENCES, HYPOTHESES)]
    assert values(REFERENCES, HYPOTHESES) == values([REFERENCES], [HYPOTHESES]) == values(*tokens) == due
    assert values("r", "h") == values("r", iter(HYPOTHESES)) == values("r", [tokens[1]]) == due
    assert values(write("n", "".join(f"{k}\t{line}\n" for k, line in enumerate(REFERENCES))), "h") == due
    with pytest.raises(lr.ReorderError, match="missing.hyp: cannot be read"):
        lr.score("r", ["missing.hyp"])


def test_lists_of_orders_are_evaluated():
    corpus = lr.Corpus(["a b", "c d"], ["0-1 1-0", "0-1 1-0"])
    for orders in ([(1, 0), (0, 1)], [[[1, 0], [0, 1]]], ["b a", "c d"], [["1 0", "0 1"]], [["b", "a"], ["c", "d"]]):
        assert [system["distance"] for system in lr.evaluate(corpus, orders).systems] == [0.5]
    assert lr.evaluate(list(corpus), lr.oracle(corpus), jobs=1).systems[0]["distance"] == 0
