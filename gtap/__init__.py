"""Phylogenetic search from unaligned sequences, with certified tree lengths."""

__version__ = "0.1.0"
