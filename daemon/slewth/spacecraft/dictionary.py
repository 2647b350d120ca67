"""The command dictionary: what the spacecraft calls each action, and what it accepts."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from slewth.base.models import PositiveSeconds, Record
from slewth.base.times import to_ms

Action = Literal["band", "acquire", "slew", "expose", "end"]
Quantity = Literal["qx", "qy", "qz", "qw", "ra_deg", "dec_deg", "duration_s", "duration_ms", "band"]
ArgumentType = Literal["U8", "U16", "U32", "I16", "I32", "F32", "F64", "enum"]
EnumType = Literal["U8", "U16", "U32", "U64", "I8", "I16", "I32", "I64"]
Identifier = Annotated[str, Field(pattern=r"^[A-Za-z_][A-Za-z0-9_]*$")]

QUATERNION: tuple[Quantity, ...] = ("qx", "qy", "qz", "qw")
POSITION: tuple[Quantity, ...] = ("ra_deg", "dec_deg")
_TYPE_RANGES: dict[str, tuple[float, float]] = {
    "U8": (0, 2**8 - 1),
    "U16": (0, 2**16 - 1),
    "U32": (0, 2**32 - 1),
    "I16": (-(2**15), 2**15 - 1),
    "I32": (-(2**31), 2**31 - 1),
    "F32": (-3e38, 3e38),
    "F64": (-1e308, 1e308),
}
_CARRIES = {
    "band": ["band"],
    "acquire": ["duration", *QUATERNION],
    "slew": ["duration", *QUATERNION],
    "expose": ["duration"],
    "end": [],
}


class Argument(Record):
    name: Identifier
    carries: Quantity
    type: ArgumentType
    min: float | None = None
    max: float | None = None
    values: Annotated[tuple[Identifier, ...], Field(max_length=256)] = ()
    """An enum's names; each is sent as its position."""
    enum_type: EnumType = "U8"
    """The integer that holds that position. FPP's own default is I32."""

    @model_validator(mode="after")
    def _type_suits_quantity(self) -> Self:
        if not (self.carries == "band") == (self.type == "enum") == bool(self.values):
            raise ValueError("the band, and nothing else, is an enum with values")
        if self.type != "enum" and self.enum_type != "U8":
            raise ValueError("enum_type is for an enum")
        if self.enum_type == "I8" and len(self.values) > 128:
            raise ValueError("an I8 has room for 128 values")
        if self.carries in QUATERNION + POSITION and self.is_whole:
            kind = "a quaternion" if self.carries in QUATERNION else "a position"
            raise ValueError(f"{kind} needs F32 or F64")
        return self

    @property
    def is_whole(self) -> bool:
        return self.type[0] in "UI"

    @property
    def range(self) -> tuple[float, float]:
        low, high = _TYPE_RANGES[self.type]
        return (
            low if self.min is None else max(low, self.min),
            high if self.max is None else min(high, self.max),
        )


class Definition(Record):
    stem: Identifier
    opcode: Annotated[int, Field(ge=0, lt=2**32)]
    arguments: tuple[Argument, ...] = ()

    @property
    def carries_a_quaternion(self) -> bool:
        return not any(argument.carries in POSITION for argument in self.arguments)

    @property
    def duration_range_s(self) -> tuple[float, float]:
        argument = next(a for a in self.arguments if a.carries.startswith("duration"))
        scale = 1000 if argument.carries == "duration_ms" else 1
        return argument.range[0] / scale, argument.range[1] / scale


class Dictionary(Record):
    component: Annotated[str, Field(pattern=r"^[A-Za-z_]\w*(\.[A-Za-z_]\w*)*$")]
    """What F Prime puts before each stem."""
    time_resolution: Annotated[PositiveSeconds, Field(le=60)]
    max_commands: Annotated[int, Field(ge=4, le=100_000)]
    seqjson_enum: Literal["symbol", "string"] = "symbol"
    """The type of an enum argument in SeqJSON."""
    band: Definition
    acquire: Definition | None = Field(default=None, exclude_if=lambda value: not value)
    """A slew from an attitude that is not known, on a path that the spacecraft chooses."""
    slew: Definition
    expose: Definition
    end: Definition

    @model_validator(mode="after")
    def _says_all_that_is_needed(self) -> Self:
        definitions = self.definitions.values()
        stems, opcodes = {d.stem for d in definitions}, {d.opcode for d in definitions}
        if min(len(stems), len(opcodes)) < len(definitions):
            raise ValueError("each command needs its own stem and opcode")
        for action, definition in self.definitions.items():
            carried = sorted(argument.carries.split("_")[0] for argument in definition.arguments)
            needed = _CARRIES[action]
            if action == "slew" and not definition.carries_a_quaternion:
                needed = ["duration", "ra", "dec"]
            if carried != sorted(needed):
                raise ValueError(f"{action} must carry {', '.join(needed) or 'nothing'}")
            for argument in definition.arguments:
                inexact = argument.carries == "duration_s" and argument.type != "F64"
                if inexact and self.tick_ms % 1000:
                    raise ValueError(
                        f"{action}: seconds as {argument.type} need a time_resolution of 1s"
                    )
        return self

    @property
    def definitions(self) -> dict[Action, Definition]:
        listed: dict[Action, Definition | None] = {
            "band": self.band,
            "acquire": self.acquire,
            "slew": self.slew,
            "expose": self.expose,
            "end": self.end,
        }
        return {action: definition for action, definition in listed.items() if definition}

    @property
    def tick_ms(self) -> int:
        return to_ms(self.time_resolution)
