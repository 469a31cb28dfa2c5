"""`tune`: the weights that give the highest BLEU on a dev set, with either decoder."""

import sys
from collections.abc import Callable, Iterable, Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from latticereorder.corpus.agreement import compare, compare_numbers
from latticereorder.corpus.files import FilePath, display_name, split_tokens
from latticereorder.corpus.in_step import in_step
from latticereorder.corpus.readers.text_files import read_references
from latticereorder.corpus.sample import Sample
from latticereorder.errors import MismatchError, ReorderError, log
from latticereorder.formats.escape import escape_words
from latticereorder.formats.lattice_file import LatticeFile
from latticereorder.options import BEAM, ENCODING, ESCAPE, JOBS, TuneOptions
from latticereorder.runtime.compiled import Array
from latticereorder.translation.bleu import bleu_of, smooth_log_bleu, statistics_of
from latticereorder.translation.decode import chosen_moses, sessions
from latticereorder.translation.moses.ini import UNWRITABLE, Config, Weights
from latticereorder.translation.session import Session
from latticereorder.translation.table_file import SAMPLED_SENTENCES
from latticereorder.translation.vocabulary import WordNumbers

#: Tuning ends once the weights, of length 1, move less than this.
_CONVERGED = 0.03
#: How far from the present weights the second, random start of each round lies, for each weight.
_RESTART_DEVIATION = 0.1
#: The lengths of the weight vector, from a broad distribution over each list to nearly its best entry alone.
_SCALES = (16.0, 64.0)
#: What a step away from the weights that made the lists costs, in log BLEU for a squared unit of length.
_REGULARISATION = 0.01
_ITERATIONS = 30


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
    raw: bool = False,
    jobs: int = JOBS,
    outputs: Iterable[FilePath] = (),
) -> Tuned:
    """Tunes every weight that Moses would. The result is never worse on the dev set than the given weights.

    `encoding` and `raw` are those of the references and of plain text. `outputs` is as for `decode`.
    """
    paths = references if isinstance(references, Sequence) and not isinstance(references, str) else [references]
    program, settings = chosen_moses(decoder, moses), Config.read(config)
    settings.check_files(outputs, program)
    files = read_references(paths, encoding, raw)
    for file in files:
        compare_numbers(display_name(lattices.path), (), file.ids)
    lines = list(in_step([(file.name, iter(file)) for file in files]))

    def check(translations: list[str]) -> None:
        for file in files:
            compare(
                Sample(file.name, _escaped(map(file.tokenised, file.sample.lines), escape)),
                Sample("the translation", translations),
            )

    for session in sessions(
        settings,
        lattices,
        program,
        escape=escape,
        beam=beam,
        jobs=jobs,
        encoding=encoding,
        raw=raw,
        sentences_at_once=sys.maxsize,
    ):
        if len(session) != len(lines):
            raise MismatchError(
                f"{display_name(lattices.path)} has {len(session):,} sentences, but {display_name(paths[0])} has "
                f"{len(lines):,}; give a reference for each"
            )
        texts = [_escaped((line for _, line in row), escape) for row in lines]
        if texts:
            tuned = tuned_weights(session, settings, texts, options or TuneOptions(), check)
            found = settings.found_paths()
            for path in filter(UNWRITABLE.search, found.values()):
                log.warning("%s: Moses run by hand cannot read a path with a space or #, though `decode` can", path)
            return tuned._replace(config=settings.text(tuned.weights, found))
    raise ReorderError(f"{display_name(lattices.path)}: there is no sentence to tune on; check --lattices")


def _escaped(lines: Iterable[str], escape: str) -> list[str]:
    return [" ".join(escape_words(split_tokens(line), escape)) for line in lines]


def tuned_weights(
    session: Session,
    config: Config,
    references: Sequence[Sequence[str]],
    options: TuneOptions,
    check: Callable[[list[str]], None] | None = None,
) -> Tuned:
    """Translates, adds the n-best lists to those of earlier rounds, and optimises on them, until the weights settle.

    `references` holds each sentence's translations, escaped. `check` is shown the first translations.
    """
    lists = _NBestLists(session, config, references)
    random = np.random.default_rng(options.seed)
    weights = config.weights
    tried, bleus = [], []
    is_last = False
    for number in range(1, options.rounds + 1):
        is_last = is_last or number == options.rounds
        bleus.append(lists.add(weights, 1 if is_last else options.n_best))
        tried.append(weights)
        if check and number == 1:
            check(lists.sample)
        log.info("round %s: BLEU %s", number, f"{bleus[-1]:.2f}")
        if is_last or lists.pool is None:
            break
        tuned_places = lists.tuned_places
        present = np.array([weights[name][place] for name, place in tuned_places])
        found, distance = _optimised(lists.pool, present, random)
        is_last = distance < _CONVERGED
        weights = {name: list(values) for name, values in weights.items()}
        for (name, place), value in zip(tuned_places, found, strict=True):
            # Rounded as in the file, so that the file gives the BLEU that is reported.
            weights[name][place] = float(f"{value:.6g}")
    best = tried[int(np.argmax(bleus))]
    return Tuned(config.text(best), best, bleus)


class _Hypotheses(NamedTuple):
    """Every translation seen so far, in the order of their sentences. The last axis is the translation's."""

    #: Less those of some translation of the same sentence, which changes no ranking and keeps the numbers small.
    features: Array
    statistics: Array
    sentences: Array

    @classmethod
    def of(cls, parts: Sequence["_Hypotheses"]) -> "_Hypotheses":
        """The distinct translations of all the parts."""
        features, statistics, sentences = (np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True))
        mixing = np.sqrt(np.arange(2, 2 + len(features) + len(statistics)) + np.pi)
        hashes = mixing[: len(features)] @ features.round(3) + mixing[len(features) :] @ statistics
        order = np.lexsort((hashes, sentences))
        kept = order[(np.diff(hashes[order], prepend=np.inf) != 0) | (np.diff(sentences[order], prepend=-1) != 0)]
        return cls(features.take(kept, axis=1), statistics.take(kept, axis=1), sentences[kept])

    def best_weights(self, weights: Array, start: Array) -> tuple[float, Array]:
        """Climbs from `start` to weights of length 1 that are not far from `weights`; and their objective.

        This is minimum risk training with annealing (Smith and Eisner 2006).
        """
        from scipy.optimize import minimize

        starts = np.flatnonzero(np.diff(self.sentences, prepend=-1))
        sizes = np.diff(starts, append=len(self.sentences))

        def loss(vector: Array, scale: float) -> tuple[float, Array]:
            length = np.linalg.norm(vector)
            unit = vector / length
            scores = (scale * unit).astype(np.float32) @ self.features
            # The floor keeps clear of denormal numbers, which are slow.
            posteriors = np.exp(np.maximum(scores - np.repeat(np.maximum.reduceat(scores, starts), sizes), -30))
            posteriors /= np.repeat(np.add.reduceat(posteriors, starts), sizes)
            objective, by_statistic = smooth_log_bleu(self.statistics @ posteriors)
            gains = by_statistic.astype(np.float32) @ self.statistics
            gains -= np.repeat(np.add.reduceat(posteriors * gains, starts), sizes)
            gradient = scale * (self.features @ (posteriors * gains)) - 2 * _REGULARISATION * (unit - weights)
            objective -= _REGULARISATION * np.square(unit - weights).sum()
            return -objective, -(gradient - unit * (gradient @ unit)) / length

        for scale in _SCALES:
            found = minimize(loss, start, (scale,), "L-BFGS-B", jac=True, options={"maxfun": _ITERATIONS, "ftol": 1e-5})
            start = found.x / np.linalg.norm(found.x)
        return -float(found.fun), start


def _optimised(pool: _Hypotheses, weights: Array, random: np.random.Generator) -> tuple[Array, float]:
    """Better weights, and how far they moved. Those of features that never differ within a list stay."""
    varies, found = pool.features.any(axis=1), weights.astype(float)
    if not varies.any():
        return found, 0
    pool = pool._replace(features=pool.features[varies])
    present = found[varies] if found[varies].any() else np.ones(varies.sum())
    present /= np.linalg.norm(present)
    starts = present, present + random.normal(0, _RESTART_DEVIATION, len(present))
    found[varies] = max((pool.best_weights(present, start) for start in starts), key=itemgetter(0))[1]
    return found, float(np.linalg.norm(found[varies] - present))


class _NBestLists:
    """The dev set's n-best lists of all rounds."""

    def __init__(self, session: Session, config: Config, references: Sequence[Sequence[str]]) -> None:
        self._session, self._config, self._vocabulary = session, config, WordNumbers()
        self._references = [self._vocabulary.phrases([text for text in texts if text] or [""]) for texts in references]
        #: The number in the references' vocabulary of each of the session's words.
        self._numbers = np.empty(0, np.int32)
        #: The first sentences' first translations.
        self.sample: list[str] = []
        self._origins: dict[int, Array] = {}
        self.pool: _Hypotheses | None = None

    @property
    def tuned_places(self) -> dict[tuple[str, int], int]:
        """Each weight to tune, as its feature's name and its place there; and its column in the session."""
        columns = {}
        for feature in self._config.features:
            if feature.name not in self._session.columns or feature.name not in self._config.weights:
                continue
            part, size = self._session.columns[feature.name], len(self._config.weights[feature.name])
            # The builtin decoder has a column for each score, and Moses only for those that are tuned.
            is_whole = part.stop - part.start == size
            for count, place in enumerate(feature.tuned_scores(size)):
                columns[feature.name, place] = part.start + (place if is_whole else count)
        return columns

    def add(self, weights: Weights, n_best: int) -> float:
        """Translates the dev set, and returns the BLEU of the best translations."""
        parts, firsts = list[_Hypotheses](), []
        for sentence, decoded in enumerate(self._session.translate(weights, n_best)):
            if len(self._numbers) < len(spellings := self._session.spellings):
                self._numbers = np.append(self._numbers, self._vocabulary.numbers(spellings[len(self._numbers) :]))
            statistics = statistics_of(self._numbers[decoded.words], self._references[sentence])
            if sentence == len(self.sample) and sentence < SAMPLED_SENTENCES:
                self.sample.append(decoded.texts(spellings)[0])
            if not parts:
                columns = np.array(list(self.tuned_places.values()), int)
            features = decoded.features[:, columns]
            features -= self._origins.setdefault(sentence, features[0].copy())
            parts.append(_Hypotheses(features.T.astype(np.float32), statistics.T, np.full(len(features), sentence)))
            firsts.append(statistics[0])
        if n_best > 1:
            self.pool = _Hypotheses.of([self.pool, *parts] if self.pool else parts)
        return bleu_of(np.sum(firsts, axis=0, dtype=float))
