"""The language model of an experiment: from the training part's target, and from any further text."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from latticereorder.analysis.ladder.workspace import Workspace
from latticereorder.corpus.agreement import compare
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import split_tokens
from latticereorder.corpus.output import write_lines
from latticereorder.corpus.readers.text_files import read_text
from latticereorder.corpus.sample import Sample
from latticereorder.corpus.untranslated import letters_of
from latticereorder.errors import log
from latticereorder.options import LmOptions
from latticereorder.runtime.parallel import chunks
from latticereorder.translation.lm import arpa_lines
from latticereorder.translation.phrase_counts import target_of
from latticereorder.translation.table_file import SAMPLED_SENTENCES

LANGUAGE_MODEL = "models/target.arpa"
_LINES_AT_ONCE = 4096


class FurtherText(NamedTuple):
    """The files of `--lm-text`, which are read as the training part's target was."""

    paths: Sequence[Path]
    encoding: str
    raw: bool


def make_language_model(workspace: Workspace, corpora: Mapping[str, Corpus], order: int, further: FurtherText) -> None:
    """A line of the further text that is a reference of the dev or the test part is left out, with a warning."""
    train, options = corpora["train"], LmOptions(order=order)
    held_out = [corpora["dev"], corpora["test"]] if further.paths else []
    step = workspace.step("language model", [train, options, further, held_out], [LANGUAGE_MODEL])
    if step.is_due:
        with step as (path,):
            references = {letters_of(target_of(sentence)) for corpus in held_out for sentence in corpus} - {""}
            left_out = Counter[Path]()
            sentences = chain(map(target_of, train), _sentences(further, train, references, left_out))
            write_lines(path, map("\n".join, chunks(arpa_lines(sentences, options, train.name), _LINES_AT_ONCE)))
            step.notes["left_out"] = [left_out[path] for path in further.paths]
    for path, count in zip(further.paths, step.notes["left_out"], strict=True):
        if count:
            template = "%s: %s lines are references of the dev or test part, so the language model leaves them out"
            log.warning(template, str(path), f"{count:,}")


def _sentences(
    further: FurtherText, train: Corpus, references: Collection[str], left_out: Counter[Path]
) -> Iterator[list[str]]:
    for path in further.paths:
        text = read_text(path, "target", further.encoding, further.raw)
        targets = [" ".join(target_of(sentence)) for sentence in islice(train, SAMPLED_SENTENCES)]
        compare(
            Sample("the training part's target", targets),
            Sample(text.name, list(map(text.tokenised, text.sample.lines))),
        )
        for _, line in text:
            words = split_tokens(line)
            if letters_of(words) in references:
                left_out[path] += 1
            elif words:
                yield words
