"""Archives from OpenFst's own writer."""

import random

import pytest
from helpers import all_paths, random_lattice

from latticereorder import LatticeFile
from latticereorder.lattice.fst import load_pynini


@pytest.mark.parametrize("far_type", ["sttable", "stlist"])
@pytest.mark.parametrize("keys", [["1", "2", "3"], ["a", "bcd", "é and more"]])
def test_any_string_is_a_key(tmp_path, far_type, keys):
    lattices = [random_lattice(random.Random(key), "abca") for key in keys]
    with load_pynini().Far(str(tmp_path / "l.far"), "w", "standard", far_type) as archive:
        for key, lattice in zip(keys, lattices, strict=True):
            archive[key] = lattice.to_fst("standard")
    read = [dict(all_paths(lattice)) for lattice in LatticeFile(tmp_path / "l.far")]
    assert read == [pytest.approx(dict(all_paths(lattice)), abs=1e-5) for lattice in lattices]
