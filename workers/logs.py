"""Writes the service's log to standard error, with one JSON object on each line."""

import json
import logging
import sys
from datetime import UTC, datetime
from typing import Any

_logger = logging.getLogger("sidesway")


class JsonFormatter(logging.Formatter):
    """Writes a record as one line of JSON. The keyword arguments of the logging call become its keys."""

    def __init__(self, part: str) -> None:
        super().__init__()
        self.part = part

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "part": self.part,
            "pid": record.process,
            "message": record.getMessage(),
            **getattr(record, "facts", {}),
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


def configure(part: str, level: str) -> None:
    """Send this process's logs to standard error, labelled with `part`: serve, api or worker.

    `level` applies to Sidesway's own messages. Libraries log only warnings and errors.
    """
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JsonFormatter(part))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    _logger.setLevel(level.upper())


def debug(message: str, **facts: Any) -> None:
    _logger.debug(message, extra={"facts": facts})


def info(message: str, **facts: Any) -> None:
    _logger.info(message, extra={"facts": facts})


def warning(message: str, **facts: Any) -> None:
    _logger.warning(message, extra={"facts": facts})


def error(message: str, cause: BaseException | None = None, **facts: Any) -> None:
    _logger.error(message, exc_info=cause, extra={"facts": facts})
