"""Mail as it really comes."""

from eidc.formats.mail.headers import MailHeaders, read_headers

__all__ = ["MailHeaders", "read_headers"]
