"""The demo: a merger, an unrelated burst, a counterpart and a retraction, through a real daemon."""

import json
import shutil
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from slewth.base.errors import InputError
from slewth.base.times import HOUR_S, to_datetime
from slewth.base.vectors import ra_dec_deg, unit_vector
from slewth.cli.demo_stage import BURSTS, MERGERS, Stage, staged
from slewth.ground.site import DARK_DEG, Site
from slewth.ground.telescope import GroundTelescope
from slewth.notices import made_up
from slewth.planning.plan import Plan
from slewth.sky.frames import ICRS_TO_GALACTIC
from slewth.sky.grid import fibonacci_grid
from slewth.sky.made_up import arc, made_up_fits
from slewth.spacecraft.mission import ALL_PRESETS, AnyMission, load_mission
from slewth.uplink.forms import PICTURE_FILE

_FIRST_EXPOSURES = 8
_AMPLE_DEG = 45


def tell(output: Path, stay: bool = False, preset: str = "uvex") -> None:
    if preset not in ALL_PRESETS:
        raise InputError(f"the demo's mission must be one of {', '.join(ALL_PRESETS)}")
    output.mkdir(parents=True, exist_ok=True)
    print("Starting a broker and the daemon. The first time, the planner compiles for a minute.")
    print("The lines with time stamps are the daemon's log.", flush=True)
    mission, text = load_mission(preset), f'based_on = "{preset}"\n'
    if isinstance(mission, GroundTelescope):
        print("The telescope is moved to the longitude at which night has just fallen.", flush=True)
        mission = mission.but(site=_where_it_is_evening(mission.site))
        text += "".join(f"site.{key} = {value}\n" for key, value in mission.site)
    with staged(text) as stage:
        with (output / "messages.jsonl").open("wb") as record:
            for number, (title, topic, notice) in enumerate(_acts(time.time(), mission), start=1):
                print(f"\n=== {number}. {title} ===", flush=True)
                stage.broker.send(topic, notice)
                has_new_plan = False
                while not has_new_plan:
                    record.write((body := stage.next_message()) + b"\n")
                    has_new_plan = _show(json.loads(body), stage, output)
        print(f"\nThe messages, and each plan's sequences and picture, are in {output}")
        if not stay:
            print("With --stay the daemon goes on running, and you can open its page.")
            return
        print(f"The daemon's page is at {stage.page}")
        print(f"Try: slewth status --config {stage.config}\nCtrl-C ends the demo.", flush=True)
        with suppress(KeyboardInterrupt):
            stage.stay()


def _where_it_is_evening(site: Site) -> Site:
    sites, now = (
        [site.but(longitude_deg=deg) for deg in range(-180, 180, 5)],
        np.array([time.time()]),
    )
    is_dark = np.array([each.at(now).sun_altitude_deg[0] < DARK_DEG for each in sites])
    return sites[int((is_dark & ~np.roll(is_dark, 1)).argmax())]


def _acts(now: float, mission: AnyMission) -> list[tuple[str, str, bytes]]:
    ra_deg, dec_deg = _open_sky(now, mission)
    merger, merged_at = f"S{to_datetime(now):%y%m%d}demo", now - 60
    skymap = made_up_fits(arc(ra_deg, dec_deg, 40, 1.6), distance_mpc=120)
    unrelated = ("demo-burst", now, (ra_deg + 15) % 360, dec_deg - 12, 0.05)
    return [
        ("A neutron star merger is announced", MERGERS,
         made_up.merger_alert(merger, "PRELIMINARY", merged_at, now, skymap)),
        ("An unrelated burst is slipped in between its visits", BURSTS,
         made_up.burst_alert(*unrelated)),
        ("A burst 1.7 s after the merger lies on its map: the counterpart goes first", BURSTS,
         made_up.burst_alert("demo-counterpart", merged_at + 1.7, ra_deg, dec_deg, 0.05)),
        ("The unrelated burst is retracted, and the others get its time", BURSTS,
         made_up.burst_alert(*unrelated, alert_type="retraction")),
    ]  # fmt: skip


def _show(message: dict, stage: Stage, output: Path) -> bool:
    """Returns whether it brings exposures."""
    replaced = ", ".join(message["supersedes"]) or "nothing"
    text = f"effective from {message['effective_from']}, superseding {replaced}"
    if message["type"] == "cancel":
        print(f"\nOn the queue: a cancel, {text}\n  reason     {message['reason']}\n", flush=True)
        return False
    plan = Plan.model_validate(message["plan"])
    if not plan.observations:
        # It makes the cut itself. No cancel follows it if a new plan is there first.
        print(f"\nOn the queue: a parking plan, {text}\n  reason     {plan.reason}")
        print(f"  parking    {plan.notes[0]}\n", flush=True)
        return False
    shutil.copytree(stage.products_of(plan.plan_id), output / plan.plan_id, dirs_exist_ok=True)
    print(f"\nOn the queue: the plan {plan.plan_id}, {text}")
    for part, own in plan.parts:
        first = f"{to_datetime(own[0].start):%H:%M}" if own else "none"
        figures = f"{len(own):2} exposures from {first}, {part.objective:.1%} chance of detection"
        print(f"  {part.event_id:<17}{figures}")
    order = ", ".join(str(seen.event_id) for seen in plan.observations[:_FIRST_EXPOSURES])
    print(f"  {'in the order':<17}{order}, ...")
    print(f"  {'picture':<17}{output / plan.plan_id / PICTURE_FILE}", flush=True)
    return True


def _open_sky(now: float, mission: AnyMission) -> tuple[float, float]:
    """A place out of the Galaxy's dust, that is longest clear of every keep-out today."""
    track = mission.track_over(now, now + (12 if mission.keeps_attitude else 3) * HOUR_S)
    grid, is_open = fibonacci_grid(500), ~mission.closure(track).holds
    places = unit_vector(grid.ra_deg, grid.dec_deg)
    places = places[(np.abs(places @ ICRS_TO_GALACTIC[2]) > 0.7) & (np.abs(grid.dec_deg) < 55)]
    frames = mission.frames_for(places, track.sun[0])[:, None]
    cones = (cone for cone in mission.cones(track) if cone.kind != "roll")
    room_deg = np.min([cone.clearance_deg(frames) for cone in cones], axis=0)[:, is_open]
    ra_deg, dec_deg = ra_dec_deg(places[np.clip(room_deg, 0, _AMPLE_DEG).sum(axis=1).argmax()])
    return float(ra_deg), float(dec_deg)
