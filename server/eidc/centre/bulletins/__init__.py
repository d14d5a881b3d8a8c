"""This package turns readings into the working list of events, and issues the bulletins from it.

A late reading changes a bulletin in three steps. Ingest marks its hour as stale. `cycle` then has `working_list`
associate that hour again, which replaces the automatic events, while `late_data` adds the reading to a reviewed event
without moving it. Issued editions never change, so the reading shows in the next one that `issuing` freezes.
Picks from the streams take a shorter way, through `live.association`.
"""
