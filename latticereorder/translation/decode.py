"""`decode`: translates with the builtin decoder or with Moses."""

import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from typing import NamedTuple

from latticereorder.corpus.files import FilePath, display_name
from latticereorder.corpus.sentence import Order
from latticereorder.errors import ReorderError
from latticereorder.formats.escape import escape_word, unescape_text
from latticereorder.formats.lattice_file import LatticeFile
from latticereorder.options import BEAM, DECODERS, ENCODING, ESCAPE, ESCAPES, JOBS, require_choice, require_range
from latticereorder.runtime.parallel import chunks
from latticereorder.runtime.precompile import compiling_ahead
from latticereorder.translation.builtin.session import BuiltinSession
from latticereorder.translation.decoder import Decoder, DecoderInput
from latticereorder.translation.decoder_input import checked_records
from latticereorder.translation.moses.ini import Config, Weights
from latticereorder.translation.moses.session import find_moses
from latticereorder.translation.session import Session
from latticereorder.translation.table_file import compare_with_table, is_of_escaped_corpus
from latticereorder.translation.vocabulary import BARS, FIELDS

#: The builtin decoder holds so many sentences in memory, and reads the table again for the next.
_SENTENCES_AT_ONCE = 20_000


class _Scored(NamedTuple):
    text: str
    #: Each feature's values, by its name in the configuration.
    features: Weights
    score: float


class Hypothesis(_Scored):
    """One entry of an n-best list. Unpacks as its text, its features and its score."""

    #: The features that Moses lists, in its order; and which of their values, where it leaves some out.
    listed: Sequence[str] = ()
    _listed_values: Mapping[str, Sequence[int]] = {}

    def line(self, sentence: int) -> str:
        """As in Moses's n-best lists, which count sentences from 0. Bars that would pass for a border stay escaped."""
        values = []
        for name in self.listed or self.features:
            own = self.features[name]
            places = self._listed_values.get(name, range(len(own)))
            values.append(f"{name}= " + " ".join(f"{own[place]:.6g}" for place in places))
        text = self.text.replace(BARS, escape_word(BARS))
        return FIELDS.join([str(sentence), text, " ".join(values), f"{self.score:.6g}"])


class _Best(NamedTuple):
    text: str
    #: The decoder's path, where it was asked for.
    order: Order | None


class Translation(_Best):
    """Unpacks as its text and its order."""

    #: The best distinct translations, where they were asked for.
    n_best: list[Hypothesis] | None = None


def chosen_moses(decoder: str | None, program: str | None) -> str | None:
    """Moses's path if it is to decode: where it is asked for, and by default where it is found. Else None."""
    require_choice("--decoder", decoder, (None, *DECODERS))
    if decoder == "builtin" and program:
        raise ReorderError("--moses names a program that --decoder builtin does not run; drop one of the two")
    if program or decoder == "moses":
        return find_moses(program)
    return None if decoder == "builtin" else shutil.which("moses")


def sessions(
    config: Config,
    lattices: LatticeFile,
    moses: str | None,
    *,
    paths: bool = False,
    escape: str,
    beam: int,
    jobs: int,
    encoding: str,
    raw: bool,
    sentences_at_once: int = _SENTENCES_AT_ONCE,
) -> Iterator[Session]:
    """Sessions that between them translate the file in order: of the program `moses`, or of the builtin decoder."""
    require_choice("--escape", escape, ESCAPES)
    require_range("--jobs", jobs, 1, 1024)
    require_range("--beam", beam, 1, 1e6)
    # A file without sections says nothing of its input; whatever runs in Moses's place is left to judge it.
    checked = checked_records(lattices, config.name, config.is_for_lattices, encoding, raw)
    records = checked if config.sections else lattices.records()
    decoder = Decoder(moses, jobs)
    with nullcontext() if moses else compiling_ahead(jobs, "decode"):
        for number, chunk in enumerate([records] if moses else chunks(records, sentences_at_once)):
            source = DecoderInput(chunk, config.is_for_lattices, escape)
            with decoder.session(config, source, beam, paths) as session:
                # The first sentences speak for the rest. A session of Moses makes this check as it reads the table.
                if number == 0 and isinstance(session, BuiltinSession):
                    table = str(session.layout.path_of("PhraseDictionaryMemory"))
                    sentences = (graph.words for graph in source.graphs)
                    compare_with_table(display_name(lattices.path), sentences, table, session.models.table.known_words)
                yield session


def decode(
    config: FilePath,
    lattices: LatticeFile,
    *,
    decoder: str | None = None,
    moses: str | None = None,
    paths: bool = False,
    n_best: int | None = None,
    beam: int = BEAM,
    escape: str = ESCAPE,
    keep_escapes: bool = False,
    jobs: int = JOBS,
    encoding: str = ENCODING,
    raw: bool = False,
    outputs: Iterable[FilePath] = (),
) -> Iterator[Translation]:
    """One translation for each line, which is plain text if the configuration is for that.

    `decoder` is builtin or moses; by default Moses, where it is found. Escapes are undone, unless `keep_escapes` is
    set or the table is of a corpus that was escaped already. `encoding` and `raw` are those of plain text. `outputs`
    are the files that the caller will write: it is an error if the configuration names one.
    """
    require_range("--n-best", 1 if n_best is None else n_best, 1, 100_000)
    program, settings = chosen_moses(decoder, moses), Config.read(config)
    settings.check_files(outputs, program)
    if escape == ESCAPE and not keep_escapes and settings.phrase_table:
        keep_escapes = is_of_escaped_corpus(settings.path_of(settings.phrase_table))
    listed = settings.listed_scores
    for session in sessions(
        settings, lattices, program, paths=paths, escape=escape, beam=beam, jobs=jobs, encoding=encoding, raw=raw
    ):
        for decoded in session.translate(settings.weights, n_best, paths):
            texts = [text if keep_escapes else unescape_text(text, escape) for text in decoded.texts(session.spellings)]
            translation = Translation(texts[0], decoded.order)
            if n_best:
                columns = session.columns.items()
                features = [{name: row[part] for name, part in columns} for row in decoded.features.tolist()]
                translation.n_best = list(map(Hypothesis, texts, features, decoded.scores.tolist()))
                for hypothesis in translation.n_best:
                    hypothesis.listed = [name for name in listed if name in hypothesis.features]
                    if not program:  # Moses has left the others out already.
                        hypothesis._listed_values = listed
            yield translation
