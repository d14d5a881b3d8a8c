"""This package turns new picks into provisional events within seconds.

The `associator` decides when to work and on what, `updates` forms the events that new picks can touch, and `network`
describes the stations that are picked, with what `learning` has found out about them.
"""
