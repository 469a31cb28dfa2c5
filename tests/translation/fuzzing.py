"""Decodes with damaged lattices, tables, language models and configurations. Only a `ReorderError` may come of it.

Bad indexes raise under NUMBA_DISABLE_JIT=1, or NUMBA_BOUNDSCHECK=1. Usage, in an empty folder: fuzzing.py SEED RUNS
"""

import random
import re
import sys
import warnings
from collections import Counter
from pathlib import Path

from latticereorder import LatticeFile, ReorderError, decode
from latticereorder.errors import collected_messages
from latticereorder.options import MosesOptions
from latticereorder.translation.moses.moses_config import config_text

FILES = {
    "table": "a b ||| y x ||| 0.4 0.5\na ||| x ||| 0.5 0.5 ||| 0-0\na ||| z x ||| 0.1 1\nb ||| y ||| 0.5 0.5\n",
    "reordering": "a b ||| y x ||| .6 .2 .2 .6 .2 .2\na ||| x ||| .2 .6 .2 .2 .2 .6\n",
    "lm": "\\data\\\nngram 1=5\nngram 2=3\nngram 3=1\n\n\\1-grams:\n-2\t<unk>\n-99\t<s>\t-0.5\n-1\t</s>\n-1\tx\t-0.3\n"
    "-1\ty\t-0.2\n\n\\2-grams:\n-0.2\t<s> x\t-0.1\n-0.4\tx y\t0\n-0.3\ty </s>\n\n"
    "\\3-grams:\n-0.1\t<s> x y\n\n\\end\\\n",
}
MODELS = {"phrase_table": "table", "lm": "lm"}
LATTICES = FILES | {
    "input": "((('a',0.1,1),('b',0.9,2),),(('b',1,2),),(('a',1,1),),(('c',1,1),),)\n((('b',1,1),),)\n",
    "ini": config_text(MosesOptions(**MODELS), [("inputtype", 2), ("distortion-limit", 0)], 2, 1),
}
TEXT = FILES | {
    "input": "b a c a b\n\na\n",
    "ini": config_text(MosesOptions(**MODELS, reordering_table="reordering"), [("distortion-limit", 3)], 2, 0),
}
NUMBERS = [
    "0",
    "1",
    "2",
    "3",
    "-1",
    "60",
    "61",
    "999999999",
    "4294967297",
    "1e14",
    "-1e14",
    "1e29",
    "1e-320",
    "nan",
    "inf",
]
OTHERS = [
    "",
    " ",
    "  ",
    "\t",
    "\n",
    "\r",
    "\u3000",
    "\x1c",
    "|||",
    " ||| ",
    "|",
    "(",
    ")",
    ",",
    "'",
    "=",
    "#",
    "\\",
    "%",
]
OTHERS += [
    "a",
    "b",
    "x",
    "q r",
    "<s>",
    "</s>",
    "<unk>",
    "<UNK>",
    "*EPS*",
    "_EMPTY_",
    "(),",
    "('a',1,1),",
    "(('b',1,2),),",
]


def damaged(dice, text):
    """Mostly a number for a number or a word for a word, which gets past the syntax."""
    pieces = re.findall(r"(?s)-?[0-9.]+|\|\|\||<?/?\w+>?|.", text) or [""]
    lines, at = text.splitlines(True) or [""], dice.randrange(len(pieces))
    numbers = [index for index, piece in enumerate(pieces) if piece[-1:].isdigit()] or [at]
    words = [index for index, piece in enumerate(pieces) if piece in ("a", "b", "c", "x", "y", "z")] or [at]
    match dice.randrange(8):
        case 0 | 1:
            pieces[dice.choice(numbers)] = dice.choice(NUMBERS)
        case 2 | 3:
            pieces[dice.choice(words)] = dice.choice(OTHERS)
        case 4:
            pieces[at] = dice.choice(["", pieces[at]]) + dice.choice(OTHERS)
        case 5:
            del pieces[at:]
        case _:
            lines[dice.randrange(len(lines))] = dice.choice(["", *lines]) * dice.randint(1, 2)
            return "".join(lines)
    return "".join(pieces)


def fuzz(seed, runs):
    dice, outcomes = random.Random(seed), Counter()
    for _ in range(runs):
        files = dict(dice.choice([LATTICES, LATTICES, TEXT]))
        for name in dice.choices(["input", "table", "lm", "ini", "reordering"], [4, 3, 3, 3, 1], k=dice.randint(1, 2)):
            files[name] = damaged(dice, files[name])
        for name, text in files.items():
            Path(name).write_bytes(text.encode())
        try:
            with collected_messages():
                found = list(
                    decode("ini", LatticeFile("input"), decoder="builtin", n_best=3, beam=dice.choice([1, 30]))
                )
            lines = [entry.line(0) for translation in found for entry in translation.n_best]
            assert all(each.n_best for each in found) and all(line.count("|||") == 3 for line in lines)
            assert not any("\n" in line or line.endswith(("nan", "inf")) for line in lines)
            outcomes["translated"] += 1
        except ReorderError as error:
            assert "\n" not in str(error)
            outcomes["refused"] += 1
        except BaseException:
            print(*(f"{name}: {text!r}" for name, text in files.items()), sep="\n", file=sys.stderr)
            raise
    return outcomes


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    outcomes = fuzz(*map(int, sys.argv[1:]))
    print(outcomes["translated"], outcomes["refused"])
