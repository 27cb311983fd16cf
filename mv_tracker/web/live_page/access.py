"""Where the page listens, and whom it answers."""

import hmac
import ipaddress
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from mv_tracker.core.errors import InputError

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 8470
TOKEN_VARIABLE = "MV_TRACKER_PAGE_TOKEN"  # No ROS parameter, since anyone on DDS can read those.
_SHORTEST_TOKEN = 16


@dataclass(frozen=True)
class Access:
    """An address, and the token if there is one."""

    host: str
    port: int
    token: str = field(default="", repr=False)

    @classmethod
    def at(cls, address: str) -> "Access":
        """For `PORT` or `HOST:PORT`, with the token that the environment gives."""
        host, _, port = address.rpartition(":")
        if not (port.isascii() and port.isdigit() and int(port) < 2**16):
            raise InputError(f"the page's address must be PORT or HOST:PORT, not {address!r}")
        host, token = host.strip("[]") or DEFAULT_HOST, os.environ.get(TOKEN_VARIABLE, "").strip()
        is_sound = len(token) >= _SHORTEST_TOKEN and token.isascii() and token.isprintable()
        if not is_sound and (token or not _is_loopback(host)):
            raise InputError(
                f"the page at {address} needs a token of {_SHORTEST_TOKEN} or more ASCII "
                f"characters: export {TOKEN_VARIABLE}=$(openssl rand -hex 16)"
            )
        return cls(host, int(port), token)

    def is_own_site(self, headers: Mapping[str, str]) -> bool:
        """Whether a request may come from the page itself, and not from another site's script.

        A site can point its own name at loopback, so without a token the name must be ours.
        """
        host, origin = headers.get("Host", ""), headers.get("Origin")
        try:
            is_named = bool(self.token) or _is_loopback(urlsplit(f"//{host}").hostname or "")
            return is_named and (origin is None or urlsplit(origin).netloc == host)
        except ValueError:
            return False

    def is_authorised(self, headers: Mapping[str, str]) -> bool:
        """The header is needed even with no token: no other site can make a browser send it."""
        scheme, _, token = headers.get("Authorization", "").partition(" ")
        matches = hmac.compare_digest(token.encode(errors="replace"), self.token.encode())
        return scheme == "Bearer" and (matches or not self.token)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
