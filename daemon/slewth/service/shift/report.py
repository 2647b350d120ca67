"""What `slewth status` prints and the page shows, as data that is ready for JSON."""

import sqlite3
import time
from collections.abc import Iterable
from functools import partial

from slewth.base.times import format_time
from slewth.campaign.forecast.forecast import forecast_of
from slewth.campaign.state.link import LIKELY
from slewth.service.shift import history
from slewth.service.shift.activities import schedule
from slewth.service.shift.events import Events
from slewth.service.shift.history import Row, readable
from slewth.service.shift.pulse import Pulse
from slewth.service.state.store import Store

_RECENT = 20
_RECENTLY_FLOWN = 5


class Report:
    """`pulse` is the last that a daemon left, whether or not it `is_alive`."""

    def __init__(self, db: sqlite3.Connection, pulse: Pulse | None, is_alive: bool) -> None:
        self._db, self._pulse, self._is_alive = db, pulse, is_alive
        self._now = pulse.now if pulse else time.time()
        self._events = Events(db, self._now, pulse, is_alive)

    def overview(self, with_stories: bool) -> Row:
        db, (real, rehearsed) = self._db, self._events.facts
        around = self._pulse.surroundings if self._pulse else None
        describe = self._events.story if with_stories else self._events.summary
        is_rehearsing = rehearsed.waiting or forecast_of(rehearsed).commands_from(self._now)
        states = db.execute("SELECT state, count(*) FROM messages GROUP BY state")
        plan = partial(schedule, around=around, now=self._now, unwanted=self._events.unwanted)
        return {
            **self._heading(),
            **plan(real),
            "rehearsal": plan(rehearsed) if is_rehearsing else None,
            "notices": db.execute("SELECT count(*) FROM notices").fetchone()[0],
            "messages": dict(states.fetchall()),
            "events": self._events.ranked([describe(event_id) for event_id in self._event_ids()]),
            "without_event": history.decisions(db, "d.event_id IS NULL", latest=_RECENT),
        }

    def story(self, name: str, latest: int = -1) -> Row:
        return self._heading() | self._events.story(history.find_event_id(self._db, name), latest)

    def _heading(self) -> Row:
        pulse = self._pulse
        alive = pulse.state if pulse else "starting"
        requests = self._db.execute(
            "SELECT command, event_id, who, asked_at FROM requests ORDER BY id LIMIT ?", (_RECENT,)
        )
        return {
            "time": format_time(self._now),
            "daemon": {
                "is_alive": self._is_alive,
                "state": alive if self._is_alive else "not running",
                "last_seen": pulse and format_time(pulse.time),
                "version": pulse and pulse.version,
                "mission": pulse and pulse.surroundings.mission,
                "orbit": pulse and pulse.surroundings.orbit,
                "site": pulse and pulse.surroundings.site,
                "page": pulse.page if pulse and self._is_alive else None,
            },
            "alarms": [
                readable({"alarm": name, **raised.model_dump()})
                for name, raised in (pulse.alarms if pulse else {}).items()
            ],
            "requests": [readable(row) for row in requests],
        }

    def _event_ids(self) -> list[str]:
        """The open ones, their counterparts, and the last commanded or heard of; latest last."""
        db = self._db
        heard = db.execute("SELECT event_id FROM decisions ORDER BY id DESC")
        flown = db.execute("SELECT event_id FROM messages WHERE NOT rehearsal ORDER BY serial DESC")
        opened = Store(db).open_events()
        ids = [
            *_first_distinct(heard, _RECENT),
            *(event.id for event in opened),
            *(k.event_id for event in opened for k in event.links if k.probability >= LIKELY),
            *_first_distinct(flown, _RECENTLY_FLOWN),
        ]
        return [*reversed(dict.fromkeys(ids))]


def _first_distinct(rows: Iterable[sqlite3.Row], count: int) -> list[str]:
    found: dict[str, None] = {}
    for (event_id,) in rows:
        if len(found) == count:
            break
        if event_id is not None:
            found[event_id] = None
    return [*found]
