"""Sky maps that come inside a JSON notice."""

import base64

from slewth.base.errors import InputError


def decode_map(text: str | None) -> bytes | None:
    if not text:
        return None
    try:
        return base64.b64decode("".join(text.split()), validate=True)
    except ValueError as error:
        raise InputError(f"the sky map is not valid base64: {error}") from None
