"""The classes of the public API. Import them from `gtap`."""
