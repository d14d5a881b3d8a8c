"""These modules gather what the public's pages show: the network, its recent events, and its catalogue."""
