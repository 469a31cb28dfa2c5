"""`tune`: the weights that give the highest BLEU on a dev set, with either decoder."""

import sys
from collections.abc import Sequence
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from latticereorder.corpus.files import FilePath, display_name, split_tokens
from latticereorder.corpus.in_step import in_step
from latticereorder.errors import MismatchError, ReorderError, log
from latticereorder.formats.escape import escape_words
from latticereorder.formats.lattice_file import LatticeFile
from latticereorder.options import BEAM, ENCODING, ESCAPE, JOBS, TuneOptions
from latticereorder.runtime.compiled import Array
from latticereorder.translation.bleu import Pool, bleu_of, statistics_of
from latticereorder.translation.decoder_input import target_lines
from latticereorder.translation.decoding import chosen_moses, sessions
from latticereorder.translation.moses.ini import UNKNOWN_WORD_PENALTY, Config, Weights
from latticereorder.translation.session import Session
from latticereorder.translation.vocabulary import Vocabulary

#: Tuning ends once the weights, of length 1, move less than this.
_SETTLED = 0.03
#: How far from the present weights the second, random start of each round lies, for each weight.
_SCATTER = 0.1


class Tuned(NamedTuple):
    """What `tune` returns."""

    #: The text of the configuration with the best round's weights.
    config: str
    weights: Weights
    #: The dev set's BLEU in each round. The first is that of the given weights.
    bleus: list[float]


def tune(
    config: FilePath,
    lattices: LatticeFile,
    references: FilePath | Sequence[FilePath],
    options: TuneOptions | None = None,
    *,
    decoder: str | None = None,
    moses: str | None = None,
    beam: int = BEAM,
    escape: str = ESCAPE,
    encoding: str = ENCODING,
    jobs: int = JOBS,
) -> Tuned:
    """Tunes every weight but that of unknown words. The result is never worse on the dev set than the given weights."""
    paths = references if isinstance(references, Sequence) and not isinstance(references, str) else [references]
    program, settings = chosen_moses(decoder, moses), Config.read(config)
    lines = list(in_step([(display_name(path), target_lines(path, encoding)) for path in paths]))
    for session in sessions(
        settings, lattices, program, escape=escape, beam=beam, jobs=jobs, sentences_at_once=sys.maxsize
    ):
        if len(session) != len(lines):
            raise MismatchError(
                f"{display_name(lattices.path)} has {len(session):,} sentences, but {display_name(paths[0])} has "
                f"{len(lines):,}; give a reference for each"
            )
        texts = [[" ".join(escape_words(split_tokens(line), escape)) for _, line in row] for row in lines]
        if texts:
            tuned = tuned_weights(session, settings, texts, options or TuneOptions())
            return tuned._replace(config=settings.text(tuned.weights, settings.found_paths()))
    raise ReorderError(f"{display_name(lattices.path)}: there is no sentence to tune on; check --lattices")


def tuned_weights(session: Session, config: Config, references: Sequence[Sequence[str]], options: TuneOptions) -> Tuned:
    """Translates, adds the n-best lists to those of earlier rounds, and optimises on them, until the weights settle.

    `references` holds each sentence's translations, escaped.
    """
    lists, random = _Lists(session, config, references), np.random.default_rng(options.seed)
    weights, tried, bleus, is_last = config.weights, [], [], False
    for number in range(1, options.rounds + 1):
        is_last = is_last or number == options.rounds
        bleus.append(lists.add(weights, 1 if is_last else options.n_best))
        tried.append(weights)
        log.info("round %s: BLEU %s", number, f"{bleus[-1]:.2f}")
        if is_last:
            break
        present = np.concatenate([weights[name] for name in lists.names])
        found, distance = _optimised(lists.pool, present, random)
        is_last = distance < _SETTLED
        # Rounded as in the file, so that the file gives the BLEU that is reported.
        values = (float(f"{value:.6g}") for value in found)
        weights = weights | {name: list(islice(values, len(weights[name]))) for name in lists.names}
    best = tried[int(np.argmax(bleus))]
    return Tuned(config.text(best), best, bleus)


def _optimised(pool: Pool, weights: Array, random: np.random.Generator) -> tuple[Array, float]:
    """Better weights, and how far they moved. Those of features that never differ within a list stay."""
    varies, found = pool.features.any(axis=1), weights.astype(float)
    if not varies.any():
        return found, 0
    pool, present = (
        pool._replace(features=pool.features[varies]),
        found[varies] if found[varies].any() else np.ones(varies.sum()),
    )
    present /= np.linalg.norm(present)
    starts = present, present + random.normal(0, _SCATTER, len(present))
    found[varies] = max((pool.best_weights(present, start) for start in starts), key=itemgetter(0))[1]
    return found, float(np.linalg.norm(found[varies] - present))


class _Lists:
    """The dev set's n-best lists of all rounds."""

    def __init__(self, session: Session, config: Config, references: Sequence[Sequence[str]]) -> None:
        self._session, self._config, self._vocabulary = session, config, Vocabulary()
        self._references = [self._vocabulary.phrases([text for text in texts if text] or [""]) for texts in references]
        #: The number in the references' vocabulary of each of the session's words.
        self._numbers = np.empty(0, np.int32)
        self._origins: dict[int, Array] = {}
        self._pools: list[Pool] = []

    @property
    def pool(self) -> Pool:
        return self._pools[0]

    @property
    def names(self) -> list[str]:
        """The features to tune."""
        features = (each for each in self._config.features if each.kind != UNKNOWN_WORD_PENALTY)
        tunable = (each.name for each in features if each.settings.get("tuneable") not in ("false", "0"))
        return [name for name in tunable if name in self._session.columns and name in self._config.weights]

    def add(self, weights: Weights, n_best: int) -> float:
        """Translates the dev set, and returns the BLEU of the best translations."""
        parts, firsts = list[Pool](), []
        for sentence, decoded in enumerate(self._session.translate(weights, n_best)):
            if len(self._numbers) < len(spellings := self._session.spellings):
                self._numbers = np.append(self._numbers, self._vocabulary.numbers(spellings[len(self._numbers) :]))
            statistics = statistics_of(self._numbers[decoded.words], self._references[sentence])
            if not parts:
                columns = np.r_[tuple(self._session.columns[name] for name in self.names)]
            features = decoded.features[:, columns]
            features -= self._origins.setdefault(sentence, features[0].copy())
            parts.append(Pool(features.T.astype(np.float32), statistics.T, np.full(len(features), sentence)))
            firsts.append(statistics[0])
        if n_best > 1:
            self._pools = [Pool.of([*self._pools, *parts])]
        return bleu_of(np.sum(firsts, axis=0, dtype=float))
