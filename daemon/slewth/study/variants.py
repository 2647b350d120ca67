"""Every combination of the values given to `--vary`."""

import difflib
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from slewth.base.errors import InputError, one_line
from slewth.base.times import parse_time
from slewth.library.setup import Setup, read_setup
from slewth.planning.strategy import Strategy

MAX_VARIANTS = 1000

_KEYS = (*Strategy.model_fields, *Setup.model_fields.keys() - {"strategy"}, "orbit", "event_time")
_UNSET = "none"


@dataclass(frozen=True)
class Variant:
    values: dict[str, str]
    """What it has for each varied key, as that was typed."""
    setup: Setup | None = None
    event_time: str | None = None
    fault: str | None = None
    """Why there is no setup: these values do not go together."""

    @property
    def name(self) -> str:
        return one_line(" ".join(f"{key}={value}" for key, value in self.values.items())) or "all"


def variants_of(options: Mapping[str, Any], vary: Sequence[str]) -> list[Variant]:
    """A value that works in no combination is a mistake, and raises InputError."""
    axes = _axes(vary)
    if (count := math.prod(map(len, axes.values()))) > MAX_VARIANTS:
        raise InputError(f"--vary gives {count} variants; the limit is {MAX_VARIANTS}")
    variants = [
        _variant(options, dict(zip(axes, values, strict=True)))
        for values in product(*axes.values())
    ]
    if not any(variant.setup for variant in variants):
        raise InputError(variants[0].fault)
    for key, values in axes.items():
        for value in values:
            with_it = [variant for variant in variants if variant.values[key] == value]
            if not any(variant.setup for variant in with_it):
                raise InputError(f"--vary {key}={one_line(value, 80)}: {with_it[0].fault}")
    return variants


def _axes(vary: Sequence[str]) -> dict[str, list[str]]:
    axes: dict[str, list[str]] = {}
    for text in vary:
        typed_key, _, listed = text.partition("=")
        key = typed_key.strip().lstrip("-").replace("-", "_")
        values = [value.strip() for value in listed.split(",")]
        if not all(values):
            raise InputError(f"--vary {one_line(text, 80)}: write it as KEY=A,B")
        if key not in _KEYS:
            close = difflib.get_close_matches(key, _KEYS, n=1)
            hint = f"did you mean {close[0]}?" if close else f"of {', '.join(sorted(_KEYS))}"
            raise InputError(f"--vary: unknown key {one_line(key, 40)} ({hint})")
        if key in axes or len(set(values)) < len(values):
            raise InputError(f"--vary {key}: give the key once, and each of its values once")
        axes[key] = values
    return axes


def _variant(options: Mapping[str, Any], values: dict[str, str]) -> Variant:
    chosen = {**options, **{key: _meaning(key, value) for key, value in values.items()}}
    event_time = chosen.pop("event_time", None)
    try:
        if event_time is not None:
            parse_time(event_time)
        setup = read_setup(**{key: value for key, value in chosen.items() if value is not None})
    except InputError as error:
        return Variant(values, fault=str(error))
    return Variant(values, setup, event_time)


def _meaning(key: str, value: str) -> object:
    if value.lower() == _UNSET:
        return None
    return re.split(r"[:\s]+", value) if key in ("quantiles", "bands") else value
