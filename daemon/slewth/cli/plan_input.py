"""The options that `slewth plan` and `slewth study` share."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from slewth.cli.options import EFFORT_HELP, SEED_HELP, check_stopping

Options = dict[str, Any]
"""The arguments of `read_setup`, and `event_time`."""

_TIMING, _SOURCE, _PLANNER = "When to observe", "What counts as a detection", "Planning"
_ORBIT_HELP = "A TLE, OMM, OEM or SPK kernel to use for the mission's."
_GAIN_HELP = "Leave to other work the time that adds less objective than this."

# Panel, name, type, default, help.
_OPTIONS: tuple[tuple[str, str, Any, object, str], ...] = (
    (
        _PLANNER,
        "mission",
        str,
        "uvex",
        "uvex, ultrasat, leo, swift, ztf, rubin, goto, or a TOML file.",
    ),
    (_PLANNER, "orbit", Path | None, None, _ORBIT_HELP),
    (_PLANNER, "blackouts", Path | None, None, "A table of times to leave free."),
    (_PLANNER, "pointing", Literal["grid", "free"], "grid", "Reference fields, or any."),
    (_PLANNER, "solver", Literal["fast", "exact"], "fast", "exact: the full MILP."),
    (_PLANNER, "time_limit", str | None, None, "From sky map to checked plan; by default 10s."),
    (_PLANNER, "effort", float | None, None, EFFORT_HELP),
    (_PLANNER, "seed", int, 0, SEED_HELP),
    (_TIMING, "event_time", str | None, None, "ISO 8601; overrides the input's."),
    (_TIMING, "delay", str, "15min", "From the event to the first exposure."),
    (
        _TIMING,
        "deadline",
        str | None,
        None,
        "From the event to the last exposure's end; 6h, or 24h on the ground.",
    ),
    (
        _TIMING,
        "exposure",
        str | None,
        None,
        "The fixed exposure, or the least; 300s, or the telescope's usual.",
    ),
    (_TIMING, "max_exposure", str | None, None, "The greatest exposure."),
    (_TIMING, "visits", int | None, None, "Visits a field; 2, or one for each of the bands."),
    (_TIMING, "cadence", str, "30min", "The least gap between a field's visits."),
    (_TIMING, "min_gain_per_hour", float, 0.0, _GAIN_HELP),
    (_TIMING, "max_fields", int | None, None, "The most fields."),
    (_TIMING, "max_time", str | None, None, "The most telescope time, with slews."),
    (_SOURCE, "absmag", float | None, None, "Absolute magnitude: Problem 2."),
    (_SOURCE, "absmag_sigma", float | None, None, "Its spread: Problem 3."),
    (_SOURCE, "appmag", float | None, None, "Apparent magnitude, before dust, instead."),
    (_SOURCE, "appmag_sigma", float | None, None, "Its spread: Problem 3."),
    (_SOURCE, "decay_index", float | None, None, "Flux falls as time to the power of minus this."),
    (_SOURCE, "reference_time", str, "1h", "When the magnitude holds under --decay-index."),
    (_SOURCE, "light_curve", Path | None, None, "A table of dimming against time, instead."),
    (_SOURCE, "quantiles", str | None, None, "Problem 3's knots, such as 0.1,0.5,0.9."),
    (_SOURCE, "band", str | None, None, "Of all visits; NUV, or the telescope's usual bands."),
    (_SOURCE, "bands", str | None, None, "Of each visit in turn, such as g,r,g."),
    (_SOURCE, "galaxies", Path | None, None, "A catalogue of hosts to weigh the map by."),
    (_SOURCE, "completeness", str | None, None, "Its share of all hosts: a number, or a table."),
    (_SOURCE, "snr", float, 5, "The signal-to-noise ratio of a detection."),
    (_SOURCE, "no_dust", bool, False, "Leave extinction out."),
)


def with_plan_options(command: Callable[..., None]) -> Callable[..., None]:
    """Offers the options on a command, and hands them to it as one argument, `options`."""

    @wraps(command)
    def gathered(**arguments: Any) -> None:
        options = {name: arguments.pop(name) for _, name, *_ in _OPTIONS}
        check_stopping(options["time_limit"], options["effort"], options["seed"])
        options["dust"] = not options.pop("no_dust")
        if knots := options.pop("quantiles"):
            options["quantiles"] = knots.split(",")
        command(**arguments, options=options)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
    parameters = [*own, *(_parameter(*option) for option in _OPTIONS)]
    gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathered


def _parameter(panel: str, name: str, kind: Any, default: object, text: str) -> inspect.Parameter:
    option = typer.Option("--" + name.replace("_", "-"), help=text, rich_help_panel=panel)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )
