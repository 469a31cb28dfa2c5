"""Dependency labels of the common schemes, and a warning for a treebank that has others."""

from collections.abc import Collection, Sequence

from latticereorder.corpus.readers.conll import UNIVERSAL_TAGS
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
#: UD has these lead from left to right in every language.
HEAD_FIRST = frozenset(("appos", "conj", "fixed", "flat", "goeswith"))
#: UD's names for labels of its first version and of Stanford's scheme.
_RENAMED = {
    "dobj": "obj",
    "attr": "obj",
    "dative": "iobj",
    "acomp": "xcomp",
    "oprd": "xcomp",
    "pcomp": "pobj",
    "nsubjpass": "nsubj:pass",
    "csubjpass": "csubj:pass",
    "auxpass": "aux:pass",
    "neg": "advmod",
    "prep": "obl",
    "agent": "obl",
    "npadvmod": "obl",
    "tmod": "obl:tmod",
    "poss": "nmod:poss",
    "relcl": "acl:relcl",
    "rcmod": "acl:relcl",
    "nn": "compound",
    "prt": "compound:prt",
    "num": "nummod",
    "predet": "det:predet",
    "mwe": "fixed",
    "name": "flat",
}


def universal_relation(label: str) -> str:
    """The label as UD would have it, where that is known."""
    return _RENAMED.get(label, label)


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


def check_universal(sentences: Sequence[Sentence], name: str) -> None:
    """Warns unless nearly all tags and relations are those of Universal Dependencies."""
    parsed = [sentence for sentence in sentences if sentence.heads]
    labels = relations_of(parsed)
    tags = [tag for sentence in parsed for tag in sentence.universal_tags or sentence.tags_or_blanks]
    for kind, found, known in (("relations", labels, UNIVERSAL_RELATIONS), ("tags", tags, UNIVERSAL_TAGS)):
        if known_share(found, known) < 0.9:
            others = dict.fromkeys(each for each in found if main_relation(each) not in known)
            template = (
                "%s: some of its %s (%s) are not the universal labels that a treebank model knows; convert it to UD"
            )
            log.warning(template, name, kind, " ".join(list(others)[:6]))


def warn_of_labels(name: str, labels: Sequence[str], user: str, remedy: str) -> None:
    """Says that few of a file's labels are known to `user`."""
    shown = " ".join(list(dict.fromkeys(labels))[:6])
    log.warning("%s: few of its labels (%s) are known to %s; %s", name, shown, user, remedy)
