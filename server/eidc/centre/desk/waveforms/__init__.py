"""These modules find an event's waveforms, and rotate, correct and filter them as an analyst asks."""
