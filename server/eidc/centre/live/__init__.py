"""This package works on waveforms as they come: it picks, associates, detects and alerts."""
