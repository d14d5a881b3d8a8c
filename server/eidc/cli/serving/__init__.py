"""This package puts a running server together for `eidc serve`: its duties, its picker and its log."""
