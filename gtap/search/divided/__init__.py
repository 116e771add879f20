"""Stages that divide a large problem into small searches, which any core can take."""
