"""`slewth plan`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from slewth.cli.options import OutputOption, time_limit_s


def _option(text: str) -> object:
    return typer.Option(help=text)


def plan(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="A sky map or a notice.")],
    output: OutputOption,
    mission: Annotated[str, _option("uvex, ultrasat, leo, or a TOML file.")] = "uvex",
    event_time: Annotated[str | None, _option("ISO 8601; overrides the input's.")] = None,
    delay: Annotated[str, _option("From the event to the first exposure.")] = "15min",
    deadline: Annotated[str, _option("From the event to the end of the last exposure.")] = "6h",
    exposure: Annotated[str, _option("The fixed exposure, or the least.")] = "300s",
    max_exposure: Annotated[str | None, _option("The greatest exposure.")] = None,
    visits: Annotated[int, _option("Visits a field.")] = 2,
    cadence: Annotated[str, _option("The least gap between a field's visits.")] = "30min",
    absmag: Annotated[float | None, _option("Absolute magnitude: Problem 2.")] = None,
    absmag_sigma: Annotated[float | None, _option("Its spread: Problem 3.")] = None,
    quantiles: Annotated[str | None, _option("Problem 3's knots, such as 0.1,0.5,0.9.")] = None,
    band: Annotated[str, _option("One of the mission's bands.")] = "NUV",
    snr: Annotated[float, _option("The signal-to-noise ratio of a detection.")] = 5,
    no_dust: Annotated[bool, typer.Option("--no-dust", help="Leave extinction out.")] = False,
    pointing: Annotated[Literal["grid", "free"], _option("Reference fields, or any.")] = "grid",
    solver: Annotated[Literal["fast", "exact"], _option("exact: the full MILP.")] = "fast",
    time_limit: Annotated[str, _option("From sky map in hand to checked plan.")] = "10s",
    orbit: Annotated[Path | None, _option("A TLE or OMM to use for the mission's.")] = None,
    blackouts: Annotated[Path | None, _option("A table of times to leave free.")] = None,
) -> None:
    """Make one plan, with its sequences and picture, from a sky map or a notice file."""
    from slewth.base.files import read_text
    from slewth.cli.plan_input import read_input
    from slewth.cli.plan_output import make_products, summary
    from slewth.planning.request import Request
    from slewth.planning.strategy import Strategy
    from slewth.spacecraft.blackouts import parse_blackouts
    from slewth.spacecraft.mission import load_mission
    from slewth.spacecraft.orbit import parse_orbit

    choices = {
        "delay": delay, "deadline": deadline, "exposure": exposure, "max_exposure": max_exposure,
        "visits": visits, "cadence": cadence, "absmag": absmag, "absmag_sigma": absmag_sigma,
        "band": band, "snr": snr, "dust": not no_dust, "pointing": pointing,
    }  # fmt: skip
    knots = {"quantiles": quantiles.split(",")} if quantiles else {}
    strategy, limit_s = Strategy.checked(choices | knots, "options"), time_limit_s(time_limit)
    spacecraft = load_mission(mission)
    if orbit:
        spacecraft = spacecraft.but(orbit=parse_orbit(read_text(orbit), orbit))
    strategy.check_against(spacecraft)
    busy = parse_blackouts(read_text(blackouts), blackouts) if blackouts else ()
    event, skymap = read_input(source, event_time)
    output.mkdir(parents=True, exist_ok=True)
    request = Request(event, spacecraft, strategy, solver, limit_s, busy)
    print(summary(make_products(request, skymap, output)))
    print(f"  products   {output}")
