"""From parsed arguments to the library's inputs."""

from argparse import Namespace
from dataclasses import fields

from latticereorder.corpus.reader import Corpus
from latticereorder.errors import ReorderError
from latticereorder.formats.reading import LatticeFile
from latticereorder.model import Model, load_model
from latticereorder.parallel import Cluster, Jobs

_FILES = ("source", "align", "target", "tags", "words")


def corpora_of(args: Namespace, *, are_parses: bool = False) -> list[Corpus]:
    """One corpus for each --source. Parses of the same sentences may share their other files."""
    count = len(args.source or [None])
    settings = {field.name: getattr(args, field.name) for field in fields(Corpus) if hasattr(args, field.name)}
    files = {name: settings.pop(name, None) or [None] * count for name in _FILES}
    for name, paths in files.items():
        if are_parses and len(paths) == 1 and (count == 1 or paths != ["-"]):
            files[name] = paths * count
        elif len(paths) != count:
            raise ReorderError(f"there are {count} --source but {len(paths)} --{name}; give one for each source")
    return [Corpus(**{name: paths[index] for name, paths in files.items()}, **settings) for index in range(count)]


def corpus_of(args: Namespace) -> Corpus:
    if len(args.source or ()) > 1:
        raise ReorderError("this command reads one --source; join the files with cat")
    return corpora_of(args)[0]


def lattices_of(args: Namespace) -> LatticeFile:
    has_corpus = args.source or getattr(args, "align", None)
    return LatticeFile(args.lattices, corpus_of(args) if has_corpus else None)


def model_of(args: Namespace) -> Model | None:
    return None if args.model is None else load_model(args.model, args.encoding)


def jobs_of(args: Namespace) -> Jobs:
    return Cluster(args.scheduler) if args.scheduler else args.jobs
