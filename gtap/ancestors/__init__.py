"""Everything about one given tree."""
