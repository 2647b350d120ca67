"""What a campaign has achieved, as its circular must say."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import compress
from typing import Any

from pydantic import Field

from slewth.base.errors import one_line
from slewth.base.models import Instant, Record
from slewth.base.times import describe_duration, format_time
from slewth.library.event import Event, FileName, as_event
from slewth.library.observed import Observations, Source, read_observed
from slewth.library.setup import Setup, read_setup
from slewth.planning.coverage import coverage_of
from slewth.planning.plan import EventLabel
from slewth.planning.planner import score_observations
from slewth.planning.strategy import Strategy
from slewth.planning.taken import Log
from slewth.sky.skymap import SkyMap
from slewth.spacecraft.mission import AnyMission


class BandScore(Record):
    exposures: int
    covered: float
    depth_mag: float
    """At 5 sigma: the median, over the probability covered, of the deepest exposure."""
    is_depth_reported: bool
    """Or else some are the model's."""


class Score(Record):
    event: EventLabel
    telescopes: tuple[str, ...]
    exposures: int
    """Those between the delay and the deadline that touch the map."""
    exposures_out_of_time: int
    start: Instant | None
    end: Instant | None
    covered: float
    """The probability in any of them."""
    area_deg2: float
    bands: dict[str, BandScore]
    objective: float
    detection_probability: float | None
    """Both by the strategy, as in a plan."""
    strategy: Strategy
    logs: tuple[Log, ...] = Field(exclude=True, repr=False)
    """What was counted."""

    @property
    def text(self) -> str:
        """For a circular."""
        name = one_line(self.event.id)
        if self.start is None or self.end is None:
            return f"No exposure between the delay and the deadline lies on the map of {name}."
        first, last = (describe_duration(t - self.event.time) for t in (self.start, self.end))
        depths = _listed([f"{own.depth_mag:.1f} mag in {band}" for band, own in self.bands.items()])
        model = "" if all(own.is_depth_reported for own in self.bands.values()) else "expected "
        area = f"{self.area_deg2:,.0f}" if self.area_deg2 >= 100 else f"{self.area_deg2:.3g}"
        count = f"{self.exposures:,} exposure{'s' * (self.exposures > 1)}"
        return (
            f"{_listed([one_line(each) for each in self.telescopes])} took {count} of {name}, "
            f"from {format_time(self.start)[:19]} UTC ({first} to {last} after the event), which "
            f"cover {self.covered:.1%} of the localization probability ({area} deg2) to a median "
            f"{model}5-sigma depth of {depths}. {self._by_the_strategy}"
        ).strip()

    @property
    def _by_the_strategy(self) -> str:
        strategy = self.strategy
        visits = f"{strategy.visits} visit{'s' * (strategy.visits > 1)}"
        visits += f" ({', '.join(strategy.bands or [strategy.band])})"
        if strategy.visits > 1 and strategy.cadence:
            visits += f" at least {describe_duration(strategy.cadence)} apart"
        if strategy.problem == 1:
            of = "the hosts' weight" if strategy.galaxies else "the probability"
            return f"Fields with {visits} hold {self.objective:.1%} of {of}."
        kind = "apparent" if strategy.absmag is None else "absolute"
        spread = f" +/- {strategy.magnitude_sigma:g}" if strategy.magnitude_sigma else ""
        return (
            f"A {'fading ' * strategy.fades}source of {kind} magnitude {strategy.magnitude:g}"
            f"{spread} had a chance of {self.detection_probability:.1%} to be detected in {visits}."
        )


def score(
    event: Event | SkyMap | FileName | bytes,
    observed: Source | Iterable[Source],
    mission: AnyMission | FileName = "uvex",
    strategy: Strategy | None = None,
    *,
    event_time: Any = None,
    **options: Any,
) -> Score:
    """What the exposures of logs, reports and plans have covered, and could have detected.

    The other arguments are those of `plan`. Bad input raises InputError.
    """
    setup = read_setup(mission, strategy, **options)
    return scored(as_event(event, event_time), read_observed(observed, setup.mission), setup)


def scored(event: Event, observations: Observations, setup: Setup) -> Score:
    strategy, time, every = setup.strategy, event.label.time, observations.logs()
    logs = [log.between(time + strategy.delay, time + strategy.deadline) for log in every]
    in_time, logs = sum(len(log.exposures) for log in logs), [e for e in logs if e.exposures]
    coverage = coverage_of(event.skymap, logs)
    logs = [
        log.but(exposures=tuple(compress(log.exposures, is_on_map)))
        for log, is_on_map in zip(logs, coverage.is_on_map, strict=True)
        if is_on_map.any()
    ]
    counted, name = [each for log in logs for each in log.exposures], setup.mission.name
    own = [e.as_observation() for log in logs if log.telescope == name for e in log.exposures]
    others = tuple(log for log in logs if log.telescope != name)
    request = replace(setup.request(event.label), flown=tuple(own), others=others)
    by_strategy = score_observations(request, event.skymap, ())
    bands = {band: [each for each in counted if each.band == band] for band in coverage.depth_mag}
    return Score(
        event=event.label,
        telescopes=tuple(log.telescope for log in logs),
        exposures=len(counted),
        exposures_out_of_time=sum(len(log.exposures) for log in every) - in_time,
        start=min((each.start for each in counted), default=None),
        end=max((each.end for each in counted), default=None),
        covered=coverage.covered,
        area_deg2=coverage.area_deg2,
        bands={
            band: BandScore(
                exposures=len(its),
                covered=coverage.by_band[band],
                depth_mag=coverage.depth_mag[band],
                is_depth_reported=all(each.reported_mag is not None for each in its),
            )
            for band, its in bands.items()
        },
        objective=by_strategy.objective,
        detection_probability=by_strategy.detection_probability,
        strategy=strategy,
        logs=tuple(logs),
    )


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
