"""The server writes its log to standard error. Each line about a message carries that message's id."""

import json
import logging
from datetime import UTC, datetime

from procrastinate.exceptions import ConnectorException

from eidc.model.problems import printable
from eidc.model.times import iso
from eidc.store.postgres.database import DatabaseTrouble


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = iso(datetime.fromtimestamp(record.created, UTC))
        message_id = getattr(record, "message_id", None)
        error = record.exc_info[1] if record.exc_info else None
        is_fault = error is not None and not isinstance(error, DatabaseTrouble | ConnectorException)
        trace = self.formatException(record.exc_info) if record.exc_info and is_fault else None
        if self._as_json:
            fields = {"time": time, "level": record.levelname, "logger": record.name, "event": record.getMessage()}
            optional = {"message_id": message_id, "trace": trace}
            return json.dumps(fields | {name: value for name, value in optional.items() if value})
        about = f"message {message_id}: " if message_id else ""
        return f"{time} {record.levelname:7} {about}{printable(record.getMessage())}" + (f"\n{trace}" if trace else "")


def start_logging(log_format: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(as_json=log_format == "json"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("eidc").setLevel(logging.INFO)
    # aiosmtpd warns of each client's slip, and psycopg of each retry that our own lines already tell of.
    for noisy in ("mail.log", "psycopg"):
        logging.getLogger(noisy).setLevel(logging.ERROR)
