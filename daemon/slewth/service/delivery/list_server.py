"""The three requests that a telescope's list queue takes: GET lists, PUT adds, DELETE removes."""

import json
import ssl
import time
from typing import Any

import httpx

from slewth.base.errors import InputError, one_line
from slewth.service.delivery.contract import Refused, TooLarge
from slewth.service.settings.config import Queue

MAX_ANSWER_BYTES = 32 * 2**20
_TIMEOUT_S = 5.0
_UNSURE = (httpx.codes.REQUEST_TIMEOUT, httpx.codes.CONFLICT)


class ListServer:
    """Each call raises OSError, which is `Refused` if the server has said no."""

    def __init__(
        self, config: Queue, token: str, transport: httpx.BaseTransport | None = None
    ) -> None:
        if not (token.isascii() and token.isprintable()):
            raise InputError("the queue's token has a character that HTTP cannot carry")
        try:
            trust = ssl.create_default_context(cafile=config.ca_file) if config.ca_file else True
        except OSError as error:
            raise InputError(f"queue.ca_file: {error}") from None
        self.url, self._token = str(config.url), token
        headers = {"Accept-Encoding": "identity"}
        headers |= {"Authorization": f"Bearer {token}"} if token else {}
        # No redirect is followed, and plain HTTP takes no proxy: both would show the token.
        self._client = httpx.Client(
            headers=headers,
            timeout=_TIMEOUT_S,
            verify=trust,
            trust_env=self.url.startswith("https"),
            transport=transport,
        )

    def names(self) -> set[str]:
        answer = self._ask("GET")
        try:
            listed = json.loads(answer)
            listed = listed["data"] if isinstance(listed, dict) else listed
            return {each if isinstance(each, str) else each["queue_name"] for each in listed}
        except (ValueError, LookupError, TypeError, RecursionError):
            raise OSError(f"{self.url}: the answer to GET is no list of queues") from None

    def add(self, body: dict[str, Any]) -> None:
        self._ask("PUT", body)

    def remove(self, name: str, user: str) -> None:
        self._ask("DELETE", {"queue_name": name, "user": user})

    def _ask(self, method: str, body: dict[str, Any] | None = None) -> bytes:
        answer, give_up_at = bytearray(), time.monotonic() + 2 * _TIMEOUT_S
        try:
            with self._client.stream(method, self.url, json=body) as response:
                for chunk in response.iter_bytes(2**16):
                    answer += chunk
                    if len(answer) > MAX_ANSWER_BYTES or time.monotonic() > give_up_at:
                        raise OSError(f"{self.url}: the answer to {method} is too long")
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise OSError(self._said(method, f"{type(error).__name__}: {error}")) from None
        if response.is_success and not _tells_of_an_error(answer):
            return bytes(answer)
        status = response.status_code
        cause = self._said(method, f"HTTP {status} {answer[:4096].decode(errors='replace')}")
        if status == httpx.codes.REQUEST_ENTITY_TOO_LARGE:
            raise TooLarge(cause)
        raise (OSError if response.is_server_error or status in _UNSURE else Refused)(cause)

    def _said(self, method: str, text: str) -> str:
        text = text.replace(self._token, "[secret]") if self._token else text
        return f"{method} {self.url}: {one_line(text, 200)}"


def _tells_of_an_error(answer: bytearray) -> bool:
    try:
        return len(answer) < 2**16 and json.loads(answer)["status"] == "error"
    except (ValueError, LookupError, TypeError, RecursionError):
        return False
