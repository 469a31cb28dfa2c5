"""Dependency labels of the common schemes, and a warning for a treebank that has others."""

from collections.abc import Collection, Sequence

from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import log

UNIVERSAL_RELATIONS = frozenset(
    """acl advcl advmod amod appos aux case cc ccomp clf compound conj cop csubj dep det discourse dislocated expl
    fixed flat goeswith iobj list mark nmod nsubj nummod obj obl orphan parataxis punct reparandum root vocative
    xcomp""".split()  # noqa: SIM905
)
#: Those that Stanford's scheme and spaCy's English have besides.
STANFORD_RELATIONS = frozenset(
    """acomp agent attr auxpass csubjpass dative dobj infmod intj mwe neg nn npadvmod nsubjpass num number oprd partmod
    pcomp pobj poss possessive preconj predet prep prt quantmod rcmod relcl tmod vmod""".split()  # noqa: SIM905
)
#: Of UD and Stanford, CoNLL-2008, TIGER and Prague. CATiB marks punctuation by a tag.
PUNCTUATION = frozenset(("punct", "p", "P", "PUNC", "punc", "AuxK", "AuxX", "AuxG", "PNX"))
PUNCTUATION_TAGS = frozenset(("PNX", "$.", "$,", "$("))
#: What joins a later conjunct to an earlier one; TIGER's hangs from the conjunction.
CONJUNCTS = frozenset(("conj", "cj", "cd", "CJ", "CD", "COORD", "CONJ"))
COORDINATION = CONJUNCTS | {"cc", "parataxis"}


def main_relation(label: str) -> str:
    """`nsubj` for `nsubj:pass`."""
    return label.partition(":")[0]


def relations_of(sentences: Sequence[Sentence]) -> list[str]:
    """The labels that say something about a scheme: not those of roots and punctuation."""
    return [
        label
        for sentence in sentences
        for label, head in zip(sentence.relations or (), sentence.heads or (), strict=False)
        if head >= 0 and label not in PUNCTUATION
    ]


def known_share(labels: Sequence[str], known: Collection[str]) -> float:
    """The share of the labels that are known, with or without their subtype."""
    return sum(label in known or main_relation(label) in known for label in labels) / len(labels) if labels else 1.0


def warn_of_labels(name: str, labels: Sequence[str], user: str, remedy: str) -> None:
    """Says that few of a file's labels are known to `user`."""
    shown = " ".join(list(dict.fromkeys(labels))[:6])
    log.warning("%s: few of its labels (%s) are known to %s; %s", name, shown, user, remedy)
