"""`load_aligner`: opens a saved aligner, by its name or by the prefix of a `prepare` run."""

import os
import zipfile

from latticereorder.alignment.aligner import Aligner
from latticereorder.alignment.aligner_file import parse_aligner
from latticereorder.alignment.prepared_run import checksum, comment_in, first_comments
from latticereorder.corpus.files import FilePath, display_name, open_bytes
from latticereorder.errors import ReorderError


def load_aligner(path: FilePath) -> Aligner:
    """`path` is a file from `align --save` or `learn --save-aligner`, or the `-o` of a `prepare` that aligned text."""
    name = os.fspath(path)
    file = aligner_path(name)
    if file != name and not os.path.exists(file):
        remedy = "--from takes a saved aligner, or the -o of an earlier `prepare` that aligned text"
        raise ReorderError(f"{file}: cannot be read (there is no such file, nor one named {name}); {remedy}")
    with open_bytes(file) as stream:
        data = stream.read()
    trained = parse_aligner(data, display_name(file))
    if file != name and comment_in(first_comments(name) or "", "aligner") not in (None, checksum(data)):
        problem = f"it is not of the run that wrote {name}.conllu"
        raise ReorderError(f"{file}: {problem}; prepare that text again, or give --from {file} to use it anyway")
    return Aligner(trained)


def aligner_path(name: str) -> str:
    """The file that `--from` means. A prefix may well be the name of some text file too."""
    of_prefix = f"{name}.aligner"
    if name != "-" and (os.path.isdir(name) or not os.path.exists(name)):
        return name if name.endswith(".aligner") and not os.path.exists(of_prefix) else of_prefix
    if os.path.isfile(name) and os.path.exists(of_prefix) and not zipfile.is_zipfile(name):
        return of_prefix
    return name
