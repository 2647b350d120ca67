"""Rows for totals: all the time that there is, and what each event is allotted."""

import numpy as np

from slewth.base.vectors import Array
from slewth.planning.search.model import NEVER
from slewth.planning.selection.patterns import Patterns
from slewth.planning.selection.program import Entries, Program
from slewth.planning.selection.terms import Terms
from slewth.planning.selection.timeline import Timeline


class Allotment:
    """With each visit at its own length, where the timeline takes a field's shortest for all:

        span      exposures + reserves + outsiders  <=  the span, less what is closed
        max_time  the same of one event             <=  what it has left
        max_fields  its fields that are not begun   <=  what it has left

    Outsiders count against an event's limits only if it is alone.
    """

    def __init__(
        self, program: Program, terms: Terms, chosen: Array, timeline: Timeline, penalty: float
    ) -> None:
        self._program, self._terms, self._penalty = program, terms, penalty
        fields, unit, is_alone = terms.fields, terms.unit, len(terms.most_time) == 1
        self._rows, self._members = list[int](), list[Array]()
        outside_time = Entries(0, timeline.outside_time, 1)
        if terms.is_uneven:
            spare = terms.span - terms.closed + terms.closures * int(fields.reserve.max())
            slews = Entries(0, chosen, fields.visits * fields.reserve / unit)
            self._limit_time(np.ones(len(chosen), bool), spare, slews, outside_time)
        for event, (count, time) in enumerate(zip(terms.most_fields, terms.most_time, strict=True)):
            own = fields.event == event
            if time < NEVER:
                slews = Entries(0, chosen[own], terms.least_slewing[own] / unit)
                spare = time + int(fields.reserve.max()) - terms.least_overhead * is_alone
                self._limit_time(own, spare, slews, *[outside_time] * is_alone)
            if count < NEVER:
                outsiders = Entries(0, timeline.outside_gain, 1 / max(terms.outside.top_gain, 1e-6))
                self._add(
                    count, Entries(0, chosen[own & terms.is_fresh], 1), *[outsiders] * is_alone
                )

    def entries(self, patterns: Patterns) -> Entries:
        members = np.reshape(self._members, (-1, len(self._terms.least)))[:, patterns.field]
        time = members.T * (patterns.work / self._terms.unit)[:, None]
        return Entries.of(time, np.array(self._rows, np.int64))

    def rates(self) -> Array:
        """[field] The price of a millisecond of its exposures."""
        members = np.reshape(self._members, (-1, len(self._terms.least)))
        return np.asarray(
            np.maximum(self._program.price[self._rows], 0) @ members / self._terms.unit
        )

    def _limit_time(self, members: Array, time: int, *entries: Entries) -> None:
        self._rows.append(self._add(time / self._terms.unit, *entries))
        self._members.append(members)

    def _add(self, limit: float, *entries: Entries) -> int:
        """A branch may require more fields than there is room for, and must still be solved."""
        row = self._program.add_rows(max(limit, 0), *entries)
        self._program.add_columns(-self._penalty, Entries(0, row, -1))
        return int(row[0])
