"""`Aligner`: a trained aligner, for new text."""

from collections.abc import Iterable

from latticereorder.alignment.aligner_file import aligner_bytes
from latticereorder.alignment.alignment import Alignment
from latticereorder.alignment.linked_corpus import linked_corpus
from latticereorder.alignment.text_fit import require_tags, warn_of_other_tokeniser
from latticereorder.alignment.trained import TrainedAligner
from latticereorder.corpus.annotation.tokeniser import tokens_with_offsets
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import FilePath
from latticereorder.corpus.output import open_output
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import ReorderError

#: What messages call a pair that is given in Python.
_NAME = "the pair"


class Aligner:
    """Links the words of new sentence pairs. `learn_aligner` makes one, and `load_aligner` opens a saved one."""

    def __init__(self, trained: TrainedAligner) -> None:
        self.trained = trained
        self._has_met_raw_text = False

    def __reduce__(self) -> tuple[type, tuple[TrainedAligner]]:
        return Aligner, (self.trained,)  # The same bytes before and after use, which caches rely on.

    @property
    def raw(self) -> bool:
        """Whether its text was raw, so that it splits strings as `--raw` does and not at their spaces."""
        return self.trained.raw is not None

    def align(self, source: str | Iterable[str], target: str | Iterable[str]) -> Alignment:
        """Each side is a string, which is read as the aligner's own text was, or a list of tokens."""
        source_text, source_tokens = self._side(source)
        target_text, target_tokens = self._side(target)
        sentence = Sentence(source_tokens, target=target_tokens, place=_NAME)
        require_tags(self.trained, [sentence], _NAME)
        return Alignment(source_text, target_text, source_tokens, target_tokens, *self.trained.links([sentence])[0])

    def linked(self, corpus: Corpus, *, raw: bool | None = None) -> Corpus:
        """The corpus with this aligner's links, for any function that needs links. They are found as it is read.

        Its text is taken for raw if the aligner's was, unless `raw` says otherwise.
        """
        return linked_corpus(corpus, self.trained, raw)

    def save(self, path: FilePath) -> None:
        """Writes the one file that `load_aligner` and `--from` need."""
        with open_output(path) as output:
            output.write(self.to_bytes())

    def to_bytes(self) -> bytes:
        """The content of that file."""
        return aligner_bytes(self.trained)

    def _side(self, side: str | Iterable[str]) -> tuple[str, tuple[str, ...]]:
        if isinstance(side, str):
            if self.raw and not self._has_met_raw_text:
                self._has_met_raw_text = True
                warn_of_other_tokeniser(self.trained, _NAME)
            return side, tokens_with_offsets(side, self.raw)[0]
        tokens = tuple(side) if isinstance(side, Iterable) else None
        if tokens is None or not all(isinstance(token, str) and token for token in tokens):
            raise ReorderError("give each side of the pair as a string, or as a list of tokens of which none is empty")
        return " ".join(tokens), tokens
