"""Options and their defaults, shared by the library and the command line. Imports nothing heavy."""

# ruff: noqa: F403
from latticereorder.options.base import *
from latticereorder.options.preparation import *
from latticereorder.options.reading import *
from latticereorder.options.reordering import *
from latticereorder.options.translation import *
