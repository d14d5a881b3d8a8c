"""Text and bytes to the model and back. No database, no network."""
