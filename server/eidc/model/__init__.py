"""What the centre talks about, as frozen dataclasses. Times are UTC, and units stand in names."""
