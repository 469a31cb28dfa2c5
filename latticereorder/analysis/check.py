"""`check`: one pass over a corpus or a lattice file that lists every problem instead of stopping at the first."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from logging import WARNING
from typing import Any, NamedTuple

from latticereorder.alignment.order_bias import BIAS_SAMPLE, order_bias
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.noise import NoiseCheck, PairFacts
from latticereorder.corpus.readers.conll import token_starts
from latticereorder.corpus.readers.links import format_links
from latticereorder.corpus.records import Record, sentences_of
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import ReorderError, collected_messages
from latticereorder.evaluation.permutation import OrderScorer
from latticereorder.formats.lattice_file import LatticeFile
from latticereorder.formats.plf_reader import parse_plf
from latticereorder.limits import MAX_REORDERED_WORDS
from latticereorder.options import JOBS, MAX_LISTED_PATHS
from latticereorder.runtime.parallel import CHUNK_SIZE, Jobs, chunks
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.stream import Stream
from latticereorder.translation.moses.moses_config import plf_line
from latticereorder.translation.moses.phrase_limit import PhraseLimit
from latticereorder.translation.moses.plf_check import plf_problems

_SHOWN_TOKENS = 100
_JOINED = re.compile(r"\u00a0[^\W\d]{2,}\u00a0[^\W\d]")


class Problem(NamedTuple):
    """An error stops other commands, or Moses; a warning does not."""

    is_error: bool
    message: str

    def __str__(self) -> str:
        return f"{'error' if self.is_error else 'warning'}: {self.message}"


@dataclass
class Report:
    problems: list[Problem] = field(default_factory=list)
    facts: dict[str, object] = field(default_factory=dict)

    def to_json(self) -> dict[str, object]:
        facts = {name.replace(" ", "_").lower(): value for name, value in self.facts.items()}
        return {"problems": [problem._asdict() for problem in self.problems], **facts}

    def to_text(self) -> str:
        lines = list(map(str, self.problems))
        for name, value in self.facts.items():
            if isinstance(value, dict):
                value = f"{len(value)} ({' '.join(value)})" if value else "none"
            lines.append(f"{name}: {value:.3f}" if isinstance(value, float) else f"{name}: {value}")
        errors = sum(problem.is_error for problem in self.problems)
        return "\n".join([*lines, f"errors: {errors}", f"warnings: {len(self.problems) - errors}"])


def check(subject: Corpus | LatticeFile, *, max_phrase_length: int | None = None, jobs: Jobs = JOBS) -> Report:
    """Lists every problem in a corpus or a lattice file, with its statistics.

    Lattices are checked against what Moses reads, and against `max_phrase_length` if that is given.
    """
    return _check_corpus(subject, jobs) if isinstance(subject, Corpus) else _check_lattices(subject, max_phrase_length)


def _attempt(action: Callable[..., Any], *arguments: Any) -> tuple[Any, list[Problem]]:
    """The action's result, or None; and its warnings and its error."""
    with collected_messages() as messages:
        try:
            result, errors = action(*arguments), []
        except ReorderError as error:
            result, errors = None, [Problem(True, str(error))]
    return result, [Problem(False, text % values) for level, text, values in messages if level >= WARNING] + errors


def _until_unreadable(items: Iterator, problems: list[Problem]) -> Iterator:
    """Lists what reading warns of. An error that leaves the rest unreadable, as a wrong encoding does, ends it."""
    while True:
        item, own = _attempt(next, items, None)
        problems += own
        if item is None:
            return
        yield item


def _check_corpus(corpus: Corpus, jobs: Jobs) -> Report:
    report, counts, tags = Report(), Counter[str](), Counter[str]()
    of_files: list[Problem] = []
    records = _until_unreadable(corpus.records(), of_files)
    first = list(islice(records, BIAS_SAMPLE))
    distance = 0.0
    checked = Stream(_check_sentence, chain(first, records), jobs, "checking", _parsed)
    noise = NoiseCheck(corpus.name)
    for problems, facts, own_tags, own_distance, pair in checked:
        noise.add(pair)
        report.problems += problems
        counts.update(facts)
        tags.update(own_tags)
        distance += own_distance
    report.problems += of_files + _attempt(noise.finish, False)[1]
    has_targets = counts["target words"] and counts["unaligned"] < counts["words"]
    if has_targets and (bias := order_bias(list(_readable(first)))) and bias.warning:
        report.problems.append(Problem(False, f"{corpus.name}: {bias.warning}"))
    if counts["ends at the last token"] > counts["with ranges"] / 2 and not counts["passes the tokens"]:
        message = "no link reaches the words that multiword tokens add; if links count each once, pass --token-links"
        report.problems.append(Problem(False, f"{corpus.name}: {message}"))
    names = ["sentences", "unreadable sentences", "empty sentences", "words", "sentences with a tree", "failed parses"]
    report.facts = _as_read(first) | {name: counts[name] for name in names} | {"tags": dict(tags.most_common())}
    if corpus.align is not None or any("align" in record.sides for record in first):
        report.facts["sentences without links"] = counts["unlinked"]
        report.facts["share of unaligned source words"] = counts["unaligned"] / max(counts["words"], 1)
        if counts["target words"]:
            report.facts["share of unaligned target words"] = counts["unaligned target"] / counts["target words"]
        report.facts["monotone distance"] = distance / max(counts["scored"], 1)
    return report


def _as_read(records: Sequence[Record]) -> dict[str, object]:
    """What each file was taken for, and the first sentence that can be read."""
    descriptions = records[0].layout.descriptions if records else {}
    facts: dict[str, object] = {f"{file} format": text for file, text in descriptions.items()}
    sentence = next((sentence for sentence in _readable(records) if sentence.words), Sentence(()))
    heads = sentence.heads and [str(head + 1) for head in sentence.heads]
    parts = {"sentence": sentence.words, "tags": sentence.tags, "heads": heads, "target": sentence.target}
    parts["links"] = format_links(sentence.links).split()
    return facts | {f"first {name}": _shortened(tokens) for name, tokens in parts.items() if tokens}


class _Parsed(NamedTuple):
    record: Record
    #: None if it cannot be read.
    sentence: Sentence | None
    problems: list[Problem]


def _parsed(records: Iterable[Record]) -> Iterator[_Parsed]:
    """Tags a batch at a time. A batch with a problem is read again, to learn which sentence has it."""
    for batch in chunks(records, CHUNK_SIZE):
        sentences, problems = _attempt(list, sentences_of(batch))
        for index, record in enumerate(batch):
            yield _Parsed(record, *(_attempt(record.parse) if problems else (sentences[index], [])))


def _readable(records: Sequence[Record]) -> Iterator[Sentence]:
    return (each.sentence for each in _parsed(records) if each.sentence is not None)


def _shortened(tokens: Sequence[str]) -> str:
    text = " ".join(tokens[:_SHOWN_TOKENS])
    return f"{text} ..." if len(tokens) > _SHOWN_TOKENS else text


def _range_evidence(sentence: Sentence) -> dict[str, int]:
    """Links that count a multiword token once end at the last token, short of the last word."""
    token_count = len(token_starts(sentence)[0])
    if token_count == len(sentence) or not sentence.links:
        return {}
    reach = sentence.links[-1][0] + 1
    # People often leave the final stop unlinked.
    ends_there = reach == token_count or (reach == token_count - 1 and not sentence.words[-1].isalnum())
    return {"with ranges": 1, "ends at the last token": int(ends_there), "passes the tokens": int(reach > token_count)}


def _check_sentence(parsed: _Parsed) -> tuple[list[Problem], dict[str, int], tuple[str, ...], float, PairFacts]:
    record, sentence, problems = parsed
    if sentence is None:
        errors = dict.fromkeys([problems[-1], *_attempt(record.check_link_syntax)[1]])
        return list(errors), {"sentences": 1, "unreadable sentences": 1}, (), 0.0, PairFacts()
    if sentence.is_placeholder:
        return problems, {"sentences": 1, "failed parses": 1}, (), 0.0, PairFacts()
    is_unparsed = record.source_format == "tree" and bool(sentence.words) and sentence.brackets is None
    is_unlinked = "align" in record.sides and bool(sentence.words) and not sentence.links
    is_too_long = len(sentence) > MAX_REORDERED_WORDS
    oddities = {
        "the sentence is empty; it keeps its line in every output": not sentence.words,
        "a carriage return inside the line is read as part of a word": "\r" in record.source[1],
        "no-break spaces join several words into one token; --raw splits them": _JOINED.search(record.source[1]),
        "the target sentence is empty": sentence.target == () and bool(sentence.words),
        "the parse failed, so the sentence has no tree": is_unparsed,
        "the sentence has no links, so its reference order is monotone": is_unlinked,
        f"over {MAX_REORDERED_WORDS} words, so it will keep its order; split it up": is_too_long,
    }
    problems += [Problem(False, f"{sentence.place}: {oddity}") for oddity, holds in oddities.items() if holds]
    facts = _facts(sentence) | {"failed parses": int(is_unparsed), "unlinked": int(is_unlinked)}
    facts |= {} if record.corpus.token_links else _range_evidence(sentence)
    distance = OrderScorer(sentence, ["distance"])(range(len(sentence)))[0][0]
    return problems, facts, sentence.tags or (), distance, PairFacts.of(sentence)


def _facts(sentence: Sentence) -> dict[str, int]:
    target_length = len(sentence.target or ())
    return {
        "sentences": 1,
        "scored": 1,
        "empty sentences": int(not sentence.words),
        "words": len(sentence),
        "sentences with a tree": int(sentence.heads is not None or sentence.brackets is not None),
        "unaligned": len(sentence) - len({source for source, _ in sentence.links}),
        "target words": target_length,
        "unaligned target": target_length and target_length - len({target for _, target in sentence.links}),
    }


def _check_lattices(lattices: LatticeFile, max_phrase_length: int | None) -> Report:
    report, limit = Report(), PhraseLimit(MAX_LISTED_PATHS)
    count = arcs = score_count = 0
    for record in with_progress(_until_unreadable(lattices.records(), report.problems), "checking", "lattices"):
        count += 1
        try:
            line = plf_line(record)
            nodes = parse_plf(line, record.place)
            score_count = score_count or next((len(arc.scores) for node in nodes for arc in node), 0)
            problems = plf_problems(line, nodes, score_count, max_phrase_length)
            report.problems += [Problem(True, f"{record.place}: {problem}") for problem in problems]
            if all(0 < arc.jump <= len(nodes) - at for at, node in enumerate(nodes) for arc in node):
                limit.add([[arc.jump for arc in node] for node in nodes])
            arcs += sum(map(len, nodes))
            if lattices.corpus is not None and not problems:
                record.parse()
        except ReorderError as error:
            report.problems.append(Problem(True, str(error)))
    report.facts = {"lattices": count, "arcs": arcs, "scores an arc": score_count, "longest jump": limit.longest_jump}
    report.facts["for Moses"] = str(limit)
    return report
