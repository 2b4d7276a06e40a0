# Made by `python -m superstep_graph._algorithms`.
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeAlias

import pyarrow as pa

Id: TypeAlias = int | str

def plain(keyword: str, value: Any) -> Any: ...

class Algorithms:
    def _run(self, name: str, options: Mapping[str, Any]) -> pa.Table: ...

    def info(
        self,
        *,
        seed: int | None = None,
    ) -> pa.Table:
        """Describe a graph: counts, degrees, partition, and what was detected in its file.

        The columns are: property, value.

        Args:
            seed: The seed of all randomness [default: the graph's].
        """

    def pagerank(
        self,
        *,
        damping: float = 0.85,
        tolerance: float = 1e-09,
        max_iterations: int = 1000,
        iterations: int | None = None,
        weighted: bool = False,
        personalize: Id | Iterable[Id] | None = None,
        scale: Literal["one", "n"] = "one",
        top: int | None = None,
        method: Literal["pregel", "mr-plain", "mr-numeric", "mr-block"] = "pregel",
        blocks: Literal["domain", "host", "directory", "page", "partition"] | None = None,
        seed: int | None = None,
    ) -> pa.Table:
        """Rank the vertices by PageRank.

        The columns are: vertex, rank.

        Args:
            damping: The chance of following an edge rather than restarting, from 0 to 1.
            tolerance: Stop once an iteration changes the scores by less than this in all (the
                L1 norm).
            max_iterations: Stop with a warning after this many iterations.
            iterations: Run exactly this many iterations, whatever the tolerance and the cap.
            weighted: Split each vertex's rank by the weights of its edges.
            personalize: Restart at this vertex rather than at any; may be a list.
            scale: What the ranks add up to.
            top: Only the K highest ranks.
            method: How to compute the ranks.
            blocks: What a block is for mr-block [default: partition if partition is given or no
                id is a URL, otherwise host].
            seed: The seed of all randomness [default: the graph's].
        """

    def sssp(
        self,
        source: Id,
        *,
        top: int | None = None,
        method: Literal["pregel", "mr"] = "pregel",
        parents: bool = False,
        target: Id | None = None,
        seed: int | None = None,
    ) -> pa.Table:
        """Find the shortest paths from a source, by weight.

        The columns are: vertex, distance, parent.

        Args:
            source: The vertex to start from.
            top: Only the K nearest vertices.
            method: How to search.
            parents: Add each vertex's predecessor on a shortest path.
            target: Only the vertices of a shortest path to this one, in order.
            seed: The seed of all randomness [default: the graph's].
        """

    def bfs(
        self,
        source: Id,
        *,
        top: int | None = None,
        method: Literal["pregel", "mr"] = "pregel",
        seed: int | None = None,
    ) -> pa.Table:
        """Count the edges from a source to every vertex.

        The columns are: vertex, depth.

        Args:
            source: The vertex to start from.
            top: Only the K nearest vertices.
            method: How to search.
            seed: The seed of all randomness [default: the graph's].
        """

    def distances(
        self,
        *,
        source: Id | Iterable[Id] | None = None,
        weighted: bool = False,
        nearest: bool = False,
        top: int | None = None,
        seed: int | None = None,
    ) -> pa.Table:
        """Find the distances from many sources, or from the nearest of them.

        The columns are: source, vertex, distance.

        Args:
            source: Measure from this vertex rather than from all; may be a list.
            weighted: Add up weights rather than count edges.
            nearest: Give each vertex one row, for its nearest source.
            top: Only the K nearest vertices of each source; with nearest, of all sources
                together.
            seed: The seed of all randomness [default: the graph's].
        """

    def wcc(
        self,
        *,
        top: int | None = None,
        seed: int | None = None,
    ) -> pa.Table:
        """Label each vertex with the smallest id in its weakly connected component.

        The columns are: vertex, component.

        Args:
            top: Only the first K vertices, from the largest group down.
            seed: The seed of all randomness [default: the graph's].
        """

    def scc(
        self,
        *,
        top: int | None = None,
        seed: int | None = None,
    ) -> pa.Table:
        """Label each vertex with the smallest id in its strongly connected component.

        The columns are: vertex, component.

        Args:
            top: Only the first K vertices, from the largest group down.
            seed: The seed of all randomness [default: the graph's].
        """

    def cdlp(
        self,
        *,
        iterations: int = 10,
        top: int | None = None,
        seed: int | None = None,
    ) -> pa.Table:
        """Find communities by label propagation.

        The columns are: vertex, label.

        Args:
            iterations: Rounds of propagation.
            top: Only the first K vertices, from the largest group down.
            seed: The seed of all randomness [default: the graph's].
        """

    def leiden(
        self,
        *,
        resolution: float = 1.0,
        weighted: bool = False,
        top: int | None = None,
        seed: int | None = None,
    ) -> pa.Table:
        """Find connected communities of high modularity, by the Leiden method.

        The columns are: vertex, community.

        Args:
            resolution: Higher gives more and smaller communities.
            weighted: Tie two vertices by the sum of the weights between them.
            top: Only the first K vertices, from the largest group down.
            seed: The seed of all randomness [default: the graph's].
        """

    def louvain(
        self,
        *,
        resolution: float = 1.0,
        weighted: bool = False,
        top: int | None = None,
        seed: int | None = None,
    ) -> pa.Table:
        """Find communities of high modularity, by the Louvain method.

        The columns are: vertex, community.

        Args:
            resolution: Higher gives more and smaller communities.
            weighted: Tie two vertices by the sum of the weights between them.
            top: Only the first K vertices, from the largest group down.
            seed: The seed of all randomness [default: the graph's].
        """

    def lcc(
        self,
        *,
        top: int | None = None,
        seed: int | None = None,
    ) -> pa.Table:
        """Give each vertex its local clustering coefficient.

        The columns are: vertex, value.

        Args:
            top: Only the K highest values.
            seed: The seed of all randomness [default: the graph's].
        """

    def triangles(
        self,
        *,
        top: int | None = None,
        seed: int | None = None,
    ) -> pa.Table:
        """Count the triangles at each vertex, whatever the directions of their edges.

        The columns are: vertex, value.

        Args:
            top: Only the K highest values.
            seed: The seed of all randomness [default: the graph's].
        """

    def kcore(
        self,
        *,
        top: int | None = None,
        seed: int | None = None,
    ) -> pa.Table:
        """Give each vertex its core number, whatever the directions of the edges.

        The columns are: vertex, value.

        Args:
            top: Only the K highest values.
            seed: The seed of all randomness [default: the graph's].
        """

    def msf(
        self,
        *,
        top: int | None = None,
        seed: int | None = None,
    ) -> pa.Table:
        """Find the minimum spanning forest, whatever the directions of the edges.

        The columns are: source, target, weight.

        Args:
            top: Only the K lightest edges of the forest.
            seed: The seed of all randomness [default: the graph's].
        """

    def hits(
        self,
        *,
        tolerance: float = 1e-09,
        max_iterations: int = 1000,
        iterations: int | None = None,
        top: int | None = None,
        by: Literal["authority", "hub"] = "authority",
        seed: int | None = None,
    ) -> pa.Table:
        """Score the vertices as hubs and authorities, by HITS.

        The columns are: vertex, hub, authority.

        Args:
            tolerance: Stop once an iteration changes the scores by less than this in all (the
                L1 norm).
            max_iterations: Stop with a warning after this many iterations.
            iterations: Run exactly this many iterations, whatever the tolerance and the cap.
            top: Only the K highest scores.
            by: The score that top goes by.
            seed: The seed of all randomness [default: the graph's].
        """

    def salsa(
        self,
        *,
        tolerance: float = 1e-09,
        max_iterations: int = 1000,
        iterations: int | None = None,
        top: int | None = None,
        by: Literal["authority", "hub"] = "authority",
        seed: int | None = None,
    ) -> pa.Table:
        """Score the vertices as hubs and authorities, by SALSA's random walks.

        The columns are: vertex, hub, authority.

        Args:
            tolerance: Stop once an iteration changes the scores by less than this in all (the
                L1 norm).
            max_iterations: Stop with a warning after this many iterations.
            iterations: Run exactly this many iterations, whatever the tolerance and the cap.
            top: Only the K highest scores.
            by: The score that top goes by.
            seed: The seed of all randomness [default: the graph's].
        """

    def betweenness(
        self,
        *,
        weighted: bool = False,
        normalize: bool = False,
        samples: int | None = None,
        top: int | None = None,
        seed: int | None = None,
    ) -> pa.Table:
        """Score each vertex by the shortest paths that pass through it.

        The columns are: vertex, value.

        Args:
            weighted: Measure paths by their weights rather than by their edges.
            normalize: Divide by the number of pairs of other vertices.
            samples: Estimate from K sources, chosen by seed, rather than from all.
            top: Only the K highest values.
            seed: The seed of all randomness [default: the graph's].
        """

    def closeness(
        self,
        *,
        approximate: bool = False,
        top: int | None = None,
        seed: int | None = None,
    ) -> pa.Table:
        """Score each vertex by one over its mean distance from the others.

        The columns are: vertex, value.

        Args:
            approximate: Estimate by HyperBall, to about 6.5%, rather than search from every
                vertex.
            top: Only the K highest values.
            seed: The seed of all randomness [default: the graph's].
        """

    def harmonic(
        self,
        *,
        approximate: bool = False,
        top: int | None = None,
        seed: int | None = None,
    ) -> pa.Table:
        """Score each vertex by the sum of one over its distance from each of the others.

        The columns are: vertex, value.

        Args:
            approximate: Estimate by HyperBall, to about 6.5%, rather than search from every
                vertex.
            top: Only the K highest values.
            seed: The seed of all randomness [default: the graph's].
        """

    def eigenvector(
        self,
        *,
        tolerance: float = 1e-09,
        max_iterations: int = 1000,
        iterations: int | None = None,
        top: int | None = None,
        seed: int | None = None,
    ) -> pa.Table:
        """Score each vertex by the scores of those that point to it.

        The columns are: vertex, value.

        Args:
            tolerance: Stop once an iteration changes the scores by less than this in all (the
                L1 norm).
            max_iterations: Stop with a warning after this many iterations.
            iterations: Run exactly this many iterations, whatever the tolerance and the cap.
            top: Only the K highest values.
            seed: The seed of all randomness [default: the graph's].
        """

    def katz(
        self,
        *,
        alpha: float = 0.1,
        tolerance: float = 1e-09,
        max_iterations: int = 1000,
        iterations: int | None = None,
        top: int | None = None,
        seed: int | None = None,
    ) -> pa.Table:
        """Score each vertex by the walks that end at it, of which long ones count less.

        The columns are: vertex, value.

        Args:
            alpha: What each edge multiplies a walk's worth by; below one over the largest
                eigenvalue.
            tolerance: Stop once an iteration changes the scores by less than this in all (the
                L1 norm).
            max_iterations: Stop with a warning after this many iterations.
            iterations: Run exactly this many iterations, whatever the tolerance and the cap.
            top: Only the K highest values.
            seed: The seed of all randomness [default: the graph's].
        """

    def similar(
        self,
        *,
        measure: Literal["jaccard", "overlap", "cosine", "adamic-adar", "common"] = "jaccard",
        source: Id | Iterable[Id] | None = None,
        top: int | None = None,
        min_score: float | None = None,
        seed: int | None = None,
    ) -> pa.Table:
        """Score how similar vertices are, by the neighbours that they share.

        The columns are: source, target, score.

        Args:
            measure: How to score a pair.
            source: Only the pairs of this vertex; may be a list.
            top: Only the K most similar vertices for each source.
            min_score: Only scores of at least X.
            seed: The seed of all randomness [default: the graph's].
        """

    def simrank(
        self,
        *,
        source: Id | Iterable[Id] | None = None,
        top: int | None = None,
        decay: float = 0.8,
        iterations: int | None = None,
        tolerance: float = 0.0001,
        min_score: float | None = None,
        variant: Literal["exact", "linear"] = "exact",
        prune: float | None = None,
        epsilon: float | None = None,
        method: Literal["auto", "rows", "pairs", "sample", "mr-pairs", "mr-tuple", "mr-row", "push"] = "auto",
        seed: int | None = None,
    ) -> pa.Table:
        """Score how similar vertices are, by the similarity of those that point to them.

        The columns are: source, target, score.

        Args:
            source: Only the pairs of this vertex; may be a list.
            top: Only the K most similar vertices for each source.
            decay: The share of a score that passes along a pair of edges, between 0 and 1.
            iterations: Run exactly this many iterations, whatever the tolerance.
            tolerance: Stop with the first iteration that is sure to change no score by this
                much.
            min_score: Leave out scores below this.
            variant: Which definition to follow.
            prune: Pass on no score or change below this, for an error of at most X * C / (1 -
                C).
            epsilon: Let scores be off by this much, and take the fastest method that allows
                [default, where the method approximates: 0.01].
            method: How to compute the scores.
            seed: The seed of all randomness [default: the graph's].
        """

    def recommend_followees(
        self,
        *,
        user: Id | Iterable[Id] | None = None,
        all: bool = False,
        top: int = 10,
        method: Literal["paths", "common", "wtf"] = "paths",
        rerank: Id | None = None,
        candidates: int | None = None,
        mapping: Literal["location", "round-robin", "total-memory", "available-memory", "degree", "cpu", "load"] = "location",
        seed: int | None = None,
    ) -> pa.Table:
        """Recommend whom to follow, where an edge from A to B says that A follows B.

        The columns are: user, candidate, score.

        Args:
            user: Recommend to this user; may be a list.
            all: Recommend to every vertex.
            top: The most candidates for each user.
            method: How candidates are scored.
            rerank: Score the candidates by how alike their text in this vertex column is to the
                user's.
            candidates: The candidates of each user that rerank chooses from [default: top].
            mapping: Which worker handles which vertices; it never changes the answer.
            seed: The seed of all randomness [default: the graph's].
        """

    def walk(
        self,
        *,
        walks: int = 10,
        length: int = 80,
        source: Id | Iterable[Id] | None = None,
        p: float = 1.0,
        q: float = 1.0,
        weighted: bool = False,
        uniform: bool = False,
        seed: int | None = None,
    ) -> pa.Table:
        """Take random walks from each vertex, with a row for each of their steps.

        The columns are: walk, step, vertex.

        Args:
            walks: Walks from each start.
            length: The most vertices in a walk, its start included.
            source: Start at this vertex rather than at all; may be a list.
            p: node2vec's return parameter: a step back weighs 1/P.
            q: node2vec's in-out parameter: a step to where the last vertex has no edge weighs
                1/Q.
            weighted: Take each edge as often as its weight says; the default where there are
                weights.
            uniform: Take all edges equally often, whatever their weights.
            seed: The seed of all randomness [default: the graph's].
        """
