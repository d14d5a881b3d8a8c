"""These modules gather one event, for its page, its panels and its report."""
