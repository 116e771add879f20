"""Replicates, and the workers that run them."""
