"""File formats, to and from the data model."""
