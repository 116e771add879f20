"""Substitution models, distances, and aligning up a tree with likelihood profiles."""
