"""These modules gather the data days: where each stands, its queue of events, and how its lists differ."""
