"""Stages that build and improve trees; a strategy is a list of them."""
