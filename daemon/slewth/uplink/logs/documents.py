"""Tells what a file of exposures is: a table, a report, a plan, or another daemon's message."""

import json
from contextlib import suppress

from slewth.base.errors import InputError
from slewth.base.files import decode
from slewth.planning.plan import Plan
from slewth.uplink.logs.table import Reported, read_exposures
from slewth.uplink.messages import CancelMessage, PlanMessage
from slewth.uplink.reports import MAX_LOG_BYTES, Report, parse_report

Document = Report | Plan | PlanMessage | CancelMessage | list[Reported]

_LEADING = b" \t\r\n\0\xef\xbb\xbf\xff\xfe"
"""Spaces, and the marks of UTF-8 and UTF-16."""
_TABLES = (".csv", ".tsv", ".ecsv", ".txt", ".dat", ".tbl", ".log")


def is_table(data: bytes, source: object) -> bool:
    """By its name, if that tells, and else by its first character."""
    name = str(source).lower()
    if name.endswith((".json", *_TABLES)):
        return not name.endswith(".json") and not data[:64].strip(_LEADING).startswith(b"{")
    return data[:64].strip(_LEADING)[:1] not in b"{["


def read_document(data: bytes, source: object) -> Document:
    if len(data) > MAX_LOG_BYTES:
        raise InputError(f"{source} is over the limit of {MAX_LOG_BYTES // 2**20} MiB")
    if is_table(data, source):
        return read_exposures(data, source)
    keys: object = None
    if b'"supersedes"' in data or b'"opening"' in data:
        with suppress(ValueError, RecursionError):
            keys = json.loads(decode(data, source))
    if isinstance(keys, dict):
        if keys.get("type") == "plan":
            return PlanMessage.checked(keys, source)
        if keys.get("type") == "cancel":
            return CancelMessage.checked(keys, source)
        if "type" not in keys:
            return Plan.checked(keys, source)
    return parse_report(data)
