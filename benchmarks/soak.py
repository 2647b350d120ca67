"""10,000 notices through the real daemon, with 100 kills at random moments. Exits 1 on a fault.

Kills come in the first half. One process then takes all of the second, to show its memory.
"""

import json
import random
import sqlite3
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import psutil

from benchmarks.memory import total_mb
from slewth.base.files import digest
from slewth.notices.made_up import burst_alert, merger_alert, merger_retraction
from tests.support.flyable import assert_flyable
from tests.support.making import OPEN_SKY, fits_at, gbm_notice
from tests.support.rig import BURSTS, MERGERS, QUEUE, Rig, wait_for

NOTICES, KILLS, BATCH = 10_000, 100, 50
FLAT_MB = 15


class Soak:
    def __init__(self, rig):
        self.rig, self.chance = rig, random.Random(0)
        self.sent, self.bodies, self.live = [], [], []
        self.followed, self.batches = set(), 0

    def send(self, topic, notice):
        self.rig.gcn.send(topic, notice)
        self.sent.append((topic, notice))

    def send_batch(self):
        """Retracts the last event, announces one to follow, and adds what the rules turn away."""
        chance, now, before = self.chance, self.rig.now, len(self.sent)
        self.batches += 1
        while self.live:
            self.send(*self.live.pop())
        place = [angle + chance.uniform(-10, 10) for angle in OPEN_SKY]
        if self.batches % 5:
            alert = (f"B{self.batches}", now, *place, 0.05)
            self.send(BURSTS, burst_alert(*alert))
            self.live.append((BURSTS, burst_alert(*alert, alert_type="retraction")))
        else:
            alert = (f"S{self.batches}", "PRELIMINARY", now, now, fits_at())
            self.send(MERGERS, merger_alert(*alert))
            self.live.append((MERGERS, merger_retraction(alert[0], now)))
        self.followed.add(alert[0])
        while len(self.sent) < before + BATCH:
            number, long_ago = len(self.sent), now - chance.uniform(1e5, 1e8)
            noise = [
                gbm_notice(111, f"{number}", {"Most_Likely_Index": 8}, time=long_ago),
                burst_alert(f"old{number}", long_ago, *place, 1),
                merger_alert(f"MS{number}", "PRELIMINARY", now, now, b"mock"),
                f'{{"cut short {number}'.encode(),
                chance.choice([notice for topic, notice in self.sent[-200:] if topic == BURSTS]),
            ]
            self.send(BURSTS, chance.choice(noise))
        return alert[0]

    def query(self, sql, *values):
        db = sqlite3.connect(self.rig.directory / "state/slewth.db", timeout=30)
        try:
            return db.execute(sql, values).fetchall()
        finally:
            db.close()

    def wait_until_published(self, name):
        sql = "SELECT 1 FROM messages WHERE event_id = ? AND type = 'plan' AND state = 'sent'"
        wait_for(lambda: self.query(sql, name), f"the plan for {name}")
        self.bodies += iter(lambda: self.rig.queue.read(QUEUE, 0.05), None)

    def run(self):
        rig, name = self.rig, None
        for _ in range(KILLS):
            rig.start().logged("ready")
            if name:  # Whatever the kill interrupted must be finished.
                self.wait_until_published(name)
            name = self.send_batch()
            time.sleep(self.chance.uniform(0, 1.5 if name[0] == "S" else 0.7))
            rig.kill()
        rig.start().logged("ready")
        memory = []
        while True:
            self.wait_until_published(name)
            own_mb = psutil.Process(rig.process.pid).memory_info().rss / 1e6
            memory.append((own_mb, total_mb(psutil.Process(rig.process.pid).children()[0].pid)))
            if len(self.sent) >= NOTICES:
                break
            name = self.send_batch()
        wait_for(lambda: self.query("SELECT sum(is_heard) FROM notices") == [(len(self.sent),)])
        self.bodies += rig.remaining_bodies()
        return memory

    def faults(self, memory):
        stored = Counter(sha256 for (sha256,) in self.query("SELECT sha256 FROM notices"))
        undecided = "SELECT id FROM notices WHERE id NOT IN (SELECT notice_id FROM decisions)"
        distinct = [json.loads(body) for body in dict.fromkeys(self.bodies)]
        plans = Counter(m["event_id"] for m in distinct if m["type"] == "plan")
        cancels = Counter(m["event_id"] for m in distinct if m["type"] == "cancel")
        assert_flyable(distinct)
        early, late = (
            [min(column) for column in zip(*part, strict=True)]
            for part in (memory[10:30], memory[-20:])
        )
        print(f"{len(self.sent)} notices and {KILLS} kills")
        print(f"{plans.total()} plans and {cancels.total()} cancels")
        print(f"messages sent again, identically: {len(self.bodies) - len(distinct)}")
        print(
            f"daemon {early[0]:.0f} to {late[0]:.0f} MB, worker {early[1]:.0f} to {late[1]:.0f} MB"
        )
        return {
            "notices lost": (Counter(digest(notice) for _, notice in self.sent) - stored).total(),
            "notices without a decision": len(self.query(undecided)),
            "events without a plan": len(self.followed - plans.keys()),
            "retractions without a cancel": len(self.followed) - 1 - len(cancels),
            "duplicates under a new id": sum(n - 1 for n in (*plans.values(), *cancels.values())),
            "ids with two contents": len(distinct) - len({m["message_id"] for m in distinct}),
            "memory that grew": sum(b - a > FLAT_MB for a, b in zip(early, late, strict=True)),
        }


def main():
    with tempfile.TemporaryDirectory() as scratch, Rig(Path(scratch)) as rig:
        soak = Soak(rig)
        faults = soak.faults(soak.run())
    for name, count in faults.items():
        print(f"{name}: {count}")
    sys.exit(any(faults.values()))


if __name__ == "__main__":
    main()
