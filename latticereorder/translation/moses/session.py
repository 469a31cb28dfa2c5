"""Runs Moses, and makes sure that every line which went in came out."""

import os
import shutil
import signal
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import groupby, islice, repeat
from pathlib import Path

import numpy as np

from latticereorder.corpus.files import read_chunks, read_lines, split_tokens
from latticereorder.corpus.output import open_output, write_lines
from latticereorder.corpus.sentence import Order
from latticereorder.errors import ReorderError
from latticereorder.formats.escape import EMPTY_SENTENCE, escape_words
from latticereorder.formats.lattice_file import LatticeRecord
from latticereorder.formats.plf_reader import parse_plf
from latticereorder.options import DefaultJobs
from latticereorder.runtime.programs import last_message, running
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.spill import scratch_folder
from latticereorder.translation.decoder_input import check_lattice_length, file_name_of, is_lattice
from latticereorder.translation.moses.decoder_paths import decoder_path, read_trace
from latticereorder.translation.moses.ini import UNWRITABLE, Config, Weights
from latticereorder.translation.moses.moses_config import phrase_score_count, plf_line
from latticereorder.translation.moses.plf_check import plf_problems
from latticereorder.translation.session import Decoded
from latticereorder.translation.table_file import (
    SAMPLED_SENTENCES,
    compare_with_table,
    pass_through_lines,
    table_blocks,
)
from latticereorder.translation.vocabulary import BARS, FIELDS, WordNumbers

_DEFAULT_MAX_PHRASE_LENGTH = 20
INSTALL_MOSES = (
    "build Moses from github.com/moses-smt/mosesdecoder, then put `moses` on PATH or pass --moses; "
    "or use --decoder builtin"
)


def find_moses(program: str | None = None) -> str:
    """The decoder's full path."""
    if found := shutil.which(program or "moses"):
        return found
    raise ReorderError(f"{program or 'moses'}: no such program; {INSTALL_MOSES}")


class MosesSession(ExitStack):
    """A `Session` of Moses, which is run once for each set of weights."""

    def __init__(
        self, program: str, config: Config, records: Iterable[LatticeRecord], escape: str, jobs: int, paths: bool
    ) -> None:
        """With `paths`, the records are kept to find the decoder's path in."""
        super().__init__()
        self._program, self._config, self._jobs = program, config, jobs
        self._vocabulary, self._spellings = WordNumbers(), list[str]()
        self.columns: dict[str, slice] = {}
        self._records, self._count = list[LatticeRecord](), 0
        self._score_count = config.arc_score_count
        with ExitStack() as stack:
            self._folder = stack.enter_context(scratch_folder())
            lattice_words, sample, name = set[str](), list[Sequence[str]](), ""
            with open_output(self._folder / "input") as output:
                for record in records:
                    if config.is_for_lattices or is_lattice(record):
                        line, words = self._checked_plf(record, escape)
                        lattice_words.update(words)
                        if paths:
                            record.parse()  # Fails now, not after the decoder has run.
                    else:
                        words = escape_words(split_tokens(str(record.content)), escape)
                        line = " ".join(words)
                    output.write_line(line)
                    if self._count < SAMPLED_SENTENCES and words != [EMPTY_SENTENCE]:
                        sample.append(words)
                    name = name or file_name_of(record)
                    self._count += 1
                    if paths:
                        self._records.append(record)
            self._paths = self._readable(config.found_paths()) | self._completed_table(lattice_words, name, sample)
            self.push(stack.pop_all())

    def _checked_plf(self, record: LatticeRecord, escape: str) -> tuple[str, Sequence[str]]:
        """The line and its words. Moses would misread a bad lattice, or drop it and all that follow."""
        line = plf_line(record, escape)
        nodes = parse_plf(line, record.place)
        if not nodes:
            return f"((('{EMPTY_SENTENCE}',{'1,' * (self._score_count or 1)}1),),)", [EMPTY_SENTENCE]
        self._score_count = self._score_count or next((len(arc.scores) for node in nodes for arc in node), 0)
        longest = self._config.number("max-phrase-length", _DEFAULT_MAX_PHRASE_LENGTH)
        if problems := plf_problems(line, nodes, self._score_count, longest if longest > 0 else None):
            raise ReorderError(f"{record.place}: {problems[0]}")
        check_lattice_length(nodes, record.place)
        return line, [arc.word for node in nodes for arc in node]

    def _readable(self, paths: dict[str, str]) -> dict[str, str]:
        """Links stand in for the paths that Moses cannot read."""
        for number, (name, path) in enumerate(paths.items()):
            if UNWRITABLE.search(path):
                suffix = ".gz" if path.endswith(".gz") else ""
                paths[name] = str(self._folder / f"model-{number}{suffix}")
                os.symlink(path, paths[name])
        return paths

    def _completed_table(self, words: set[str], input_name: str, sample: list[Sequence[str]]) -> dict[str, str]:
        """Checks the table. Where words of the lattices have no phrase, writes a copy that passes them through."""
        if (feature := self._config.phrase_table) is None:
            return {}
        table, copy, known = self._config.path_of(feature), self._folder / "table", set[str]()
        score_count = phrase_score_count(table)
        for _, lines in table_blocks(table, score_count):
            sources = {line.partition(BARS)[0].strip(" \t") for line in lines}
            words -= sources
            known.update(split_tokens(" ".join(sources)))
        compare_with_table(input_name, sample, table, known)
        if not (copies := pass_through_lines(words, score_count)):
            return {}
        with open_output(copy) as output:
            for chunk in read_chunks(table):
                output.write(chunk.text.encode())
            output.write_line("\n".join(copies))
        return {feature.name: str(copy)}

    @property
    def spellings(self) -> Sequence[str]:
        """The words that Moses has returned so far, by their numbers."""
        if len(self._spellings) < len(self._vocabulary):
            self._spellings += islice(self._vocabulary, len(self._spellings), None)
        return self._spellings

    def __len__(self) -> int:
        return self._count

    def translate(self, weights: Weights, n_best: int | None = None, paths: bool = False) -> Iterator[Decoded]:
        """Up to `n_best` distinct translations of each sentence; with None, the best, without its features."""
        config, trace, lists = (self._folder / name for name in ("moses.ini", "trace", "n-best"))
        write_lines(config, [self._config.text(weights, self._paths)])
        command = [self._program, "-f", str(config), "-v", "0"]
        # Some builds refuse threads, and the configuration may have its own number.
        if self._jobs > 1 and not isinstance(self._jobs, DefaultJobs):
            command += ["-threads", str(self._jobs)]
        if paths:
            command += ["-T", str(trace)]
        if n_best:
            command += ["-n-best-list", str(lists), str(n_best), "distinct"]
        lines: Iterable[str] = self._run(command)
        if paths or n_best:
            lines = list(lines)
        orders = self._traced_paths(trace) if paths else repeat(None)
        listed = groupby((line.split(FIELDS) for _, line in read_lines(lists)), lambda fields: fields[0])
        for line, order in zip(lines, orders, strict=False):
            entries = list(next(listed, ("", ()))[1]) if n_best else []
            if n_best and (not entries or min(map(len, entries)) < 4):
                raise ReorderError(f"Moses's n-best list lacks a sentence; check {self._config.name}")
            texts = [fields[1] for fields in entries] or [line]
            words = self._vocabulary.phrases(["" if text.strip() == EMPTY_SENTENCE else text for text in texts])
            try:
                features = np.array([self._values(fields[2]) for fields in entries])
                scores = np.array([float(fields[3]) for fields in entries])
            except ValueError as error:
                raise ReorderError(
                    f"Moses's n-best list has scores that cannot be read; check {self._config.name}"
                ) from error
            yield Decoded(words, features, scores, order)

    def _values(self, text: str) -> list[float]:
        """The values in `LM0= -3 WordPenalty0= -2` of the features that have weights, whose columns this notes."""
        values: list[float] = []
        name, first = "", 0
        for token in text.split():
            if token.endswith("="):
                name, first = token[:-1], len(values)
            elif name in self._config.weights:
                values.append(float(token))
                self.columns[name] = slice(first, len(values))
        return values

    def _traced_paths(self, trace: Path) -> Iterator[Order]:
        traced = read_trace(trace)
        for record in self._records:
            place, phrases = next(traced, ("Moses's trace", []))
            if is_lattice(record):
                yield decoder_path(record, place, phrases)
            else:
                yield tuple(position for phrase in phrases for position in range(phrase.start, phrase.end))

    def _run(self, command: list[str]) -> Iterator[str]:
        """Moses drops all later sentences at a lattice that it dislikes and still exits with 0, hence the count."""
        returned, count = 0, self._count
        with (
            (self._folder / "input").open("rb") as stdin,
            running(command, stdin, subprocess.PIPE) as (process, messages),
        ):
            assert process.stdout is not None
            for line in with_progress(process.stdout, "decoding"):
                returned += 1
                yield line.decode(errors="replace").rstrip("\r\n")
            status = process.wait()
            if returned == count and not status:
                return
            message = last_message(status, messages)
        problem, remedy = f"{returned} lines for {count} sentences", f"check {self._config.name}"
        if returned < count:
            problem = f"{returned} of {count} translations, so sentence {returned + 1} is the first one lost"
            remedy = "run `check --lattices`, and configure with `moses-config`"
        if "bad_alloc" in message or status == -getattr(signal, "SIGKILL", 9):
            remedy = "it may be out of memory: use `extract --filter-for`, or a lower `moses-config --max-paths`"
        raise ReorderError(f"Moses returned {problem} ({message}); {remedy}")
