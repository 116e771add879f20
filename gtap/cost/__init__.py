"""Alignment and parsimony kernels. Nothing here knows of trees."""
