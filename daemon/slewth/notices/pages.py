"""Where a source shows one of its triggers to people. No address is taken from a notice."""

import re
from collections.abc import Collection
from typing import NamedTuple
from urllib.parse import quote

from slewth.notices.notice import Source


class Page(NamedTuple):
    site: str
    url: str


class _Pattern(NamedTuple):
    source: Source
    ids: str
    site: str
    url: str
    kinds: tuple[str, ...] = ()
    """If the address depends on the type of notice, those for which it holds."""


_GCN = "https://gcn.gsfc.nasa.gov"
_PATTERNS = (
    _Pattern(
        "lvk", r"M?S\d{6}[a-z]{1,3}", "GraceDB", "https://gracedb.ligo.org/superevents/{}/view/"
    ),
    _Pattern("gbm", r"\d+", "GCN", _GCN + "/other/{}.fermi", ("FLT_POS", "GND_POS", "FIN_POS")),
    _Pattern("swift", r"\d+", "GCN", _GCN + "/other/{}.swift"),
    _Pattern("guano", r"\d+", "GUANO", "https://guano.swift.psu.edu/trigger_report?id={}"),
    _Pattern("icecube", r"\d+_\d+", "GCN", _GCN + "/notices_amon_g_b/{}.amon", ("GOLD", "BRONZE")),
    _Pattern(
        "icecube", r"\d+_\d+", "GCN", _GCN + "/notices_amon_icecube_cascade/{}.amon", ("CASCADE",)
    ),
)


def page_of(source: Source, trigger_id: str, kinds: Collection[str] = ()) -> Page | None:
    """None unless the source is known to have a page for such an id and such `kinds` of notice."""
    for each in _PATTERNS:
        is_its_kind = not each.kinds or any(kind in kinds for kind in each.kinds)
        if each.source == source and is_its_kind and re.fullmatch(each.ids, trigger_id, re.ASCII):
            return Page(each.site, each.url.format(quote(trigger_id, safe="")))
    return None
