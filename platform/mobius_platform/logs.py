"""One JSON object a line, and no secret in it."""

import json
import logging
import re
from datetime import UTC, datetime

_BUILT_IN = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            "pid": record.process,
        }
        # Libraries attach whole requests as extras; only plain values belong in a log.
        entry |= {
            name: value
            for name, value in vars(record).items()
            if name not in _BUILT_IN and isinstance(value, str | int | float)
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry)


class HideTickets(logging.Filter):
    """uvicorn logs the whole address of each socket."""

    def filter(self, record: logging.LogRecord) -> bool:
        if "ticket=" in (message := record.getMessage()):
            record.msg, record.args = re.sub(r'ticket=[^&"\s]*', "ticket=hidden", message), ()
        return True
