"""Notices links that count the words between spaces, where `--raw` makes more tokens of them."""

from collections.abc import Sequence
from dataclasses import replace

from latticereorder.corpus.evidence.cells import share
from latticereorder.corpus.files import display_name
from latticereorder.corpus.input_options import InputOptions
from latticereorder.corpus.records import Record, sentences_ahead
from latticereorder.errors import log


def warn_of_links_between_spaces(corpus: InputOptions, records: Sequence[Record]) -> None:
    """Such links fit the unsplit words in every sentence, and so leave the last tokens without a link."""
    as_tokens = replace(corpus, tagger=None)
    as_words = replace(as_tokens, raw=False)
    signs = []
    for record in records:
        sides = {field: line for field, line in record.sides.items() if field in ("align", "target")}
        split = sentences_ahead([Record(as_tokens, record.layout, record.source, sides)])
        if not split or not split[0].links:
            continue
        unsplit_layout = replace(record.layout, tokenises_target=False)
        unsplit = sentences_ahead([Record(as_words, unsplit_layout, record.source, sides)])
        if not unsplit:
            return  # Some link lies past the last word.
        sources, targets = zip(*split[0].links, strict=True)
        signs += _sign(split[0].words, unsplit[0].words, max(sources))
        signs += _sign(split[0].target or (), unsplit[0].target or (), max(targets))
    if share(signs) > 0.5:
        log.warning(
            "%s: the links seem to count the words between spaces, but with --raw they must count its tokens; "
            "drop --raw, or align the text that `tokenize` writes",
            display_name(corpus.align or corpus.name),
        )


def _sign(tokens: Sequence[str], words: Sequence[str], last_linked: int) -> list[bool]:
    """Whether the links end at the last word. Nothing, if only final punctuation is split off: it often has no link."""
    if not any(map(str.isalnum, "".join(tokens[len(words) :]))):
        return []
    last_word = max(at for at, word in enumerate(words) if any(map(str.isalnum, word)))
    return [last_linked >= last_word]
