"""A corpus whose links a trained aligner finds as it is read: `--target` with `--from` in place of `--align`."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Any

from latticereorder.alignment.pair_texts import unlinked_sentences
from latticereorder.alignment.text_fit import check_text
from latticereorder.alignment.trained import TrainedAligner
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.readers.links import format_links
from latticereorder.corpus.records import Record, Records
from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.stored_sentences import BATCH_SIZE
from latticereorder.errors import ReorderError, collected_messages, counts_checked_first
from latticereorder.runtime.parallel import chunks


def read_as_trained(corpus: Corpus, trained: TrainedAligner, raw: bool | None) -> Corpus:
    """The corpus, raw if the aligner's text was, unless `raw` says. Text in subwords is never raw."""
    if raw is None:
        raw = corpus.raw or (trained.raw is not None and not corpus.subwords)
    return replace(corpus, raw=raw)


def linked_corpus(corpus: Corpus, trained: TrainedAligner, raw: bool | None) -> Corpus:
    if corpus.align is not None:
        raise ReorderError("--from finds the links that --align would bring; give one of them")
    if corpus.source is None and corpus.target is None:
        raise ReorderError("--from aligns the source with its translation; pass --target")
    settings = _settings(read_as_trained(corpus, trained, raw))
    # The aligner's links count whole words, from 0 and source first.
    settings |= {"one_based": False, "swap_links": False, "token_links": False, "word_links": corpus.subwords}
    return LinkedCorpus(**settings, aligner=trained)


def _settings(corpus: Corpus) -> dict[str, Any]:
    return {each.name: getattr(corpus, each.name) for each in fields(Corpus)}


@dataclass(frozen=True)
class LinkedCorpus(Corpus):
    """Its records are those of a corpus that has a file of links."""

    aligner: TrainedAligner = field(kw_only=True, repr=False)

    @property
    def has_links(self) -> bool:
        """Always."""
        return True

    def records(self) -> Records:
        """Each sentence's text, with a line of links."""
        records = Corpus(**_settings(self)).records()
        if self.source is None:
            return Records(_WordlessRecord(*record._replace(corpus=self)) for record in records)
        return Records(self._linked(records))

    def _linked(self, records: Iterator[Record]) -> Iterator[Record]:
        with counts_checked_first(records):
            for number, batch in enumerate(chunks(records, BATCH_SIZE)):
                with collected_messages():  # Whoever reads these records parses them again.
                    sentences = [sentence for _, sentence in unlinked_sentences(iter(batch))]
                if not number:
                    check_text(self.aligner, sentences, self.name, self.raw)
                    batch[0].layout.descriptions["align"] = "pairs"
                for record, found in zip(batch, self.aligner.links(sentences), strict=True):
                    yield record._replace(sides=record.sides | {"align": (record.source[0], format_links(found.links))})


class _WordlessRecord(Record):
    """Beside a lattice file that holds the words itself, so that the links can be found only once those are read."""

    def completed(self, sentence: Sentence) -> Sentence:
        assert isinstance(self.corpus, LinkedCorpus)
        aligner, number = self.corpus.aligner, self.sides["target"][0]
        with collected_messages():
            unlinked = super().completed(replace(sentence))
        if number == 1:
            check_text(aligner, [unlinked], sentence.place, self.corpus.raw)
        sides = self.sides | {"align": (number, format_links(aligner.links([unlinked])[0].links))}
        return Record(*self._replace(sides=sides)).completed(sentence)
