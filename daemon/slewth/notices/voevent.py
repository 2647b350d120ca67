"""The parts of a VOEvent that sources share."""

from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree

from slewth.base.errors import InputError
from slewth.notices.notice import circle

MAX_XML_BYTES = 2**20
MAX_XML_DEPTH = 64


@dataclass(frozen=True)
class VOEvent:
    ivorn: str
    role: str
    params: dict[str, str]
    texts: dict[str, str]
    """Of the first element of each name."""

    def param(self, name: str) -> str:
        if not self.params.get(name):
            raise InputError(f"the VOEvent has no {name}")
        return self.params[name]

    def flag(self, *names: str) -> bool:
        return any(self.params.get(name, "").lower() in ("true", "1") for name in names)

    def by_packet_type(self, table: dict[int, Any]) -> Any:
        packet_type = int(self.param("Packet_Type"))
        if packet_type not in table:
            raise InputError(f"Packet_Type {packet_type} is not one that Slewth reads")
        return table[packet_type]

    def circle(self, radius_deg: str | None = None, **details: object) -> object:
        radius_deg = radius_deg or self.texts.get("Error2Radius")
        return circle(self.texts.get("C1"), self.texts.get("C2"), radius_deg, **details)

    @property
    def common_fields(self) -> dict[str, Any]:
        # Test notices say Test_Submission=false, so the role comes first.
        is_real = self.role == "observation" and not self.flag("Test_Submission", "Test")
        return {
            "role": "real" if is_real else "test",
            "issued": self.texts.get("Date"),
            "event_time": self.texts.get("ISOTime"),
        }


def read_voevent(data: bytes) -> VOEvent:
    if len(data) > MAX_XML_BYTES:
        raise InputError(f"the XML is over the limit of {MAX_XML_BYTES // 2**20} MiB")
    try:
        root = ElementTree.fromstring(data, forbid_dtd=True)
    except DefusedXmlException:
        raise InputError("the XML declares a DTD or entities, which are refused") from None
    except (SyntaxError, ValueError, LookupError) as error:
        raise InputError(f"not valid XML: {error}") from None
    _check_depth(root)
    if _name(root) != "VOEvent":
        raise InputError("the XML is not a VOEvent")
    params: dict[str, str] = {}
    texts: dict[str, str] = {}
    for element in root.iter():
        if _name(element) == "Param":
            params.setdefault(element.get("name", ""), element.get("value", "").strip())
        elif text := (element.text or "").strip():
            texts.setdefault(_name(element), text)
    return VOEvent(root.get("ivorn", ""), root.get("role", "observation"), params, texts)


def _check_depth(root: Element) -> None:
    level = [root]
    for _ in range(MAX_XML_DEPTH):
        level = [child for element in level for child in element]
    if level:
        raise InputError(f"the XML is nested deeper than the limit of {MAX_XML_DEPTH}")


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]
