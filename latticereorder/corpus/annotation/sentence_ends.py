"""Learns which stops inside a line end a sentence, from text that nobody has marked.

Every line ends a sentence and starts one, so the edges of lines show what true ends look like. Stops inside lines show
the others, such as `Prof .` and `am 3 .`, once the true ends among them are discounted. A naive Bayes classifier weighs
the word before a stop and the word after it.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import log
from typing import Any

from latticereorder.corpus.annotation.stops import Context, first_word, may_have_inner_stop, stops_of
from latticereorder.corpus.annotation.zones import zones_of

SENTENCE_ENDS_VERSION = 1
#: Of each of the four counts, the words that are kept while counting; and of each side, those that a model keeps.
_MAX_COUNTED, _MAX_KEPT = 100_000, 2_000
#: The chance that a stop ends a sentence, by the shape of the word before it, until the text shows otherwise.
_PRIOR_OF_SHAPE = {"word": 0.95, "short": 0.9, "number": 0.4, "initial": 0.1, "abbreviation": 0.1}
#: The shares of the shapes among words that start sentences, and among those after other stops, likewise.
_PRIOR_STARTS = {"other": 0.9, "digit": 0.095, "small": 0.005}
_PRIOR_FOLLOWERS = {"other": 0.5, "digit": 0.15, "small": 0.35}
#: As how many observations a prior counts.
_PRIOR_WEIGHT = 10
#: As how many a shape counts for one of its words. That is little, as a word is either an abbreviation or none.
_SHAPE_WEIGHT = 0.3
#: A word that was never seen in some place is taken for one of so many.
_UNSEEN_WORDS = 2_000


@dataclass
class StopCounts:
    """What stands around the stops of a text. Counts of its parts can be made apart, and added up."""

    #: Before the stop that ends a line, and before a stop inside one.
    at_end: Counter[Context] = field(default_factory=Counter)
    before_inner: Counter[Context] = field(default_factory=Counter)
    #: At the start of a line, and after a stop inside one.
    at_start: Counter[Context] = field(default_factory=Counter)
    after_inner: Counter[Context] = field(default_factory=Counter)

    def add(self, words: Sequence[str]) -> None:
        """Counts one line."""
        if start := first_word(words):
            self.at_start[start] += 1
        for stop in stops_of(words, zones_of(words) if may_have_inner_stop(words) else ()):
            if stop.after is None:
                self.at_end[stop.before] += 1
            else:
                self.before_inner[stop.before] += 1
                self.after_inner[stop.after] += 1

    def update(self, other: "StopCounts") -> None:
        """Adds the counts of another part. Where words get too many, the rarer half counts for its shapes alone."""
        for own, more in zip(vars(self).values(), vars(other).values(), strict=True):
            own.update(more)
            if len(own) > _MAX_COUNTED:
                for context in _by_frequency(own)[_MAX_COUNTED // 2 :]:
                    count = own.pop(context)
                    own[Context("", context.shape)] += count


@dataclass(frozen=True)
class SentenceEnds:
    """Log odds that a stop ends a sentence: one term for what stands before it, and one for what follows.

    A word that has no term takes that of its shape. With no terms at all, common sense about shapes decides.
    """

    words_before: dict[str, float] = field(default_factory=dict)
    shapes_before: dict[str, float] = field(default_factory=dict)
    words_after: dict[str, float] = field(default_factory=dict)
    shapes_after: dict[str, float] = field(default_factory=dict)

    @classmethod
    def learn(cls, counts: StopCounts) -> "SentenceEnds":
        """From the counts of a text with one sentence on a line, or several."""
        rate = _inner_ends_per_line(counts)
        before = _terms_before(counts.at_end, counts.before_inner, rate)
        after = _terms_after(counts.at_start, counts.after_inner, rate)
        return cls(*before, *after)

    def walls(self, words: Sequence[str], zones: Sequence[tuple[int, int]]) -> tuple[int, ...]:
        """The positions inside the line at which a sentence starts. Some may lie inside a zone."""
        if not may_have_inner_stop(words):
            return ()
        # Until a text has taught otherwise, a small letter speaks against an end only in a line that has capitals.
        ignores_case = not self.shapes_after and " ".join(words).islower()
        walls = []
        for position, before, after in stops_of(words, zones):
            if after is not None and self._before(before) + (0 if ignores_case else self._after(after)) > 0:
                walls.append(position)
        return tuple(walls)

    def _before(self, context: Context) -> float:
        if context.word in self.words_before:
            return self.words_before[context.word]
        return self.shapes_before.get(context.shape, _log_odds(_prior_before(context.shape)))

    def _after(self, context: Context) -> float:
        if context.word in self.words_after:
            return self.words_after[context.word]
        return self.shapes_after.get(context.shape, log(_PRIOR_STARTS[context.shape] / _PRIOR_FOLLOWERS[context.shape]))

    def to_json(self) -> dict[str, Any]:
        """Plain data, the same for the same text."""
        return {"version": SENTENCE_ENDS_VERSION, **vars(self)}

    @classmethod
    def from_json(cls, data: Any) -> "SentenceEnds":
        """Raises ValueError if the data is not what `to_json` gives."""
        if not isinstance(data, dict) or data.get("version") != SENTENCE_ENDS_VERSION:
            raise ValueError("the sentence ends are of an unknown version")
        tables = {name: data.get(name) for name in vars(cls())}
        for name, table in tables.items():
            if not isinstance(table, dict) or not all(isinstance(term, int | float) for term in table.values()):
                raise ValueError(f"the sentence ends lack a table {name} of numbers")
        return cls(*(data[name] for name in tables))


def _prior_before(shape: str) -> float:
    if "。" in shape:
        return 0.99
    if "…" in shape:
        return 0.5
    if "?" in shape:
        return 0.9
    word_shape = shape.partition(" ")[0]
    if word_shape.endswith("."):
        return 0.05  # A tokeniser leaves the stop on abbreviations.
    return _PRIOR_OF_SHAPE[word_shape]


def _log_odds(probability: float) -> float:
    return round(log(probability / (1 - probability)), 1)


def _by_frequency(counts: Counter[Context]) -> list[Context]:
    return sorted(counts, key=lambda context: (-counts[context], context))


def _by_shape(counts: Counter[Context]) -> Counter[str]:
    shapes = Counter[str]()
    for context, count in counts.items():
        shapes[context.shape] += count
    return shapes


def _inner_ends_per_line(counts: StopCounts) -> float:
    """How many true ends lie inside lines for each at a line's end. Long words, seldom abbreviations, show that."""
    inner, final = _by_shape(counts.before_inner), _by_shape(counts.at_end)
    shape = max(("word .", "word.", "word 。", "word。"), key=final.__getitem__)
    return inner[shape] / max(final[shape], 1)


def _false_ends(inner: float, at_edge: float, rate: float) -> float:
    """Of the stops inside lines, those beyond the true ends that are expected there, and their chance variation."""
    expected = rate * (at_edge + 1)
    return max(inner - expected - 2 * expected**0.5, 0)


def _terms_before(
    at_end: Counter[Context], inner: Counter[Context], rate: float
) -> tuple[dict[str, float], dict[str, float]]:
    def chance(shape: str, final: float, inside: float, prior: float, weight: float) -> float:
        true = final * (1 + rate)
        estimate = (true + weight * prior) / (true + _false_ends(inside, final, rate) + weight)
        # A sentence often goes on after a question or a quotation, so there the next word must be able to overrule.
        return min(estimate, 0.9 if "?" in shape or ")" in shape else 0.99)

    # A shape speaks for new words, so each of its words has one vote, however often it occurs.
    both = at_end + inner
    final_shapes, inner_shapes = defaultdict[str, float](float), defaultdict[str, float](float)
    for each in sorted(both):
        votes = 1 if each.word else both[each]
        final_shapes[each.shape] += votes * at_end[each] / both[each]
        inner_shapes[each.shape] += votes * inner[each] / both[each]
    of_shape = {
        shape: chance(shape, final_shapes[shape], inner_shapes[shape], _prior_before(shape), _PRIOR_WEIGHT)
        for shape in sorted(final_shapes)
    }
    shapes = {shape: _log_odds(value) for shape, value in of_shape.items()}
    terms = {
        each: _log_odds(chance(each.shape, at_end[each], inner[each], of_shape[each.shape], _SHAPE_WEIGHT))
        for each in both
    }
    return _worth_keeping(terms, shapes, both), shapes


def _terms_after(
    at_start: Counter[Context], inner: Counter[Context], rate: float
) -> tuple[dict[str, float], dict[str, float]]:
    followers = Counter({each: round(_false_ends(count, at_start[each], rate)) for each, count in inner.items()})
    start, follower = _WordModel(at_start, _PRIOR_STARTS), _WordModel(+followers, _PRIOR_FOLLOWERS)

    def term(context: Context) -> float:
        return round(log(start.probability(context) / follower.probability(context)), 1)

    shapes = {shape: term(Context(" ", shape)) for shape in _PRIOR_STARTS}  # No word is a space.
    both = at_start + followers
    return _worth_keeping({each: term(each) for each in both}, shapes, both), shapes


class _WordModel:
    """The chance of each word in one place, smoothed towards its shape (Witten and Bell 1991)."""

    def __init__(self, counts: Counter[Context], prior: dict[str, float]) -> None:
        self._counts = counts
        self._total = counts.total()
        self._types = Counter(context.shape for context in counts)
        self._prior = prior

    def probability(self, context: Context) -> float:
        new_words = self._types[context.shape] + _PRIOR_WEIGHT * self._prior[context.shape]
        total = self._total + self._types.total() + _PRIOR_WEIGHT
        return (self._counts[context] + new_words / _UNSEEN_WORDS) / total


def _worth_keeping(terms: dict[Context, float], shapes: dict[str, float], counts: Counter[Context]) -> dict[str, float]:
    """The commonest words whose term is far from their shape's."""
    telling = [each for each in _by_frequency(counts) if each.word and abs(terms[each] - shapes[each.shape]) >= 1]
    return dict(sorted((each.word, terms[each]) for each in telling[:_MAX_KEPT]))
