"""Keeps one process at work on whichever job is wanted."""

from slewth.service.work.jobs import Finish, Job
from slewth.service.work.run import Run
from slewth.service.work.worker import Worker


class Slot:
    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self._under_way: tuple[Job, Run, Finish] | None = None

    def has_result(self) -> bool:
        return bool(self._under_way and self._under_way[1].result())

    def pursue(self, wanted: Job | None) -> None:
        if self._under_way:
            job, run, finish = self._under_way
            if wanted and wanted.ticket == job.ticket:
                if result := run.result():
                    finish(result)  # If this cannot be stored, the result is kept for another try.
                    self._under_way = None
                return
            self.stop()
        if wanted and self._worker.is_warm():
            task, finish = wanted.begin()
            self._under_way = wanted, self._worker.submit(task, wanted.time_limit_s), finish

    def stop(self) -> None:
        if self._under_way:
            self._under_way[1].kill()
        self._under_way = None
