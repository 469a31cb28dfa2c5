"""An example of a rule family: the first two words swap. To try it, copy it to `latticereorder/rules/initial.py`."""

from latticereorder.rules.family import Family
from latticereorder.rules.kernels.batch import sentence_count, sentence_of
from latticereorder.rules.kernels.extraction import add_item, add_reordered_items, finish_rule
from latticereorder.rules.kernels.sentence_arrays import START_SYMBOL
from latticereorder.rules.rule import CONTINUOUS


def extract_initial_rules(batch, options, rules):
    for sentence in range(sentence_count(batch)):
        words, children, places = sentence_of(batch, sentence)  # A word's place is in the target order.
        if len(words) > 1 and places[1] < places[0]:
            add_item(rules, START_SYMBOL)
            add_reordered_items(rules, words["tag"][:2], places[:2])
            finish_rule(rules)


FAMILY = Family("Rules for the first two words", CONTINUOUS, extract_initial_rules)
