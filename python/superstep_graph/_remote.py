"""A graph in a service, over HTTP."""

import http.client
import io
import json
import os
import time
from collections.abc import Mapping
from contextlib import closing, suppress
from typing import Any
from urllib.parse import urlsplit

import pyarrow.parquet as pq

from ._errors import ClusterError, SuperstepError, UsageError, error_of
from ._listener import Listener
from ._local import Summary
from ._results import Result
from ._service import Service

PARQUET = "application/vnd.apache.parquet"
CONNECT_SECONDS = 10
# The pause between two looks at a job grows from the first to the second.
PAUSES = (0.002, 0.2)


class RemoteEngine:
    """It stops its `service`, if it has one of its own."""

    def __init__(self, url: str, token: str, service: Service | None = None) -> None:
        self._url, self._token, self._service = urlsplit(url), token.strip(), service
        if self._url.scheme not in ("http", "https") or not self._url.hostname:
            raise UsageError(
                f"{url!r} is not the address of a service", "give one such as http://127.0.0.1:7450"
            )
        self.place = f"at {self._url.scheme}://{self._url.netloc}"
        self._process, self._is_closed = os.getpid(), False

    def _request(
        self, method: str, path: str, body: Any = None
    ) -> tuple[http.client.HTTPMessage, bytes]:
        if self._is_closed:
            raise UsageError("the graph is closed", "make a new one")
        if self._service is not None and self._process != os.getpid():
            raise UsageError(
                "the graph belongs to the process that this one was forked from",
                "make the graph after the fork, or start processes by spawn",
            )
        kind = (
            http.client.HTTPSConnection
            if self._url.scheme == "https"
            else http.client.HTTPConnection
        )
        headers = {"Authorization": f"Bearer {self._token}", "Accept": PARQUET}
        try:
            with closing(kind(self._url.netloc, timeout=CONNECT_SECONDS)) as connection:
                connection.connect()
                connection.sock.settimeout(None)
                text = None if body is None else json.dumps(body)
                connection.request(method, self._url.path.rstrip("/") + path, text, headers)
                response = connection.getresponse()
                content = response.read()
        except (OSError, http.client.HTTPException) as cause:
            lost = self._service and self._service.failure()
            raise lost or ClusterError(
                f"the service {self.place} cannot be reached: {cause}", "check that it is running"
            ) from None
        if response.status >= 400:
            raise self._refusal(response.status, content)
        return response.headers, content

    def _refusal(self, status: int, content: bytes) -> SuperstepError:
        try:
            error = json.loads(content)
            return error_of(error["kind"], error["error"], error["help"])
        except (ValueError, KeyError, TypeError):
            return ClusterError(
                f"the server {self.place} has answered with status {status}", "check its address"
            )

    def _json(self, method: str, path: str, body: Any = None) -> Any:
        return json.loads(self._request(method, path, body)[1])

    def _table(self, listener: Listener, method: str, path: str, body: Any = None) -> Result:
        headers, content = self._request(method, path, body)
        for warning in json.loads(headers.get("Superstep-Warnings", "[]")):
            listener.remark(warning, True)
        return pq.read_table(io.BytesIO(content)), json.loads(headers["Superstep-Ids"])

    def summary(self) -> Summary:
        graph = self._json("GET", "/v1/graph")
        return Summary(
            graph["vertices"], graph["edges"], graph["directed"] == "no", graph["weighted"] == "yes"
        )

    def run(self, listener: Listener, name: str, options: Mapping[str, Any]) -> Result:
        job = self._json("POST", f"/v1/run/{name}?wait=false", options)
        path, pause = f"/v1/jobs/{job['id']}", PAUSES[0]
        try:
            while job["state"] in ("queued", "running"):
                listener.progress(job["progress"], job.get("superstep"))
                time.sleep(pause)
                job, pause = self._json("GET", path), min(1.5 * pause, PAUSES[1])
            return self._table(listener, "GET", f"{path}/result")
        finally:
            # This cancels the job, or frees its result.
            with suppress(SuperstepError):
                self._request("DELETE", path)

    def query(self, listener: Listener, query: str, mapping: str) -> Result:
        return self._table(listener, "POST", "/v1/query", {"query": query, "mapping": mapping})

    def close(self) -> None:
        self._is_closed = True
        if self._service is not None:
            self._service.stop()
