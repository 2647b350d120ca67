"""The text of a notification, in which no service can find markup, a link or a mention."""

import math
import re
from collections.abc import Sequence
from urllib.parse import quote

from slewth.base.errors import one_line
from slewth.service.shift.notifications.news import News

# Escapes differ from service to service, and some have none. Look-alikes are inert in all.
_LOOK_ALIKES = str.maketrans(
    {
        "<": "\N{SINGLE LEFT-POINTING ANGLE QUOTATION MARK}",
        ">": "\N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK}",
        "[": "(",
        "]": ")",
        "`": "'",
    }
)
_ACTIVE = re.compile(
    r"""[@#&*~|\\${}]
    | (?<![A-Za-z0-9])_ | _(?![A-Za-z0-9])  # Inside a word it is not emphasis.
    | :(?=//|[\w+-]+:(?!\d)) | \.(?=[^\W\d]{2})  # Links, emoji and bare host names.
    | (?<!\S)/""",
    re.VERBOSE,
)
_TO_FULL_WIDTH = 0xFEE0
_MOST_IN_FULL = 6
_LONGEST_LINE = 240
_LONGEST_LIST = 600
_SHORTEST_BODY = 20


def inert(text: str, limit: int = _LONGEST_LINE) -> str:
    plain = one_line(text, limit).translate(_LOOK_ALIKES)
    return _ACTIVE.sub(lambda match: chr(ord(match[0]) + _TO_FULL_WIDTH), plain)


def compose(news: Sequence[News], page_url: str | None, room: float = math.inf) -> tuple[str, str]:
    """A title and a body, of `room` characters together if that can be.

    Alarms raised are the last to lose their details, and the first to be named.
    """
    ranked = sorted(news, key=lambda each: each.kind == "alarm_raised")[::-1]  # Latest first.
    more = f", and {len(news) - 1} more" if len(news) > 1 else ""
    title, link = f"Slewth: {_title(ranked[0])}{more}", _link(news, page_url)
    for count in range(min(len(news), _MOST_IN_FULL), 0, -1):
        lines = _lines([each for each in news if each in ranked[:count]], ranked[count:])
        if len(title) + len(body := "\n".join(lines + link)) <= room:
            return title, body
    if len(news) > 1:
        lines = [_list(ranked[1:])]
    return title, "\n".join(lines)[: int(max(room - len(title), _SHORTEST_BODY))]


def conveyed(news: Sequence[News], title: str, body: str) -> list[News]:
    """All but the alarms and cancels that there was no room to name. Those must go again."""
    last = {subject: each for each in news for subject in each.subjects}
    return [
        each
        for each in news
        if each.kind not in ("alarm_raised", "cancel")
        or last[each.subjects[0]] is not each
        or re.search(rf"{re.escape(inert(each.title))}(?![\w.])", f"{title}\n{body}")
    ]


def _lines(in_full: list[News], others: list[News]) -> list[str]:
    """Every line opens with our own mark, so none is a heading or a command."""
    lines = []
    for each in in_full:
        lines += [f"\N{BLACK SQUARE} {_title(each)}"] * (len(in_full) + len(others) > 1)
        lines += [f"\N{BULLET} {inert(line)}" for line in each.lines]
    return [*lines, _list(others)] if others else lines


def _list(news: list[News]) -> str:
    titles = inert("; ".join(each.title for each in news), _LONGEST_LIST)
    return f"\N{BLACK SQUARE} and {len(news)} more: {titles}"


def _link(news: Sequence[News], page_url: str | None) -> list[str]:
    plan_id = len(news) == 1 and news[0].kind == "plan" and news[0].plan_id
    page = f"event?id={quote(plan_id)}" if plan_id else ""
    return [f"{page_url.rstrip('/')}/{page}"] if page_url else []


def _title(news: News) -> str:
    return inert(news.title) + " (rehearsal)" * news.rehearsal
