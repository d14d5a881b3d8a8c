"""SMTP and TCP in, mail out."""
