"""A study's rows: which are done, which are still to be planned, and what each says."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from slewth import __version__
from slewth.base.errors import InputError, one_line
from slewth.base.files import digest, read_bytes
from slewth.service.work.run import Result
from slewth.study.inputs import MAX_INPUT_BYTES
from slewth.study.results import Results, Row
from slewth.study.running.order import Order
from slewth.study.running.packing import Package
from slewth.study.truth.sources import Truth
from slewth.study.variants import Variant

Ticket = tuple[int, str]
"""A row's position, by input and within that by variant, and the key of its plan."""


class Sheet:
    def __init__(
        self,
        files: Sequence[str],
        variants: Sequence[Variant],
        truth: Truth | None,
        results: Results,
    ) -> None:
        self._files, self._variants, self._truth, self._results = files, variants, truth, results
        self.package = Package()
        self._variant_files = [
            self.package.add(each.setup, each.event_time) if each.setup else "" for each in variants
        ]
        self.size = len(files) * len(variants)
        self.done = self.recalled = self.failed = 0

    def recall(self) -> None:
        """Enters the rows that an earlier run has planned."""
        for (position, key), _ in self.orders():
            if figures := self._results.recall(key):
                self._enter(position, figures)
                self.recalled += 1

    def orders(self) -> Iterator[tuple[Ticket, Order]]:
        """For the rows not yet entered. Those that cannot be planned are entered on the way."""
        for number, file in enumerate(self._files):
            first = number * len(self._variants)
            positions = range(first, first + len(self._variants))
            if wanted := [each for each in positions if not self._results.is_listed(each)]:
                yield from self._orders_for(file, wanted)

    def take(self, ticket: Ticket, result: Result) -> Row:
        """Only plans are kept: another run tries again where there was none."""
        position, key = ticket
        if result.value:
            self._results.keep(key, result.value)
        reason = result.refusal or f"planning failed: {result.crash}"
        return self._enter(position, result.value or {"reason": reason})

    def _orders_for(self, file: str, positions: list[int]) -> Iterator[tuple[Ticket, Order]]:
        try:
            data = read_bytes(Path(file), MAX_INPUT_BYTES)
        except InputError as error:
            for position in positions:
                self._enter(position, {"reason": str(error)})
            return
        content = f"{__version__} {Path(file).name!a} {digest(data)}"
        for position in positions:
            number = position % len(self._variants)
            variant, variant_file = self._variants[number], self._variant_files[number]
            if variant.setup is None:
                self._enter(position, {"reason": variant.fault})
                continue
            key = digest(f"{content} {variant_file}".encode())
            limits = variant.setup.time_limit, variant.setup.effort
            yield (position, key), Order(variant_file, file, data, *limits)

    def _enter(self, position: int, figures: Row) -> Row:
        number, within = divmod(position, len(self._variants))
        file, variant = self._files[number], self._variants[within]
        row = {**figures, "input": file, **variant.values}
        row["reason"] = row["reason"] and one_line(row["reason"])
        exposures = row.pop("exposures", None)
        if exposures is None:
            self.failed += 1
        elif self._truth and variant.setup:
            from slewth.study.truth.detection import judge

            if source := self._truth.find(file, figures["event_id"], figures["map_time"]):
                row |= judge(source, exposures, figures["event_time"], variant.setup)
        self._results.enlist(position, row)
        self.done += 1
        return row
