"""One module a command. Each has an `app`, and imports heavy modules late so that `--help` answers at once."""
