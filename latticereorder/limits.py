"""The hard limits that users can meet, all well above real use. docs/formats.md says what happens past each."""

MAX_REORDERED_WORDS = 1_000
MAX_SCORED_WORDS = 2_000
MAX_SENTENCE_WORDS = 100_000
MAX_LINE_CHARACTERS = 16 * 2**20
MAX_TREE_DEPTH = 2_000
MAX_LATTICE_ARCS = 200_000
#: A lattice grows when it is written in subwords, or as its ties.
MAX_READ_ARCS = 400_000
MAX_READ_ARCS_TIMES_WORDS = 2**33
MAX_MOVES = 20_000
#: Patterns with several gaps can match without end.
MAX_MATCHING_STEPS = 4_000_000
MAX_MODEL_BYTES = 512 * 2**20
MAX_SUBJECT_COMBINATIONS = 1_000
#: The aligner's work grows with the cube of the length, so a pair with a longer side gets no links.
MAX_ALIGNED_WORDS = 300
