"""Subject spans (Andreas et al. 2011) and precedence rules (Talbot et al. 2011)."""

import random
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import TEST, TRAIN, all_paths, assert_sound, conll, parsed, random_sentence, text_of

from latticereorder import BuildOptions, Corpus, LearnOptions, Model, Reorderer, learn
from latticereorder.options import PRECEDENCE_TABLES

FIGURE_1 = "hz/VRB/0/--- AlryAD/PROP/1/OBJ msA'/NOM/1/MOD Alywm/NOM/3/IDF hjwmAn/NOM/1/SBJ b+/PRT/{}/MOD"
PREDICTED, GOLD = (parsed(FIGURE_1.format(head) + " syArtyn/NOM/6/OBJ mfxxtyn/NOM/7/MOD") for head in (5, 1))
SIMPLE = parsed("I/PRP/2/nsubj ate/VBD/0/root the/DT/5/det red/JJ/5/amod fish/NN/2/obj today/RB/2/advmod")


def orders(sentence, model=None, **options):
    lattice = Reorderer(model, BuildOptions(max_arcs_per_word=0, **options)).lattice(sentence)
    return {text_of(sentence, order): pytest.approx(probability) for order, probability in all_paths(lattice)}


def test_andreas_figure_1():
    source = " ".join(PREDICTED.words)
    as_parsed = "hjwmAn b+ syArtyn mfxxtyn hz AlryAD msA' Alywm"
    right = "hjwmAn hz AlryAD msA' Alywm b+ syArtyn mfxxtyn"
    assert orders(PREDICTED, subject="force") == {as_parsed: 1}
    assert orders(GOLD, subject="force") == {right: 1}
    assert orders(PREDICTED, subject="optional") == {source: 0.5, as_parsed: 0.5}
    assert {source, as_parsed, right} <= set(orders(PREDICTED, subject="span"))


def test_two_expansions_and_two_contractions():
    sentence = parsed("v/V/0/root s/N/1/nsubj a/N/2/nmod b/N/3/nmod c/P/6/case d/N/1/obl e/N/1/obj")
    expected = ["v s a b c d e", "s a b v c d e", "s a b c v d e", "s a b c d v e", "s a v b c d e", "s v a b c d e"]
    assert orders(sentence, subject="span") == dict.fromkeys(expected, 1 / 6)


def test_several_subjects_combine_unless_they_overlap():
    sentence = parsed("v/V/0/root s/N/1/nsubj a/N/2/nmod w/V/1/conj t/N/4/nsubj")
    assert orders(sentence, subject="force") == {"s a v t w": 1}
    assert {"s a v t w", "s v a t w", "v s a w t"} <= set(orders(sentence, subject="span"))
    twins = parsed("v/V/0/root s/N/1/nsubj t/N/1/nsubj x/N/1/obj")
    assert set(orders(twins, subject="span")) == {"v s t x", "s t v x", "s t x v"}


def test_matrix_clauses_by_default_and_preverbal_subjects_stay():
    sentence = parsed("s/N/2/nsubj v/V/0/root w/V/2/ccomp t/N/3/nsubj:pass")
    assert orders(sentence, subject="span") == {"s v w t": 1}
    assert orders(sentence, subject="force", all_clauses=True) == {"s v t w": 1}
    assert orders(sentence, subject="force", all_clauses=True, subject_labels=("SBJ",)) == {"s v w t": 1}


def test_a_crossing_subject_leaves_what_it_encloses():
    assert orders(parsed("v/V/0/root s/N/1/nsubj o/N/1/obj r/N/2/acl"), subject="force") == {"s r v o": 1}


def test_each_one_constituent_correction_is_a_path():
    dice, checked = random.Random(1), 0
    for _ in range(400):
        length = dice.randint(3, 9)
        sentence, subject = random_sentence(dice, length), dice.randrange(length)
        sentence = replace(sentence, relations=tuple("nsubj" if at == subject else "dep" for at in range(length)))
        below = [{word} for word in range(length)]
        for word in range(length):
            head = word
            while (head := sentence.heads[head]) >= 0:
                below[head].add(word)
        left, right, verb = min(below[subject]), max(below[subject]), sentence.heads[subject]
        if not 0 <= verb < left:
            continue
        ends = {right} | {max(words) for words in below if min(words) == right + 1}
        ends |= {min(words) - 1 for words in below if max(words) == right and min(words) > left}
        options = BuildOptions(subject="span", all_clauses=True, max_arcs_per_word=0)
        found = {order for order, _ in all_paths(Reorderer(None, options).lattice(sentence))}
        spans = ([at for at in range(left, end + 1) if at in below[subject] or at > right] for end in ends)
        due = {(*range(verb), *span, *(at for at in range(verb, length) if at not in span)) for span in spans}
        assert found == due | {tuple(range(length))}
        checked += 1
    assert checked > 50


def test_span_probabilities_are_learned(write):
    links = "0-1 1-2 2-3 3-4 4-0 5-5 6-6 7-7\n" * 16
    corpus = Corpus(write("s.conllu", conll(*[PREDICTED] * 16)), write("links", links))
    model = learn(corpus, LearnOptions(ranker="none"))
    assert model.subject_kinds == {"keep": 0.05, "parsed": 0.05, "expansion": 0.05, "contraction": 0.85}
    assert orders(PREDICTED, model, subject="optional", rules=("none",))[" ".join(PREDICTED.words)] == 0.05


def test_parser_errors_on_subjects(run, write):
    unlabelled = replace(GOLD, relations=("MOD",) * 8)
    misattached = replace(GOLD, heads=(-1, 0, 0, 2, 1, 0, 5, 6))
    gold = write("gold.conllu", conll(GOLD, GOLD, PREDICTED, GOLD, GOLD))
    predicted = write("predicted.conllu", conll(PREDICTED, GOLD, GOLD, unlabelled, misattached))
    counts = run("subject-errors", "--gold", gold, "--predicted", predicted, "--json").json
    kinds = ("missed", "attachment_errors", "span_right", "span_too_long", "span_too_short")
    assert [counts[kind] for kind in kinds] == [1] * 5
    assert (counts["recall"], counts["recall_after_correction"]) == (0.2, 0.6)


def test_links_made_on_the_reordered_source_map_back(run, write):
    arguments = "--order-out", "order", "--links-out", "links"
    run("reorder", "--precedence", "head-final", *TEST, *arguments)
    assert run("restore-links", "--order", "order", "--align", "links").out == TEST[3].read_text()


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("none", "I ate the red fish today"),
        ("reverse", "today fish red the ate I"),
        ("head-final", "I the red fish today ate"),
        ("R3", "I red the fish today ate"),
        ("R4", "I today the red fish ate"),
        ("sov", "I today the red fish ate"),
    ],
)
def test_built_in_tables(table, expected):
    assert orders(SIMPLE, precedence=table) == {expected: 1}


def test_sov_takes_both_label_styles_and_keeps_lists_and_punctuation():
    ud = "I/PRP/2/nsubj live/VBP/0/root in/IN/4/case Rome/NNP/2/obl and/CC/6/cc Oslo/NNP/4/conj ././2/punct"
    stanford = "I/PRP/2/nsubj live/VBP/0/root in/IN/2/prep Rome/NNP/3/pobj and/CC/4/cc Oslo/NNP/4/conj ././2/punct"
    for text in (ud, stanford):
        assert orders(parsed(text), precedence="sov") == {"I Rome and Oslo in live .": 1}


def test_a_table_from_a_file_forced_or_offered(write):
    table = write("table", "# verbs only\nVB* : obj HEAD *\n")
    assert orders(SIMPLE, precedence=table) == {"the red fish ate I today": 1}
    offered = orders(SIMPLE, precedence=table, optional_precedence=True)
    assert offered == {"the red fish ate I today": 0.5, "I ate the red fish today": 0.5}


@pytest.mark.parametrize("line", ["VB obj HEAD *", "VB : obj *", "VB : obj HEAD", "VB : a a HEAD *", "NN : HEAD *"])
def test_a_mistake_in_a_table_names_its_line(refuse, write, line):
    assert "table:2" in refuse("reorder", "--precedence", write("table", f"NN : * HEAD\n{line}\n"), *TEST[:2])


def test_an_empty_table_gets_a_warning(run, write):
    assert "table is empty" in run("reorder", "--precedence", write("table", "# to do\n"), *TEST[:2]).err


def test_rules_apply_on_top_of_a_forced_order():
    found = orders(SIMPLE, Model("short\tRB VBD\t1 0\t0.25\n"), precedence="head-final")
    assert found == {"I the red fish today ate": 0.75, "I the red fish ate today": 0.25}


def test_a_model_learned_on_a_forced_order_applies_it(run):
    run("learn", *TRAIN, "--precedence", "head-final", "--ranker", "none", "-o", "m")
    forced = run("reorder", "--precedence", "head-final", *TEST[:2]).out
    assert run("reorder", "--model", "m", "--rules", "none", *TEST[:2]).out == forced


def test_no_tree_loses_or_doubles_a_word():
    dice = random.Random(2)
    for _ in range(200):
        settings = {"precedence": dice.choice(PRECEDENCE_TABLES), "optional_precedence": dice.random() < 0.5}
        options = BuildOptions(subject=dice.choice(["force", "optional", "span"]), all_clauses=True, **settings)
        assert_sound(Reorderer(None, options).lattice(random_sentence(dice, dice.randint(0, 12))))


def test_several_parses_unite_and_links_pick_one(run, write):
    first, second = write("1.conllu", conll(PREDICTED)), write("2.conllu", conll(GOLD))
    parses = "--source", first, "--source", second, "--subject", "force"
    assert run("reorder", *parses, "--format", "order", "--n-best", 5).lines == [
        "4 0 1 2 3 5 6 7\t0.5\t4 5 6 7 0 1 2 3\t0.5"
    ]
    links = write("links", "0-1 1-2 2-3 3-4 4-0 5-5 6-6 7-7\n")
    assert run("pick-parse", *parses, "--align", links).out == conll(GOLD)


def test_other_label_sets_work_or_warn(run, write):
    tiger = parsed("kam/VVFIN/0/ROOT er/PPER/1/sb und/KON/1/cd ging/VVFIN/3/cj sie/PPER/4/sb ./$./1/--")
    source = "reorder", "--source", write("s", conll(tiger))
    forced = run(*source, "--subject", "force")
    assert forced.lines == ["er kam und sie ging ."] and not forced.err
    assert run(*source, "--precedence", "head-final").lines == ["er kam und sie ging ."]
    assert "few of its labels (sb cd cj" in run(*source, "--precedence", "sov").err
    assert not run(*source, "--precedence", write("t", "* : sb HEAD *\n")).err
    write("s", conll(parsed("qAl/VRB/0/--- h/NOM/1/SBJ ./PNX/1/MOD")))
    assert run(*source, "--precedence", "head-final").lines == ["h qAl ."]
    write("s", conll(parsed("a/V/0/root b/N/1/k1")))
    assert "--subject-labels" in run(*source, "--subject", "force").err


def test_only_the_subjects_own_words_move(run, write):
    text = "dann/A/2/advmod kam/V/0/root ein/D/4/det Mann/N/2/nsubj gestern/A/2/advmod der/P/7/nsubj lachte/V/4/acl"
    source = "--source", write("s", conll(parsed(text)))
    assert run("reorder", *source, "--subject", "force").lines == ["dann ein Mann der lachte kam gestern"]
    offered = run("reorder", *source, "--subject", "span", "--n-best", 9).lines[0].split("\t")[::2]
    assert len(offered) == 3 and all(order.index("kam") < order.index("gestern") for order in offered)


def test_an_output_may_have_the_name_of_a_built_in_table(run, refuse, write):
    source = "--source", write("s", conll(parsed("eat/VERB/0/root fish/NOUN/1/obj")))
    run("reorder", *source, "--precedence", "sov", "-o", "sov")
    assert Path("sov").read_text() == "fish eat\n"
    assert "also an input" in refuse("reorder", *source, "--precedence", write("own", "* : * HEAD\n"), "-o", "own")
