"""The array-backed unrooted tree and its directed assignments."""
