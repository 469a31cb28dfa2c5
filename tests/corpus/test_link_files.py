"""Links as other aligners write them."""

import gzip

import pytest
from helpers import SHARED, links_of, needs_shared

from latticereorder import Corpus, ReorderError


@pytest.fixture
def links(write):
    def links(source, align, **options):
        return [sentence.links for sentence in Corpus(write("s", source), write("a", align), **options)]

    return links


def a3(number, words="a b", other="x y", swaps=True):
    first, second = words.split()
    linked = f"NULL ({{ }}) {first} ({{ {1 + swaps} }}) {second} ({{ {2 - swaps} }})"
    return f"# Sentence pair ({number}) source length 2\n{other}\n{linked}\n"


SWAPPED, STRAIGHT = links_of("0-1 1-0"), links_of("0-0 1-1")
WMT = SHARED / "corpora" / "wmt-de-en"


@pytest.mark.parametrize(
    "text",
    [
        "0001 1 2 S\n0001 2 1 P\n",
        "1 1 2 0.9\n1 0 1\n1 2 1 P 0.5\n",
        "SENT: 0\nS 0 1\nP 1 0\n",
        "0-1 1-0-P\n",
        "0:1/1 1:0/0\n",
    ],
)
def test_sure_and_possible_links(links, text):
    assert links("a b\n", text) == [SWAPPED] and links("a b\n", text, sure_only=True) == [links_of("0-1")]


def test_a_link_a_line_may_skip_sentences(links, caplog):
    assert links("a b\n" * 4, "3 1 2 S\n1 2 1 S\n", one_based=True) == [links_of("1-0"), (), links_of("0-1"), ()]
    assert "a lists nothing after sentence 3" in caplog.text
    with pytest.raises(ReorderError, match="s has 1 sentences but a has 2"):
        links("a b\n", "1 1 1 S\n2 1 1 S\n")


def test_a3_pairs_go_to_the_sentences_that_they_name(links, caplog):
    assert links("a b\n" * 3, a3(1) + a3(3) + a3(2, swaps=False)) == [SWAPPED, STRAIGHT, SWAPPED]
    assert links("a b\n" * 3, a3(1) + a3(2, swaps=False) + a3(1)) == [SWAPPED, STRAIGHT, SWAPPED]
    assert links("a b\n" * 2, a3(8) + a3(7, swaps=False)) == [STRAIGHT, SWAPPED] and not caplog.text
    assert links("a b\n" * 3, a3(3) + a3(1)) == [SWAPPED, (), SWAPPED] and "sentence 2 is missing" in caplog.text
    with pytest.raises(ReorderError, match="a:9: sentence 2 comes twice"):
        links("a b\n" * 3, a3(1) + a3(2) + a3(2))


def test_a3_words_are_checked(links):
    with pytest.raises(ReorderError, match="a:3: .* are the target's.*pass --swap-links"):
        links("x y\n", a3(1))
    with pytest.raises(ReorderError, match="are the target's.*drop --swap-links"):
        links("a b\n", a3(1), swap_links=True)
    with pytest.raises(ReorderError, match="links are for 'a b', but the source is 'c d'"):
        links("c d\n", a3(1))
    assert links("x y\n", a3(1), swap_links=True) == links("It's Houses\n", a3(1, "it&apos;s hous")) == [SWAPPED]


def test_numbers_that_are_the_sources_keep_the_files_order(links):
    assert links("5\ta b\n1\tc d\n", "5\t0-1 1-0\n1\t0-0 1-1\n") == [SWAPPED, STRAIGHT]


ZUM = "".join(
    f"{number}\t{word}\t_\t_\t_\t_\t_\t_\t_\t_\n"
    for number, word in (("1-2", "zum"), (1, "zu"), (2, "dem"), (3, "Haus"))
)


def test_links_that_count_a_multiword_token_once(run, refuse, write):
    corpus = "--source", write("s", ZUM), "--align", write("a", "0-1 1-0\n")
    assert run("oracle", *corpus, "--token-links").lines == ["Haus zu dem"]
    assert "--token-links" in run("check", *corpus).out
    assert "--token-links" not in run("check", *corpus, "--token-links").out
    write("a", a3(1, "zum Haus"))
    assert "--token-links" in refuse("oracle", *corpus)
    assert run("oracle", *corpus, "--token-links").lines == ["Haus zu dem"]
    write("a", "0-1 2-0\n")
    assert "--token-links" not in run("check", *corpus).out


@needs_shared
def test_check_warns_of_links_that_hide_reordering(run, write):
    for suffix in ("src", "tgt", "align"):
        write(suffix, b"".join(gzip.decompress((WMT / f"train.{suffix}.gz").read_bytes()).splitlines(True)[:5000]))
    assert "src: the links look biased" in run("check", "--source", "src", "--target", "tgt", "--align", "align").out
