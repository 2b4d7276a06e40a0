"""How well AvgSim, HeteSim and PathSim find the four areas of DBLP, beside the published values.

Those are Tables 1 and 2 of Xiao, Meng, Li, Shi and Wu (2016). The network is that of Ji, Sun,
Danilevsky, Han and Gao, in the folder `dblp` of --data.
"""

import csv
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pyarrow import parquet
from scipy.cluster.vq import kmeans2
from scipy.sparse.linalg import eigsh
from scipy.stats import entropy, rankdata

from ..harness.bench import Bench

AREAS = 4
# The runs of k-means, from seeded starts, whose NMI is averaged.
CLUSTERINGS = 100
PUBLISHED_AUC = {
    "KDD": 0.8117,
    "ICDM": 0.6753,
    "SDM": 0.6072,
    "SIGMOD": 0.7668,
    "VLDB": 0.8274,
    "ICDE": 0.7286,
    "AAAI": 0.8114,
    "IJCAI": 0.8764,
    "SIGIR": 0.9525,
}
PUBLISHED_NMI = {
    ("conf", "CPAPC"): {"pathsim": 0.82, "hetesim": 0.77, "avgsim": 0.90},
    ("author", "APCPA"): {"pathsim": 0.67, "hetesim": 0.73, "avgsim": 0.76},
    ("paper", "PAPCPAP"): {"pathsim": 0.38, "hetesim": 0.50, "avgsim": 0.51},
}

Matrix = NDArray[np.float64]


@cache
def folder(bench: Bench) -> Path:
    """In quick mode, a small made-up network in which an id's remainder is its area."""
    if not bench.quick:
        return bench.public("dblp")
    random, papers, venues = np.random.default_rng(0), np.arange(400), np.arange(len(PUBLISHED_AUC))
    authors = np.tile(papers, 3) % AREAS + AREAS * random.integers(10, size=1200)
    authors[::10] = random.integers(40, size=120)
    tables = {
        "paper_author": [np.tile(papers, 3), authors],
        "paper_conf": [papers, papers % (2 * AREAS) + 2 * AREAS * (papers % 16 == 0)],
        "conf_label": [venues, venues % AREAS, np.array([*PUBLISHED_AUC])],
        "author_label": [papers[:40], papers[:40] % AREAS, papers[:40]],
        "paper_label": [papers[:40], papers[:40] % AREAS, papers[:40]],
    }
    for name, columns in tables.items():
        np.savetxt(bench.scratch / f"{name}.txt", np.column_stack(columns), "%s", "\t")
    return bench.scratch


def labels(bench: Bench, kind: str) -> pd.DataFrame:
    """The area and the name of each labelled id."""
    return pd.read_csv(
        folder(bench) / f"{kind}_label.txt",
        sep="\t",
        names=["id", "area", "name"],
        usecols=range(3),
        quoting=csv.QUOTE_NONE,
        encoding="latin-1",
    ).set_index("id")


def scores(
    bench: Bench, path: str, measure: str, rows: pd.DataFrame, columns: pd.DataFrame
) -> Matrix:
    files, output = folder(bench), bench.scratch / "scores.parquet"
    words = [f"--relation=P:A={files}/paper_author.txt", f"--relation=P:C={files}/paper_conf.txt"]
    for flag, labelled in (("sources", rows), ("targets", columns)):
        np.savetxt(listed := bench.scratch / f"{flag}.txt", labelled.index, "%d")
        words.append(f"--{flag}={listed}")
    bench.superstep("metapath", *words, "--path", path, "--measure", measure, "-o", output)
    table = parquet.read_table(output)
    sources, targets = (table[end].cast("int64").to_numpy() for end in ("source", "target"))
    matrix = np.zeros((len(rows), len(columns)))
    matrix[rows.index.get_indexer(sources), columns.index.get_indexer(targets)] = table["score"]
    return matrix


def area_under_curve(values: Matrix, is_relevant: NDArray[np.bool_]) -> float:
    """The chance that a relevant one scores above another. A tie counts half."""
    relevant, others = is_relevant.sum(), (~is_relevant).sum()
    return float((rankdata(values)[is_relevant].mean() - (relevant + 1) / 2) / others)


def mutual_information(first: NDArray[np.int64], second: NDArray[np.int64]) -> float:
    """Normalised by the geometric mean of the entropies."""
    joint = np.bincount(first * AREAS + second)
    own = [entropy(np.bincount(it)) for it in (first, second)]
    return float((sum(own) - entropy(joint)) / max(np.sqrt(own[0] * own[1]), 1e-12))


def normalised_cut(similarity: Matrix, areas: NDArray[np.int64]) -> float:
    """The mean NMI of k-means on the leading eigenvectors, with each object's row at length 1."""
    scale = 1 / np.sqrt(similarity.sum(axis=1))
    _, vectors = eigsh(similarity * scale * scale[:, None], AREAS, which="LA", v0=scale)
    points = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    clusterings = (kmeans2(points, AREAS, minit="++", seed=seed)[1] for seed in range(CLUSTERINGS))
    return float(np.mean([mutual_information(it, areas) for it in clusterings]))


def ranking(bench: Bench) -> None:
    venues, authors = labels(bench, "conf"), labels(bench, "author")
    found = {it: scores(bench, "CPA", it, venues, authors) for it in ("avgsim", "hetesim", "pcrw")}
    for name, published in PUBLISHED_AUC.items():
        row = venues["name"].str.strip().tolist().index(name)
        is_relevant = authors["area"].to_numpy() == venues["area"].iloc[row]
        areas = {it: area_under_curve(matrix[row], is_relevant) for it, matrix in found.items()}
        others = ", ".join(f"{it} {areas[it]:.4f}" for it in ("hetesim", "pcrw"))
        bench.report(f"AUC of avgsim at {name} ({others})", [areas["avgsim"]], [published], "")


def clustering(bench: Bench) -> None:
    for (kind, path), values in PUBLISHED_NMI.items():
        labelled = labels(bench, kind)
        for measure, published in values.items():
            similarity = scores(bench, path, measure, labelled, labelled)
            found = normalised_cut(similarity, labelled["area"].to_numpy())
            bench.report(f"NMI of {measure} along {path}", [found], [published], "")


if __name__ == "__main__":
    Bench.run_parts(__doc__, {"ranking": ranking, "clustering": clustering})
