"""A pytest plugin that counts the tests that pass and have run an algorithm on the engine."""

from superstep_graph.networkx_backend import BackendGraph

calls, passed = [], []
table = BackendGraph.table


def counted(*arguments, **keywords):
    calls.append(arguments[1])
    return table(*arguments, **keywords)


BackendGraph.table = counted


def pytest_runtest_logreport(report):
    if report.when == "call" and report.passed and calls:
        passed.append(report.nodeid)
    calls.clear()


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(f"{len(passed)} passed on the backend")
