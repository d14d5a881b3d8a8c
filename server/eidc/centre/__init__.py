"""The centre's work, shared by mail, TCP, the pages and the command line."""
