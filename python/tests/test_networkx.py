"""The NetworkX backend, by NetworkX's own tests and by its refusals."""

import os
import re
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

from superstep_graph import networkx_backend

MODULES = """centrality.tests.test_betweenness_centrality centrality.tests.test_closeness_centrality
centrality.tests.test_eigenvector_centrality centrality.tests.test_harmonic_centrality
centrality.tests.test_katz_centrality community.tests.test_leiden community.tests.test_louvain
components.tests.test_connected components.tests.test_strongly_connected
components.tests.test_weakly_connected link_analysis.tests.test_hits
link_analysis.tests.test_pagerank shortest_paths.tests.test_unweighted
shortest_paths.tests.test_weighted tests.test_cluster tests.test_core tests.test_link_prediction
tests.test_similarity tree.tests.test_mst""".split()


def test_networkx_own_tests_pass(tmp_path):
    """Those that call what the backend lacks or declines end as expected failures."""
    modules = [f"networkx.algorithms.{module}" for module in MODULES]
    environment = {**os.environ, "NETWORKX_TEST_BACKEND": "superstep"}
    environment.pop("NETWORKX_FALLBACK_TO_NX", None)
    words = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "--tb=line",
        "-pbackend_tally",
        "--pyargs",
        *modules,
    ]
    environment["PYTHONPATH"] = str(Path(__file__).parent)
    done = subprocess.run(words, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, text=True)
    assert done.returncode == 0, done.stdout[-20000:]
    count = int(re.search(r"(\d+) passed on the backend", done.stdout)[1])
    manual = (Path(__file__).parents[2] / "docs/python.md").read_text()
    assert f"{count} of NetworkX" in manual


def test_answers_are_those_of_networkx():
    graph = nx.les_miserables_graph()
    for function in (nx.pagerank, nx.betweenness_centrality, nx.clustering, nx.core_number):
        assert function(graph, backend="superstep") == pytest.approx(function(graph), abs=1e-6)


def test_what_would_differ_is_declined_with_the_reason():
    graph = nx.les_miserables_graph()
    assert networkx_backend.can_run("pagerank", [graph], {}) is True
    assert "even" in networkx_backend.can_run("pagerank", [graph], {"personalization": {}})
    assert "weights" in networkx_backend.can_run("hits", [graph], {})
    assert "tie" in networkx_backend.can_run("minimum_spanning_tree", [graph], {})
