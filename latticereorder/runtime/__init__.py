"""Processes and Dask, spilling to disk, compilation, progress, and running other programs."""
