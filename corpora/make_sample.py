"""Generates the German-English sample in latticereorder/sample from a small grammar: python corpora/make_sample.py"""

import random
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

from latticereorder import Corpus, learn
from latticereorder.ranker import feature_vocabulary, train

PRONOUNS = [("er", "he"), ("sie", "she")]
PEOPLE = [("Lehrerin", "teacher"), ("Ärztin", "doctor"), ("Nachbarin", "neighbour"), ("Studentin", "student")]
THINGS = [("Buch", "book"), ("Haus", "house"), ("Bild", "picture"), ("Fahrrad", "bicycle"), ("Paket", "parcel")]
ADJECTIVES = [("alte", "old"), ("neue", "new"), ("kleine", "small"), ("große", "big")]
ADVERBS = [("heute", "today"), ("dort", "there"), ("hier", "here"), ("jetzt", "now")]
MODALS = [("kann", "can"), ("muss", "must"), ("wird", "will")]
# Finite form, participle and infinitive.
VERBS = [
    (("kauft", "buys"), ("gekauft", "bought"), ("kaufen", "buy")),
    (("sieht", "sees"), ("gesehen", "seen"), ("sehen", "see")),
    (("findet", "finds"), ("gefunden", "found"), ("finden", "find")),
    (("verkauft", "sells"), ("verkauft", "sold"), ("verkaufen", "sell")),
]
CONJUNCTIONS = [("weil", "because"), ("wenn", "if"), ("obwohl", "although")]
UNIVERSAL = {"PP": "PRON", "AR": "DET", "NN": "NOUN", "AD": "ADV", "VV": "VERB", "PT": "PART", "KO": "SCONJ"}


@dataclass(eq=False)
class Word:
    german: str
    english: str
    tag: str
    relation: str
    head: "Word | None" = None


def noun_phrase(dice: random.Random, article: str, nouns: list, relation: str, verb: Word) -> list[Word]:
    noun = Word(*dice.choice(nouns), "NN", relation, verb)
    adjective = [Word(*dice.choice(ADJECTIVES), "ADJA", "amod", noun)] * (dice.random() < 0.4)
    return [Word(article, "the", "ART", "det", noun), *adjective, noun]


def clause(dice: random.Random, head: Word | None) -> tuple[list[Word], list[Word], Word]:
    """The words in German order and in English order, and the verb. With a head, the clause is subordinate."""
    form = dice.randrange(3)
    verb = Word(*dice.choice(VERBS)[form], ("VVFIN", "VVPP", "VVINF")[form], "advcl" if head else "root", head)
    helper = [("hat", "has", "VAFIN"), (*dice.choice(MODALS), "VMFIN")][form - 1]
    finite, rest = ([Word(*helper, "aux", verb)], [verb]) if form else ([verb], [])
    subject = noun_phrase(dice, "die", PEOPLE, "nsubj", verb)
    subject = subject if dice.random() < 0.5 else [Word(*dice.choice(PRONOUNS), "PPER", "nsubj", verb)]
    thing = noun_phrase(dice, "das", THINGS, "obj", verb)
    adverb = [Word(*dice.choice(ADVERBS), "ADV", "advmod", verb)] * (dice.random() < 0.5)
    negation = [Word("nicht", "not", "PTKNEG", "advmod", verb)] * (form > 0 and dice.random() < 0.3)
    english = subject + finite + negation + rest + thing
    # English may put the adverb at either end, so no one order is always right.
    english = adverb + english if not head and dice.random() < 0.4 else english + adverb
    if head:
        opener = [Word(",", "", "$,", "punct", verb), Word(*dice.choice(CONJUNCTIONS), "KOUS", "mark", verb)]
        return opener + subject + adverb + thing + negation + rest + finite, opener[1:] + english, verb
    front = adverb + finite + subject if adverb and dice.random() < 0.5 else subject + finite + adverb
    return front + thing + negation + rest, english, verb


def sentence(dice: random.Random) -> tuple[list[Word], list[Word]]:
    german, english, verb = clause(dice, None)
    more_german, more_english, _ = clause(dice, verb) if dice.random() < 0.3 else ([], [], None)
    stop = [Word(".", ".", "$.", "punct", verb)]
    german[0].german, english[0].english = german[0].german.capitalize(), english[0].english.capitalize()
    return german + more_german + stop, english + more_english + stop


def conllu(words: list[Word]) -> str:
    rows = []
    for number, word in enumerate(words, 1):
        special = {"ADJA": "ADJ", "VAFIN": "AUX", "VMFIN": "AUX"}.get(word.tag)
        head = words.index(word.head) + 1 if word.head else 0
        universal = special or UNIVERSAL.get(word.tag[:2], "PUNCT")
        rows.append(f"{number}\t{word.german}\t_\t{universal}\t{word.tag}\t_\t{head}\t{word.relation}\t_\t_\n")
    return "".join(rows)


def write_sample(folder: Path) -> None:
    dice = random.Random(1)
    for part, raw_name, size in (("train", "corpus", 300), ("test", "new", 20)):
        pairs = [sentence(dice) for _ in range(size)]
        lines = {
            "conllu": [conllu(german) for german, _ in pairs],
            "tgt": [" ".join(word.english for word in english) for _, english in pairs],
            "align": [
                " ".join(f"{place}-{english.index(word)}" for place, word in enumerate(german) if word in english)
                for german, english in pairs
            ],
        }
        files = {f"{part}.{suffix}": texts for suffix, texts in lines.items()}
        german = [" ".join(word.german for word in words) for words, _ in pairs]
        for language, texts in (("de", german), ("en", lines["tgt"])):
            files[f"{raw_name}.{language}"] = [re.sub(" ([,.])", r"\1", text) for text in texts]
        for name, texts in files.items():
            (folder / name).write_text("".join(text + "\n" for text in texts), "utf-8")
    # The demo's model, with one network and few features so that the package stays small.
    with patch.object(train, "MAX_NETWORKS", 1), patch.object(feature_vocabulary, "MAX_FEATURES", 1200):
        learn(Corpus(folder / "train.conllu", folder / "train.align")).save(folder / "sample.model")


if __name__ == "__main__":
    write_sample(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "latticereorder" / "sample")
