"""Each method gives what its command gives."""

import subprocess
from pathlib import Path

import duckdb
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal
from scipy import sparse

import superstep_graph as ss
from superstep_graph import _algorithms
from superstep_graph._service import command

# The keyword that a method needs a vertex for, and its other options.
VERTEX = {"sssp": "source", "bfs": "source", "distances": "source", "recommend_followees": "user"}
OPTIONS = {"katz": {"alpha": 0.02}, "simrank": {"top": 3}, "pagerank": {"weighted": True}}
# `walk` writes a line for each walk, and `info` says how its file was read.
NAMES = [it.__name__ for it in _algorithms.METHODS if it.__name__ not in ("walk", "info")]
LIBRARIES = {
    "pandas": lambda frame: frame,
    "polars": pl.from_pandas,
    "duckdb": duckdb.from_df,
    "pyarrow": pa.Table.from_pandas,
}


def with_ids(edges, kind):
    if kind == "integer":
        return edges
    named = edges.assign(src="v" + edges.src.astype(str), dst="v" + edges.dst.astype(str))
    return named if kind == "text" else named.astype({"src": "category", "dst": "category"})


def options_of(name, kind):
    vertex = {VERTEX[name]: 1 if kind == "integer" else "v1"} if name in VERTEX else {}
    return vertex | OPTIONS.get(name, {})


@pytest.fixture(scope="module")
def expected(edges, by_command, tmp_path_factory):
    tables = {}
    for kind in ("integer", "text"):
        path = tmp_path_factory.mktemp(kind) / "edges.csv"
        with_ids(edges, kind).to_csv(path, index=False)
        for name in NAMES:
            options = options_of(name, kind).items()
            flags = [f"--{key}" if it is True else f"--{key}={it}" for key, it in options]
            tables[kind, name] = by_command(*name.split("_"), path, *flags)
    return lambda kind, name: tables["integer" if kind == "integer" else "text", name]


def assert_all_agree(graph, kind, expected):
    for name in NAMES:
        found = getattr(graph, name)(**options_of(name, kind)).to_pandas()
        assert_frame_equal(found, expected(kind, name), check_dtype=False, rtol=1e-8, obj=name)


@pytest.mark.parametrize("kind", ["integer", "text", "categorical"])
@pytest.mark.parametrize("library", LIBRARIES)
def test_methods_give_the_commands_results(edges, expected, library, kind):
    with ss.Graph(LIBRARIES[library](with_ids(edges, kind)), workers=2) as graph:
        assert_all_agree(graph, kind, expected)
        assert graph.wcc()["vertex"].type == (pa.int64() if kind == "integer" else pa.string())


@pytest.mark.parametrize("kind", ["integer", "text"])
def test_processes_give_the_same(edges, expected, kind):
    with ss.Graph(with_ids(edges, kind), processes=2, workers=1) as graph:
        assert_all_agree(graph, kind, expected)
        assert f"{len(edges)} edges, directed, weighted" in repr(graph)


def test_walks_and_info(edges, tmp_path):
    edges.to_csv(path := tmp_path / "edges.csv", index=False)
    lines = subprocess.check_output([command(), "walk", path, "-q", "--length=5", "--seed=3"])
    graph = ss.Graph(edges)
    walks = graph.walk(length=5, seed=3).to_pandas().groupby("walk")["vertex"]
    assert [" ".join(map(str, walk)) for _, walk in walks] == lines.decode().splitlines()
    assert dict(graph.info().to_pandas().to_numpy())["edges"] == str(len(edges))


def test_ids_come_back_as_they_were_given():
    for ids in (["1", "2"], ["007", "7"], [-5, 3], [2**63 + 1, 2**63 + 2]):
        columns = {"src": np.array(ids[:1]), "dst": np.array(ids[1:])}
        assert ss.Graph(columns).wcc()["vertex"].to_pylist() == ids


def test_paths_matrices_and_networkx_graphs(tmp_path):
    karate = nx.karate_club_graph()
    karate.add_node(34)
    ranks = list(nx.pagerank(karate, tol=1e-13, max_iter=999).values())
    matrix = sparse.csr_array(nx.to_scipy_sparse_array(karate))
    nx.write_graphml(karate, tmp_path / "karate.graphml")
    for source in (karate, matrix, tmp_path / "karate.graphml"):
        assert ss.Graph(source).pagerank(weighted=True)["rank"].to_pylist() == pytest.approx(ranks)


@pytest.mark.parametrize("processes", [None, 1])
def test_properties_filters_and_queries(processes):
    edges = pd.DataFrame({"src": list("aabc"), "dst": list("bccd"), "year": [1, 5, 5, 5]})
    people = pd.DataFrame({"id": list("abcd"), "town": ["x", "x", "y", "z"]})
    filters = {"edges_where": "year > 2", "vertices_where": "town != z", "keep": "town"}
    with ss.Graph(edges, vertices=people, processes=processes, **filters) as graph:
        assert graph.bfs("a").to_pydict() == {
            "vertex": ["a", "b", "c"],
            "town": ["x", "x", "y"],
            "depth": [0, np.inf, 1],
        }
    with ss.Graph(edges, vertices=people, processes=processes) as graph:
        late = graph.query('all().outgoing("year > 2").where("town = y").count()')
        assert late.to_pydict() == {"vertex": ["c"], "count": [2]}


def test_connecting_to_a_running_service(edges, tmp_path):
    edges.to_csv(tmp_path / "edges.csv", index=False)
    (tmp_path / "token").write_text(token := "a-token-for-this-test")
    words = "serve edges.csv --listen 127.0.0.1:0 --token-file token --stop-with-stdin -q"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([command(), *words.split()], cwd=tmp_path, text=True, **pipes) as service:
        url = service.stdout.readline().split()[-1]
        ss.connect(url, token=token).close()
        size = ss.connect(url, token=token).query('vertex("1").outgoing().size()')
        assert size["size"].to_pylist() == [edges.dst[edges.src == 1].nunique()]
        with pytest.raises(ss.SuperstepError, match="token"):
            ss.connect(url, token="another")


def test_meta_paths_take_a_table_for_each_relation():
    wrote = pd.DataFrame({"paper": [1, 2, 3, 4], "author": ["Mike", "Mike", "Mike", "Ann"]})
    about = pl.DataFrame({"paper": [1, 2, 3, 4], "subject": ["DM", "DM", "DB", "DM"]})
    with ss.Network({"P:A": wrote, ("P", "S"): about}) as network:
        scores = network.metapath("A-P-S", source="Mike", target="DM").to_pylist()
    assert scores == [{"source": "Mike", "target": "DM", "score": pytest.approx(2 / 3)}]


def test_stubs_are_those_of_the_catalogue():
    assert Path(_algorithms.__file__).with_suffix(".pyi").read_text() == _algorithms.stubs()
