"""The forms that a plan is written in. To add one, write its module and list it here."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from slewth.base.files import write_atomically
from slewth.planning.plan import Plan
from slewth.spacecraft.mission import AnyMission
from slewth.uplink import ecsv, fprime, lists, seqjson, skyportal, treasure_map

PLAN_FILE = "plan.json"
PICTURE_FILE = "plan.png"


@dataclass(frozen=True)
class Form:
    file_name: str
    render: Callable[[Plan], bytes]
    is_binary: bool = False
    is_for_the_ground: bool | None = None
    """None if it suits any mission."""

    def suits(self, mission: AnyMission) -> bool:
        return self.is_for_the_ground in (None, not mission.keeps_attitude)


FORMS = {
    "seqjson": Form("sequence.json", seqjson.render),
    "fprime_text": Form("sequence.seq", fprime.text, is_for_the_ground=False),
    "fprime_binary": Form("sequence.bin", fprime.binary, is_binary=True, is_for_the_ground=False),
    "fprime_dictionary": Form("fprime_dictionary.json", fprime.dictionary, is_for_the_ground=False),
    "ecsv": Form("timeline.ecsv", ecsv.render),
    "list_queue": Form("list_queue.json", lists.render, is_for_the_ground=True),
    "skyportal": Form("skyportal.json", skyportal.render, is_for_the_ground=True),
}


def write_forms(plan: Plan, directory: Path) -> None:
    for form in (each for each in FORMS.values() if each.suits(plan.mission)):
        write_atomically(directory / form.file_name, form.render(plan))
    for name, content in treasure_map.files(plan).items():
        write_atomically(directory / name, content)
    write_atomically(directory / PLAN_FILE, plan.model_dump_json(indent=1).encode() + b"\n")
