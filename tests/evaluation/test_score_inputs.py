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


@pytest.mark.parametrize("sentence", ["-", "h", "and/or"])
def test_a_sentence_that_could_be_a_file(write, sentence):
    write("h", "x\n")
    assert lr.score(["a b c d", "e f"], ["a b c d", sentence]).to_json()["sentence_count"] == 2


def test_repeated_words_make_text_ambiguous(run, write):
    corpus = "--source", write("s", "a b a c\nd e\n"), "--align", write("a", "0-2 1-3 2-0 3-1\n0-1 1-0\n")
    run("oracle", *corpus, "-o", "text", "--order-out", "order")
    outcome = run("evaluate", *corpus, "order", "text", "s", "--json")
    assert [system["distance"] > 0 for system in outcome.json["systems"]] == [False, True, True]
    assert outcome.err.count("\n") == 1 and "text: repeated words" in outcome.err and "--format order" in outcome.err


@pytest.mark.parametrize(
    "text",
    [
        "4.5 1\n2 3\n- 2\n\n \n",
        "first second\n4.5 1\n2 3\nNA 2\n",
        "4.5,1\n2,3\n,2\n",
        "h,g,\n4.5,1,\n,,\n2,3,\n,2,\n",
        "4,5;1\n2;3\n;2\n",
        "4,5\t1\n2\t3\n\t2\n",
        '"id","g.txt","h.txt"\n1,1,4.5\n2,3,2\n3,2,\n',
        "line\tA\tB\n0\t4.5\t1\n1\t2\t3\n2\t-\t2\n",
    ],
)
def test_human_scores_as_spreadsheets_save_them(write, text):
    files = write("h.txt", "a b c\nb a c\nc b a\n"), write("g.txt", "c a b\na b c\nb a c\n")
    results = lr.score(["a b c"] * 3, files)
    due = results.correlate(write("clean", "4.5 1\n2 3\n- 2\n"))
    assert results.correlate(write("human", text)) == due and due[0]["points"] == 5
    with pytest.raises(lr.ReorderError, match="human:2: 3 cells, for 2 systems"):
        results.correlate(write("human", "1 2\n1 2 3\n1 2\n"))


@pytest.mark.parametrize("text", ["4,5\n2\n1,5\n", "score\n4.5\n2\n1.5\n\n", "1,4.5\n2,2\n3,1.5\n"])
def test_human_scores_of_one_system(write, text):
    results = lr.score(["a b c"] * 3, ["a b c", "b a c", "c b a"])
    assert results.correlate(write("human", text)) == results.correlate(write("clean", "4.5\n2\n1.5\n"))
