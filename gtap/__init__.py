"""Phylogenetic search from unaligned sequences, with certified tree lengths."""
