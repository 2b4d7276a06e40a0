"""How many held-out items and followees the recommendations find, beside popularity."""

import io

import numpy as np
import pandas as pd

from ..harness.bench import Bench
from ..harness.runs import Argument

TOP = 10
HIDDEN_SHARE = 0.2
FOLLOWERS = 300

Pairs = set[tuple[int, int]]


def pairs_of(rows: pd.DataFrame) -> Pairs:
    return set(zip(rows["user"], rows["item"], strict=True))


def held_out(rows: pd.DataFrame, seed: int) -> tuple[pd.DataFrame, Pairs]:
    """The rows that stay, and the pairs that are hidden. Every user keeps one."""
    pairs = rows[["user", "item"]].drop_duplicates().sample(frac=1, random_state=seed)
    is_drawn = np.random.default_rng(seed).random(len(pairs)) < HIDDEN_SHARE
    hidden = pairs_of(pairs[is_drawn & pairs.duplicated("user")])
    return rows[
        [pair not in hidden for pair in zip(rows["user"], rows["item"], strict=True)]
    ], hidden


def by_popularity(rows: pd.DataFrame, users: list[int]) -> Pairs:
    known = pairs_of(rows)
    counts = rows.groupby("item")["user"].nunique()
    ranked = counts.sort_values(ascending=False, kind="stable").index.to_list()
    found: Pairs = set()
    for user in users:
        new = ((user, item) for item in ranked if (user, item) not in known)
        found.update(pair for _, pair in zip(range(TOP), new, strict=False))
    return found


def recommended(bench: Bench, *arguments: Argument) -> Pairs:
    text = bench.superstep("recommend", *arguments, "--top", TOP, "-w", 2).stdout
    return pairs_of(
        pd.read_csv(io.StringIO(text), sep="\t", header=0, names=["user", "item", "score"])
    )


def report(bench: Bench, subject: str, hits: dict[str, int], hidden: int) -> None:
    popular = hits.pop("popularity")
    for name, count in hits.items():
        measure = f"{subject} by {name}: found of {hidden}, in {bench.repeats} splits"
        bench.report(measure, [count], [popular], "hits")


def items(bench: Bench) -> None:
    tags = pd.read_csv(bench.public("movielens/tags.csv"), keep_default_na=False)
    rows = tags.rename(columns={"userId": "user", "movieId": "item"})[["user", "tag", "item"]]
    hits, total = dict.fromkeys(["popularity", "simrank", "tags"], 0), 0
    for seed in range(bench.repeats):
        kept, hidden = held_out(rows, seed)
        kept.to_csv(table := bench.scratch / "tags.csv", index=False)
        total += len(hidden)
        hits["popularity"] += len(hidden & by_popularity(kept, kept["user"].unique().tolist()))
        for rank in ("simrank", "tags"):
            hits[rank] += len(hidden & recommended(bench, "items", table, "--rank", rank))
    report(bench, "MovieLens tags", hits, total)


def followees(bench: Bench) -> None:
    graph = bench.public("snap/wiki-Vote.txt")
    rows = pd.read_csv(graph, sep=r"\s+", comment="#", names=["user", "item"])
    hits, total = dict.fromkeys(["popularity", "paths", "wtf"], 0), 0
    for seed in range(bench.repeats):
        kept, hidden = held_out(rows, seed)
        asking = sorted({user for user, _ in hidden})
        users = np.random.default_rng(seed).choice(asking, FOLLOWERS, replace=False).tolist()
        kept.to_csv(table := bench.scratch / "votes.csv", index=False, header=False)
        np.savetxt(listed := bench.scratch / "users.txt", users, fmt="%d")
        total += sum(user in users for user, _ in hidden)
        hits["popularity"] += len(hidden & by_popularity(kept, users))
        for method in ("paths", "wtf"):
            found = recommended(bench, "followees", table, "--users", listed, "--method", method)
            hits[method] += len(hidden & found)
    report(bench, "wiki-Vote followees", hits, total)


if __name__ == "__main__":
    Bench.run_parts(__doc__, {"items": items, "followees": followees})
