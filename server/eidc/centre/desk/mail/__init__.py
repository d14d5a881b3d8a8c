"""These modules list the messages that came and went, and carry out what staff decide about them."""
