"""A Flink cluster's address, and a first look at it: Flink's own client retries for minutes."""

import json
import re
import urllib.request
from dataclasses import dataclass
from http.client import HTTPException

_PATIENCE_SECONDS = 10
_ADDRESS = re.compile(r"(?:http://)?([\w.-]+|\[[0-9a-fA-F:]+\]):(\d{1,5})/?", re.ASCII)


class SubmitError(Exception):
    """Why nothing was submitted."""


@dataclass(frozen=True)
class Cluster:
    host: str
    port: int

    @staticmethod
    def at(address: str) -> "Cluster":
        parts = _ADDRESS.fullmatch(address)
        if not parts or not 0 < int(parts[2]) < 65536:
            raise SubmitError(
                f"--to is {address!r}. Give the HOST:PORT of the cluster's REST endpoint, which is "
                "also its web page. TLS is not supported: use a tunnel."
            )
        return Cluster(parts[1], int(parts[2]))

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    def require_release(self, installed: str) -> None:
        """A job only runs on the minor release of Flink that built it."""
        running = self._version()
        if running.split(".")[:2] != installed.split(".")[:2]:
            raise SubmitError(
                f"the cluster at {self} runs Flink {running}, but apache-flink {installed} is "
                f"installed. Install apache-flink=={running}."
            )

    def _version(self) -> str:
        # Flink's client takes no proxy from the environment either.
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(f"http://{self}/config", timeout=_PATIENCE_SECONDS) as reply:
                return str(json.loads(reply.read(1 << 20))["flink-version"])
        except (urllib.error.HTTPError, HTTPException, ValueError, LookupError, TypeError):
            raise SubmitError(
                f"what answers at {self} is not Flink's REST endpoint. Its usual port is 8081."
            ) from None
        except OSError as error:
            reason = getattr(error, "reason", error)
            raise SubmitError(f"no Flink cluster answers at {self}: {reason}.") from None
