"""The steps for adding a rule family that docs/architecture.md gives."""

import shutil
import subprocess
import sys

from helpers import ROOT, all_paths, tagged, text_of

from latticereorder import Model, Reorderer
from latticereorder.rules.move import Move

#: Runs a command as if the family's file were in `latticereorder/rules/`, and its name in `options.FAMILIES`.
WITH_THE_FAMILY = """
import latticereorder.options, latticereorder.rules
latticereorder.rules.__path__.append("families")
latticereorder.options.FAMILIES += ("initial",)
from latticereorder.cli.main import main
for command in (
    "learn --source s --align a --ranker none -o m",
    "rules --model m",
    "rules --model m --summary",
    "reorder --model m --source new --rules initial",
    "reorder --model m --source new --rules short",
):
    assert not main(command.split())
"""


def test_a_learned_family_is_one_file_and_its_name(write, tmp_path):
    (tmp_path / "families").mkdir()
    shutil.copy(ROOT / "docs" / "example_family.py", tmp_path / "families" / "initial.py")
    write("s", "hat|V er|PRO es|OBJ\n" * 4)
    write("a", "0-2 1-0 2-1\n" * 3 + "0-0 1-1 2-2\n")
    write("new", "kann|V sie|PRO mehr|ADV\n")
    done = subprocess.run([sys.executable, "-c", WITH_THE_FAMILY], capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    lines = done.stdout.splitlines()
    assert "initial\t[<s>] V PRO\t0 2 1\t0.75\t3/4\tagrees=0.750" in lines
    assert "Rules for the first two words: the first 1 of 1 moves" in lines
    assert lines[-2:] == ["sie kann mehr", "kann sie mehr"]


def test_a_family_that_needs_no_training_is_one_function():
    def negation_first(sentence):
        return [
            Move(at - 1, at + 1, ((at, at + 1), (at - 1, at)), 0.4, "negation", "negation\tbefore its verb")
            for at, tag in enumerate(sentence.tags_or_blanks)
            if tag == "PTKNEG" and at > 0
        ]

    reorderer, sentence = Reorderer(Model()), tagged("er/PPER kommt/VVFIN nicht/PTKNEG")
    reorderer.plan.offered.families.append(negation_first)
    paths = {text_of(sentence, order): round(chance, 6) for order, chance in all_paths(reorderer.lattice(sentence))}
    assert paths == {"er kommt nicht": 0.6, "er nicht kommt": 0.4}
