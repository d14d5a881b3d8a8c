"""The eidc command."""
