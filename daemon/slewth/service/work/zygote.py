"""The warm process. It forks a copy of itself for each task, so a kill costs no warming up."""

import faulthandler
import os
import pickle
import signal
import socket
import sys
import traceback
import warnings
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from slewth.base.errors import InputError
from slewth.service.work.effort import processor_limit_s
from slewth.service.work.loading import import_healpy_alone, uncollected


def main(control: socket.socket) -> None:
    greeting = Connection(os.dup(control.fileno()))
    orders = greeting.recv_bytes()  # At once: a long orbit table would keep the sender waiting.
    try:
        with uncollected():
            import_healpy_alone()
            from slewth.service.work.warm_up import warm_up

            mission, draws, preload = pickle.loads(orders)
            warm_up(mission, draws)
            if preload:
                preload()
    except InputError as error:
        greeting.send(str(error))
        return
    greeting.send(None)
    greeting.close()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # The kernel reaps the children.
    while descriptors := socket.recv_fds(control, 1, 1)[1]:
        if os.fork() == 0:
            control.close()
            try:
                _serve(Connection(descriptors[0]))
            finally:
                os._exit(0)
        os.close(descriptors[0])


def _serve(connection: Connection) -> None:
    os.setpgid(0, 0)  # So that one kill takes CBC's process too.
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.register_at_fork(after_in_child=connection.close)
    with suppress(OSError):  # Short of memory, the kernel should take this and not the daemon.
        Path("/proc/self/oom_score_adj").write_text("1000")
    connection.send(("pid", os.getpid()))
    task, lifetime_s = connection.recv()
    if limit_s := processor_limit_s(task):
        signal.setitimer(signal.ITIMER_PROF, limit_s)
    else:
        signal.alarm(int(lifetime_s) + 5)  # In case the daemon is gone.
    try:
        for result in task.run():
            connection.send(("result", result))
        connection.send(("done", None))
    except InputError as error:
        connection.send(("refusal", str(error)))
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{Path(place.filename).name}:{place.lineno}"
        connection.send(("crash", f"{type(error).__name__}: {error} ({where})"))


if __name__ == "__main__":
    faulthandler.enable()
    warnings.simplefilter("ignore")  # Their text would land in the middle of the JSON log.
    with suppress(BrokenPipeError, ConnectionResetError, EOFError):
        main(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)
