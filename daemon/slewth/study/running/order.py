"""What a worker is sent for one row."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Order:
    variant_file: str
    file_name: str
    data: bytes = field(repr=False)
    time_limit_s: float
    effort: float | None = None
