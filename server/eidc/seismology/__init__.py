"""Travel times, association, location, magnitudes, rules, merging and detection."""
