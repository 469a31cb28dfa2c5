"""Finds the dev and test sentences that training has seen, which would flatter every score."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from latticereorder.analysis.ladder.workspace import Workspace
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.untranslated import letters_of
from latticereorder.runtime.progress import with_progress

#: Headings and greetings recur in any corpus. A pair with so many source words does not, nor do more than this share.
_LONG_PAIR_WORDS, _USUAL_SHARE = 8, 0.02
#: A corpus that has several translations of a sentence shares one side of many pairs between its parts.
_USUAL_SHARE_OF_ONE_SIDE = 0.25


def overlap_warnings(workspace: Workspace, given: Mapping[str, Corpus]) -> list[str]:
    """Compares the parts that were given, whatever their case, tokens and punctuation."""
    if len(given) < 2:
        return []
    parts = {name: replace(corpus, tagger=None) for name, corpus in given.items()}
    step = workspace.step("overlap of the parts", [parts], [])
    if step.is_due:
        with step:
            small = {name: list(corpus) for name, corpus in parts.items() if name != "train"}
            warnings = _compared(small, "training", with_progress(parts["train"], "comparing the parts"))
            if len(small) == 2:
                warnings += _compared({"test": small["test"]}, "dev", small["dev"])
            step.notes["warnings"] = warnings
    return step.notes["warnings"]


def _sides(sentence: Sentence) -> tuple[str, str]:
    return letters_of(sentence.words), letters_of(sentence.target or ())


def _compared(parts: Mapping[str, Sequence[Sentence]], other_name: str, other: Iterable[Sentence]) -> list[str]:
    """A warning for each of the small `parts` that repeats too much of the `other` one, which is only streamed."""
    pairs_of = {name: list(map(_sides, sentences)) for name, sentences in parts.items()}
    sources = {source for pairs in pairs_of.values() for source, _ in pairs if source}
    targets = {target for pairs in pairs_of.values() for _, target in pairs if target}
    seen = {(source, target) for source, target in map(_sides, other) if source in sources or target in targets}
    seen_sources = {source for source, _ in seen} & sources
    seen_targets = {target for _, target in seen} & targets
    warnings = []
    for name, pairs in pairs_of.items():
        whole = [sentence for sentence, pair in zip(parts[name], pairs, strict=True) if pair in seen]
        one_side = sum(source in seen_sources or target in seen_targets for source, target in pairs)
        if one_side > max(len(whole), _USUAL_SHARE_OF_ONE_SIDE * len(pairs)):
            found = f"{one_side:,} of the {len(pairs):,} {name} pairs have their source or their target"
        elif len(whole) > max(_USUAL_SHARE * len(pairs), 1) or any(len(each) >= _LONG_PAIR_WORDS for each in whole):
            found = f"{len(whole):,} of the {len(pairs):,} {name} pairs are"
        else:
            continue
        harm = "BLEU is too high" if name == "test" else "tuning is misled"
        warnings.append(f"{found} in the {other_name} part too, so {harm}; take them out of the {other_name} part")
    return warnings
