"""Each word's usual tag in some tagged text, as word classes that can tag new text."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from latticereorder.corpus.annotation.word_classes import WordClasses, fallbacks
from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.spelling import normal_form

#: Words that are rarer than this speak for the unseen words of their shape and ending.
_COMMON = 3


def usual_tags(sentences: Iterable[Sentence]) -> WordClasses:
    """If word classes made the tags, the result gives this text the same tags again."""
    counts = Counter[tuple[str, str]]()
    for sentence in sentences:
        counts.update(zip(map(normal_form, sentence.words), sentence.tags or (), strict=False))
    by_entry = defaultdict[str, list[tuple[str, str]]](list)
    for word, tag in counts:
        by_entry[fallbacks(word)[0]].append((word, tag))
    own, of_rare = {}, defaultdict[str, Counter[str]](Counter)
    for entry, uses in by_entry.items():
        # Only the classes of rare words depend on their case.
        goes_by_case = len({tag for _, tag in uses}) > 1 and len({word for word, _ in uses}) == len(uses)
        if not goes_by_case:
            own[entry] = max(uses, key=counts.__getitem__)[1]
        if goes_by_case or sum(map(counts.__getitem__, uses)) < _COMMON:
            for word, tag in uses:
                for ending in set(fallbacks(word)[1:]):
                    of_rare[ending][tag] += counts[word, tag]
    return WordClasses(own | {ending: of_rare[ending].most_common(1)[0][0] for ending in sorted(of_rare)})
