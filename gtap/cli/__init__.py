"""Arguments, progress and messages: a file per command."""
