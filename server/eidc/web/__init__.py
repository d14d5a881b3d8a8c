"""The review pages and the FDSN services."""
