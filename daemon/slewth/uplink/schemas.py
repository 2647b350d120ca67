"""JSON Schemas of the queue messages. `python -m slewth.uplink.schemas DIR` writes them."""

import json
import sys
from pathlib import Path

from slewth.uplink.messages import CancelMessage, PlanMessage


def schemas() -> dict[str, str]:
    """By file name. Consumers must allow for keys that a later release adds."""
    texts = {}
    for name, model in (("plan", PlanMessage), ("cancel", CancelMessage)):
        schema = json.dumps(model.model_json_schema(mode="serialization"))
        opened = json.loads(schema, object_hook=_without_closure)
        dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
        texts[f"{name}_message.json"] = json.dumps(dialect | opened, indent=1) + "\n"
    return texts


def _without_closure(part: dict[str, object]) -> dict[str, object]:
    return {k: v for k, v in part.items() if (k, v) != ("additionalProperties", False)}


if __name__ == "__main__":
    for file_name, text in schemas().items():
        Path(sys.argv[1], file_name).write_text(text)
