"""The service under 32 clients, alone and beside PageRank, against a command for each query."""

import asyncio
import json
import secrets
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from ..harness.answers import require
from ..harness.bench import Bench
from ..harness.runs import run

CLIENTS = 32
SECONDS = 5
COMMANDS = 10


def common_neighbours(users: tuple[int, int]) -> str:
    first, second = (f'vertex("{user}").neighbours()' for user in users)
    return f"{first}.intersect({second}).size()"


@dataclass(frozen=True)
class Service:
    port: int
    token: str
    pid: int


@dataclass(frozen=True)
class Client:
    """One connection. A library's client would take the cores from the service."""

    token: str
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter

    @classmethod
    async def of(cls, service: Service) -> Self:
        return cls(service.token, *await asyncio.open_connection("127.0.0.1", service.port))

    async def ask(self, request: str, body: Any = None, accept: str = "application/json") -> bytes:
        text = json.dumps(body)
        head = f"Host: localhost\r\nAuthorization: Bearer {self.token}\r\nAccept: {accept}"
        message = f"{request} HTTP/1.1\r\n{head}\r\nContent-Length: {len(text)}\r\n\r\n{text}"
        self.writer.write(message.encode())
        answer = (await self.reader.readuntil(b"\r\n\r\n")).lower()
        length = int(answer.partition(b"content-length:")[2].split()[0])
        content = await self.reader.readexactly(length)
        require(answer.startswith(b"http/1.1 2"), f"{request} has failed: {content!r}")
        return content

    async def size(self, users: tuple[int, int]) -> int:
        body = {"query": common_neighbours(users)}
        return int((await self.ask("POST /v1/query", body, "text/csv")).split()[-1])


@contextmanager
def serving(bench: Bench, graph: Path) -> Iterator[Service]:
    (file := bench.scratch / "token").touch(0o600)
    file.write_text(token := secrets.token_hex(24))
    words: list[str | Path] = [bench.binary, "serve", graph, "--token-file", file]
    words += ["-q", "-w", "2", "--listen", "127.0.0.1:0", "--stop-with-stdin"]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        address = process.stdout.readline() if process.stdout else b""
        yield Service(int(address.rpartition(b":")[2]), token, process.pid)


def resident(service: Service) -> float:
    """In MiB."""
    status = Path(f"/proc/{service.pid}/status").read_text()
    return int(status.partition("VmRSS:")[2].split()[0]) / 1024


async def load(
    service: Service, neighbours: dict[int, set[int]], seconds: float, beside_job: bool
) -> list[float]:
    """The latency of each query, all of whose answers are checked."""
    random, users = np.random.default_rng(int(beside_job)), np.array([*neighbours])
    latencies: list[float] = []
    control, end = await Client.of(service), time.perf_counter() + seconds

    async def keep_asking() -> None:
        client = await Client.of(service)
        while (started := time.perf_counter()) < end:
            first, second = users[random.integers(len(users), size=2)].tolist()
            size = await client.size((first, second))
            latencies.append(time.perf_counter() - started)
            require(size == len(neighbours[first] & neighbours[second]), f"{first} and {second}")
        client.writer.close()

    if beside_job:
        job = json.loads(
            await control.ask("POST /v1/run/pagerank?wait=false", {"iterations": 10**9})
        )
    await asyncio.gather(*(keep_asking() for _ in range(CLIENTS)))
    if beside_job:
        state = json.loads(await control.ask(f"GET /v1/jobs/{job['id']}"))["state"]
        require(state == "running", f"PageRank is {state}")
        await control.ask(f"DELETE /v1/jobs/{job['id']}")
    control.writer.close()
    return latencies


def queries(bench: Bench) -> None:
    graph = bench.rmat(18) if bench.quick else bench.public("snap/soc-Slashdot0902.txt.gz")
    edges = pd.read_csv(graph, sep=r"\s+", comment="#", header=None).to_numpy()
    neighbours: dict[int, set[int]] = {}
    for source, target in np.vstack([edges, edges[:, ::-1]]).tolist():
        neighbours.setdefault(source, set()).add(target)
    bench.superstep("import", graph, store := bench.scratch / "store", "-w", 2)
    seconds = 0.5 if bench.quick else SECONDS

    def by_commands(path: Path) -> float:
        pairs = np.random.default_rng(0).choice([*neighbours], (COMMANDS, 2)).tolist()
        runs = [
            run(bench.binary, "query", path, common_neighbours(it), "-q", "-w", 2) for it in pairs
        ]
        sizes = [len(neighbours[first] & neighbours[second]) for first, second in pairs]
        require([int(done.stdout.split()[-1]) for done in runs] == sizes, "the command's")
        return COMMANDS / sum(done.seconds for done in runs)

    with serving(bench, graph) as service:

        def loaded(beside_job: bool) -> tuple[list[float], float]:
            return asyncio.run(load(service, neighbours, seconds, beside_job)), resident(service)

        turns = [
            (loaded(False), loaded(True), by_commands(graph), by_commands(store))
            for _ in range(bench.repeats)
        ]
    alone, beside, from_file, from_store = zip(*turns, strict=True)
    rates = [[len(latencies) / seconds for latencies, _ in side] for side in (alone, beside)]
    bench.report("queries, against a command each on the same file", rates[0], from_file, "/s")
    bench.report("the same, against a command each on a store", rates[0], from_store, "/s")
    bench.report("queries beside PageRank, against alone", rates[1], rates[0], "/s")
    for percent in (50, 99):
        times = [
            [1e3 * float(np.percentile(it, percent)) for it, _ in side] for side in (beside, alone)
        ]
        bench.report(f"p{percent} beside PageRank, against alone", times[0], times[1], "ms")
    bench.report(
        "memory after the last turn, against the first", [beside[-1][1]], [beside[0][1]], "MiB"
    )


if __name__ == "__main__":
    Bench.run_parts(__doc__, {"queries": queries})
