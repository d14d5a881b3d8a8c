"""The holdings under a request's constraints. AutoDRM, FDSN, exports and the pages all ask here.

Results come lazily, and no connection is held while the caller is slow to take them.
"""
