"""This module writes mail for a person to read."""

from email import message_from_bytes, policy

from eidc.formats.mail.headers import readable


def decoded_mail(content: bytes) -> str:
    """Return the headers and text of a mail that the centre wrote, and the name of each attachment."""
    mail = message_from_bytes(content, policy=policy.default)
    fields = [f"{name}: {readable(value)}" for name, value in mail.raw_items() if not _is_about_encoding(name)]
    attached = [f"Attached: {part.get_filename()}" for part in mail.iter_attachments()]
    body = mail.get_body(("plain",))
    return "\n".join([*fields, *attached, "", body.get_content() if body else ""])


def _is_about_encoding(name: str) -> bool:
    return name.lower().startswith(("content-", "mime-"))
