"""Tables as people paste them, and as spreadsheets save them."""

import csv
import io

import pytest
from helpers import ROOT, conll, parsed

from latticereorder import Corpus, ReorderError
from latticereorder.corpus.annotation.word_classes import WordClasses

SAMPLE = ROOT / "latticereorder" / "sample"
PAIRS = list(zip(*((SAMPLE / f"corpus.{side}").read_text("utf-8").splitlines() for side in ("de", "en")), strict=True))
AWKWARD = [*PAIRS[:20], ('"Ja", sagte er; dann ging er.', 'He said "yes", and left.'), *PAIRS[20:30]]


def saved(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def pasted(rows, separator="\t"):
    return "".join(separator.join(row) + "\n" for row in rows)


def read(corpus):
    return [(sentence.words, sentence.tags, sentence.target) for sentence in corpus]


def due(pairs):
    sources, targets = zip(*pairs, strict=True)
    return read(Corpus(sources, target=targets, raw=True))


@pytest.mark.parametrize("case", [str, str.lower, str.upper])
def test_the_sample_pasted_into_two_columns(write, caplog, case):
    pairs = [tuple(map(case, pair)) for pair in PAIRS]
    assert read(Corpus(write("c.tsv", pasted(pairs)), raw=True)) == due(pairs) and not caplog.text


def test_sentences_without_spaces_and_a_blank_row(write):
    pairs = [("我今天买了一本书", "I bought a book")] * 5
    pairs = [*pairs, ("", ""), *pairs]
    assert read(Corpus(write("c", pasted(pairs)), raw=True)) == due(pairs)


@pytest.mark.parametrize("tag", [lambda word: f"t{len(word) % 5}", lambda word: str(sum(word.encode()))])
def test_true_tags_stay_tags(write, tag):
    rows = [(source, " ".join(map(tag, source.split()))) for source, _ in PAIRS]
    assert [" ".join(sentence.tags) for sentence in Corpus(write("c", pasted(rows)))] == [tags for _, tags in rows]


@pytest.mark.parametrize("delimiter", "\t;,")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("titles", [[], [("German", "English")], [("My corpus", ""), ("", ""), ("de-DE", "en_US")]])
def test_separators_quotes_and_titles(write, caplog, delimiter, quoting, titles):
    write("c", saved(titles + AWKWARD, delimiter=delimiter, quoting=quoting).encode("utf-8-sig"))
    assert read(Corpus("c", raw=True)) == read(Corpus("c", raw=True, columns=("source", "target"))) == due(AWKWARD)
    assert ("header" in caplog.text) == bool(titles) and "--source-format text" in caplog.text
    assert next(iter(Corpus("c", raw=True))).place == f"c:{len(titles) + 1}"


def test_pasted_with_semicolons_and_excels_line_for_that(write):
    for text in (pasted(PAIRS, ";"), "sep=;\n" + pasted(PAIRS, ";")):
        assert read(Corpus(write("c", text), raw=True)) == due(PAIRS)


def test_a_cell_of_two_lines_and_a_first_quote_after_the_sample(write):
    pairs = [*PAIRS[:10], ("Er kam,\nund ging.", "He came\nand left."), *PAIRS[10:20]]
    for delimiter in "\t;":
        assert read(Corpus(write("c", saved(pairs, delimiter=delimiter)), raw=True)) == due(pairs)
    assert list(Corpus("c", raw=True))[-1].place == "c:23"
    for delimiter in "\t;":
        assert read(Corpus(write("c", saved(PAIRS + AWKWARD, delimiter=delimiter)), raw=True)) == due(PAIRS + AWKWARD)
    with pytest.raises(ReorderError, match="c:301: a quoted cell"):
        list(Corpus(write("c", saved(PAIRS, quoting=csv.QUOTE_ALL) + '"a "b" c","x"\n'), raw=True))


def test_a_title_that_is_not_known_gets_a_warning(write, caplog):
    assert len(read(Corpus(write("c", pasted([("Links", "Rechte Seite"), *PAIRS])), raw=True))) == 301
    assert "if it is a header" in caplog.text


def test_titles_say_which_column_is_which(write):
    rows = [("Checked by", "Target text", "Source text"), *(("A. Model", target, source) for source, target in PAIRS)]
    assert read(Corpus(write("c", saved(rows)), raw=True)) == due(PAIRS)
    pairs = [("Deutsch", "German"), *PAIRS]
    assert read(Corpus(write("c", pasted(pairs)), raw=True, source_format="columns")) == due(pairs)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("My corpus\n" + pasted(PAIRS), "caption"),
        ("```tsv\n" + pasted(PAIRS) + "```\n", "Markdown"),
        ("DT\tthe\nNN\tcat\n\n" * 3, "the words look like tags"),
    ],
    ids=["caption", "fence", "tags first"],
)
def test_what_may_be_misread_is_named(write, caplog, text, cause):
    list(Corpus(write("c", text), raw=True))
    assert cause in caplog.text


def test_word_classes_that_a_spreadsheet_saved(write):
    classes = WordClasses({'"': "C1", ",": "C2", "a": "C3", 'b"': "C4"})
    rows = [line.split("\t") for line in classes.lines()]
    for text in (pasted(rows), saved(rows, delimiter="\t"), saved(rows, delimiter="\t", quoting=csv.QUOTE_ALL)):
        assert WordClasses.load(write("c", text)) == classes


def test_other_files_that_a_spreadsheet_saved(write):
    text = conll(parsed('"/P/2/punct a/A/0/root ,/P/2/punct'))
    rows = [(line.split("\t") + [""] * 9)[:10] for line in text.splitlines()]
    assert list(Corpus(write("s", saved(rows, delimiter="\t")))) == list(Corpus(write("s", text)))
    lines = [(source,) for source, _ in AWKWARD]
    assert read(Corpus(write("s", saved(lines)), raw=True)) == read(Corpus([s for (s,) in lines], raw=True))


@pytest.mark.parametrize(
    "text",
    [
        '"Yes, sir."\n"No, sir."\n',
        '" a b "\n" c , d "\n' * 5,
        '"Hi," he said.\t"Hallo", sagte er.\n' * 9,
        "First, this; then, that.\n" * 9,
        "It costs 3,000 euros\n" * 9,
        "it &apos;s here\n" * 9,
        "我今天,买了一本书\n" * 9,
        'a\tDT\n"\tQ\nb\tNN\n"\tQ\n\n' * 4,
        'a\tDT\n"\t"\nb\tNN\n\n' * 4,
        "it\tPP\nis\tVB\n\n",
    ],
)
def test_text_is_not_taken_for_a_spreadsheet(write, text):
    assert " ".join(record.source[1] for record in Corpus(write("s", text)).records()).split() == text.split()
