"""node2vec walks with p 0.5 and q 2, against PecanPy and fastnode2vec."""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ..harness.answers import require
from ..harness.arguments import ROOT
from ..harness.bench import Bench
from ..harness.runs import computing, run

WALKS, LENGTH, P, Q = 1, 80, 0.5, 2
PEERS = ("pecanpy", "fastnode2vec")


class PeerBench(Bench):
    @staticmethod
    def add_arguments(parser: argparse.ArgumentParser) -> None:
        Bench.add_arguments(parser)
        parser.add_argument("--peers", type=Path, required=True, help="a Python with both peers")
        parser.add_argument("--peer", action="append", choices=PEERS, help="only this peer")

    def __init__(self, options: argparse.Namespace) -> None:
        super().__init__(options)
        self.python: Path = options.peers
        self.peers: list[str] = options.peer or list(PEERS)


def compare(name: str, bench: PeerBench) -> None:
    edges = np.sort(np.loadtxt(bench.public(f"snap/{name}.txt.gz"), dtype=np.int64))
    graph, output = bench.scratch / "edges.txt", bench.scratch / "walks.txt"
    np.savetxt(graph, np.unique(edges[edges[:, 0] != edges[:, 1]], axis=0), "%d", "\t")
    flags = f"--undirected --uniform --walks {WALKS} --length {LENGTH} --p {P} --q {Q} -w 2".split()
    script = ROOT / "experiments" / "peers" / "node2vec_walks.py"
    ours, *theirs = bench.in_turns(
        partial(bench.superstep, "walk", graph, *flags, "-o", output),
        *(partial(run, bench.python, script, it, graph, WALKS, LENGTH, P, Q) for it in bench.peers),
    )
    walks = pd.read_csv(output, sep=" ", header=None).to_numpy()
    returns = (walks[:, 2:] == walks[:, :-2]).mean()
    for peer, runs in zip(bench.peers, theirs, strict=True):
        seconds, visits, shares = np.array([it.stdout.split() for it in runs], dtype=float).T
        require(
            visits[0] == walks.size and abs(shares[0] - returns) < 0.005, f"the steps of {peer}"
        )
        bench.report(f"node2vec on {name}, against {peer}", computing(ours), seconds.tolist())


if __name__ == "__main__":
    graphs = {"social": "soc-Slashdot0902", "web": "web-NotreDame"}
    PeerBench.run_parts(__doc__, {part: partial(compare, name) for part, name in graphs.items()})
