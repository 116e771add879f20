"""The insertions and deletions that explain an alignment's gaps."""
