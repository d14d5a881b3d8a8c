"""These modules derive holdings again from messages that were filed before, or take back what one brought."""
