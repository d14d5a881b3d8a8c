"""A whole centre at work on a day's data, for a newcomer to watch."""
