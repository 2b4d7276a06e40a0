//! Formats with attributes: GraphML, GEXF, GML, Pajek, DOT, LGL, node-link JSON, folders with
//! tables of nodes, and workbooks.

use super::{python::python, support::SHAPES, *};

/// One graph, with the same attributes, in each format.
const TOWNS: [&str; 6] = [
    include_str!("fixtures/documents/towns.graphml"),
    include_str!("fixtures/documents/towns.gexf"),
    include_str!("fixtures/documents/towns.gml"),
    include_str!("fixtures/documents/towns.net"),
    include_str!("fixtures/documents/towns.dot"),
    include_str!("fixtures/documents/towns.json"),
];

#[test]
fn attributes_are_labels_weights_and_properties() {
    let rows = "vertex\tlabel\tsize\tdistance\n1\tA & B\t5\t0\n2\tBodø\t5\t0.5\n3\tC\t9\t2.5\n";
    for (text, shape) in TOWNS.iter().zip(SHAPES.iter().cycle()) {
        let sandbox = with_file("g", text);
        let found = sandbox.ok(&format!("sssp g --source 1 --keep size {shape}"));
        assert_eq!(found.stdout, rows, "{text}");
        assert!(!found.stderr.contains("warning"), "{found:#?}");
        let by_rail = sandbox.ok("bfs g --source 2 --edges-where kind=rail -w 2");
        assert_eq!(by_rail.numbers(2), [f64::INFINITY, 0.0, 1.0], "{text}");
        assert_eq!(size(&sandbox.ok("info g --vertices-where size<9 -w 2")), (2, 1), "{text}");
        sandbox.fails("info g --edges-where sort=rail", 1, &["\"sort\"", "\"kind\""]);
    }
}

#[test]
fn a_document_that_is_cut_short_is_an_error() {
    for text in TOWNS {
        // Pajek does not say how many edges follow.
        let end = text.find("*Arcs").unwrap_or(text.len() - 2);
        for length in [end / 2, end] {
            with_file("g", &text.as_bytes()[..length]).fails("info g -w 2", 1, &["g, line"]);
        }
    }
    with_file("g", "*Vertices 2\n*Matrix\n0 1\n").fails("info g", 1, &["cut short"]);
}

#[test]
fn a_cut_within_a_line_of_pajek_or_lgl_draws_a_warning() {
    for text in ["*Vertices 30\n*Arcs\n1 2\n2 30\n", "# a\nb 2\n# b\nc 15\n"] {
        assert!(!info(text).stderr.contains("warning"));
        assert_says(&info(&text[..text.len() - 2]), &["warning", "line 4", "may be cut short"]);
    }
}

#[test]
fn ends_that_are_no_listed_nodes_draw_a_warning() {
    for text in [
        r#"<graphml><graph><node id="n1"/><edge source="n1" target="x"/></graph></graphml>"#,
        r#"graph [ edge [ source 1 target "x" ] node [ id 1 ] ]"#,
        r#"{"links": [{"source": "a", "target": "x"}], "nodes": [{"id": "a"}]}"#,
    ] {
        assert_says(&info(text), &["warning", "\"x\"", "listed node"]);
    }
}

#[test]
fn links_may_name_nodes_by_position_though_those_have_ids() {
    let json = |last| {
        let nodes = r#"[{"id": "c"}, {"id": "a"}, {"id": "b"}]"#;
        let links = format!(r#"[{{"source": 1, "target": 2}}, {{"source": 2, "target": {last}}}]"#);
        with_file("g", format!(r#"{{"directed": true, "nodes": {nodes}, "links": {links}}}"#))
    };
    assert_eq!(json(0).ok("bfs g --source a").rows(), [["a", "0"], ["b", "1"], ["c", "2"]]);
    json(3).fails("info g", 1, &["g, line 1", "by position"]);
}

#[test]
fn json_may_have_the_numbers_that_python_adds() {
    let text = r#"{"nodes": [{"id": "\"NaN\\", "x": NaN}, {"id": "Infinity", "x": -Infinity}],
        "links": [{"source": "\"NaN\\", "target": "Infinity", "most": Infinity}]}"#;
    let sandbox = with_file("g", text);
    assert_eq!(edges_of(Input::new(sandbox.path("g"))), r#""NaN\>Infinity"#);
    assert_eq!(sandbox.ok("bfs g --source Infinity --keep x").rows()[1], ["Infinity", "-inf", "0"]);
    with_file("g", text.replace("x\": NaN", "x\": Nan")).fails("info g", 1, &["g, line 1"]);
}

#[test]
fn a_document_is_known_by_its_ending_or_after_any_preamble() {
    let graph = "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]";
    for preamble in ["Author \"me\"\nYear 2004\n", "Creator \"a [b]\" "] {
        assert_eq!(size(&info(format!("{preamble}{graph}"))), (2, 1));
    }
    for (name, start) in [
        ("g.gml", "Creator \"me\"\nVersion 1\n"),
        ("g.dot", "digraph G"),
        ("g.net", "*Network a\n"),
    ] {
        with_file(name, start).fails(&format!("info {name}"), 1, &["cut short"]);
    }
    assert_eq!(size(&with_file("g.dot", "1 2\n").ok("info g.dot")), (2, 1));
}

#[test]
fn formats_that_are_not_read_are_refused_by_name() {
    for (text, format) in [
        ("1 Ann\n2 Bob Lee\n#\n1 2\n", "Trivial Graph Format"),
        ("@prefix e: <http://e/> .\ne:a e:knows e:b .\n", "Turtle"),
        ("nodedef>name VARCHAR\na\nedgedef>node1 VARCHAR,node2 VARCHAR\na,a\n", "GDF"),
    ] {
        with_file("g", text).fails("info g", 1, &[format, "--format edges"]);
    }
    for edges in ["1 2\n2 3\n#\n1 2\n", "1 ann\n2 bob\n#\n3 ann\n"] {
        assert_eq!(size(&info(edges)).1, 3);
    }
}

#[test]
fn info_knows_the_weight_that_other_commands_take() {
    let sandbox = with_fixtures("misread");
    assert_eq!(sandbox.ok("info length.edgelist").value("weighted"), "yes");
    assert_eq!(size(&sandbox.ok("info length.edgelist --edges-where weight>3")), (2, 1));
}

#[test]
fn entities_are_not_expanded_and_nesting_has_a_limit() {
    for uses in [r#"<node id="&e;"/>"#, r#"<node id="1"><data key="k">&e;</data></node>"#] {
        let text =
            format!(r#"<!DOCTYPE g [<!ENTITY e "x">]><graphml><graph>{uses}</graph></graphml>"#);
        with_file("g", text).fails("info g", 1, &["never expanded"]);
    }
    for (start, level) in [("<graphml>", "<a>"), ("graph [", " a ["), ("digraph {", "{")] {
        with_file("g", start.to_owned() + &level.repeat(999)).fails("info g", 1, &["128 levels"]);
    }
}

#[test]
fn what_is_not_read_draws_a_warning() {
    let found = info(
        r#"<graphml><graph edgedefault="undirected"><node id="a"><graph edgedefault="directed">
        <node id="b"/></graph></node><hyperedge><endpoint node="a"/></hyperedge>
        <edge source="a" target="b"/></graph></graphml>"#,
    );
    assert_eq!((size(&found), found.value("directed")), ((2, 1), "no"));
    assert_says(&found, &["warning", "hyperedges", "nesting"]);
    let dynamic =
        r#"<gexf><graph><edges><edge source="a" target="b" start="1"/></edges></graph></gexf>"#;
    assert_says(&info(dynamic), &["warning", "time spells"]);
}

#[test]
fn a_long_document_may_be_one_line_with_letters_across_its_blocks() {
    let edge = |id| format!(r#"<edge source="€€€€€€€€{id}" target="€€€€€€€€{}"/>"#, id + 1);
    let edges = String::from_iter((0..12_000).map(edge));
    let found = info(gzip(format!("<graphml><graph>{edges}</graph></graphml>").as_bytes()));
    assert_eq!(size(&found), (12_001, 12_000));
    assert!(!found.stderr.contains("warning"), "{found:#?}");
}

#[test]
fn the_weight_of_a_document_may_be_chosen() {
    let sandbox = with_file("g", "digraph { a -> b [length=2, toll=7] }");
    let distance = |flags: &str| sandbox.ok(&format!("sssp g --source a {flags}")).numbers(1)[1];
    assert_eq!(distance(""), 2.0);
    assert_eq!(distance("--columns source,target,toll"), 7.0);
    assert_eq!(distance("--columns source,target"), 1.0);
    sandbox.fails("info g --columns source,target,fee", 1, &["\"fee\"", "\"toll\""]);
}

#[test]
fn lgl_is_told_from_an_edge_list_with_comments() {
    let found = with_file("g", "# a\nb 2\nc 3\n# b\nc 1\n").ok("sssp g --source c");
    assert_eq!(found.rows(), [["a", "3"], ["b", "1"], ["c", "0"]]);
    assert_eq!(info("# 1\n1 2\n# 2\n2 3\n").value("format"), "edges");
}

#[test]
fn a_table_of_nodes_in_a_folder_gives_vertices_and_properties() {
    let sandbox = with_file("gephi/edges.csv", "Source,Target\n1,2\n2,3\n");
    sandbox.write("gephi/nodes.csv", "Id,Label\n1,Ann\n2,Bob\n3,Cy\n4,Di\n");
    let found = sandbox.ok("bfs gephi --source 1 -w 3");
    assert_eq!(found.stdout, "vertex\tlabel\tdepth\n1\tAnn\t0\n2\tBob\t1\n3\tCy\t2\n4\tDi\tinf\n");

    sandbox.write(
        "neo/people.csv",
        "personId:ID(Person),name,year:int,:LABEL\n1,Ann,1970,P\n2,Bob,1990,P\n",
    );
    sandbox.write("neo/films.csv", "filmId:ID(Film),name,year:int,:LABEL\n1,Heat,1995,F\n");
    sandbox.write("neo/saw.csv", ":START_ID(Person),:END_ID(Film),:TYPE\n1,1,SAW\n2,1,SAW\n");
    let found = sandbox.ok("bfs neo --source Person:2 --vertices-where year>1980 -w 2");
    assert_eq!(found.rows(), [["Film:1", "Heat", "1"], ["Person:2", "Bob", "0"]]);
}

#[test]
fn graphml_output_has_the_whole_graph_and_the_rows() {
    let sandbox = with_file("g.csv", "from,to,weight\n007,<a&b>,0.5\n<a&b>,7,2\n7,7,1\n");
    sandbox.ok("bfs g.csv --source 007 --undirected -o out.graphml -w 3");
    let read = sandbox.ok("sssp out.graphml --source 7 --keep depth");
    assert_eq!(read.rows(), [["007", "0", "2.5"], ["7", "2", "0"], ["<a&b>", "1", "2"]]);
    sandbox.ok("pagerank g.csv --top 1 -o top.graphml.gz -n 2 -w 1");
    assert_eq!(size(&sandbox.ok("info top.graphml.gz")), (3, 3));
    // The refusal comes before the work, in which the unknown source would be found.
    sandbox.fails("simrank g.csv --source nobody -o pairs.graphml", 2, &["a row for each vertex"]);
}

#[test]
fn graphs_go_to_and_from_networkx_and_igraph() {
    let sandbox = Sandbox::new();
    let write = r#"
import json, random, igraph, networkx as nx
random.seed(3)
for kind, directed in (("d", True), ("u", False)):
    graph = nx.gnm_random_graph(30, 70, seed=5, directed=directed)
    graph = nx.relabel_nodes(graph, lambda v: f"v&{v}")
    for edge in graph.edges:
        graph.edges[edge]["weight"] = random.randint(1, 99) / 8
    json.dump(nx.node_link_data(graph), open(f"{kind}-nx.json", "w"))
    for ending in ("graphml", "gexf", "gml", "pajek"):
        getattr(nx, f"write_{ending}")(graph, f"{kind}-nx.{ending}")
    other = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
    other.vs["label"] = other.vs["name"]
    for ending in ("graphml", "gml", "dot") + (() if directed else ("lgl",)):
        other.write(f"{kind}-ig.{ending}", format=ending)
    other.vs["id"] = other.vs["name"]
    other.write(f"{kind}-ig.pajek", format="pajek")
"#;
    if !python(&sandbox, write) {
        return;
    }
    for entry in Vec::from_iter(std::fs::read_dir(sandbox.path("")).unwrap()) {
        let name = entry.unwrap().file_name().into_string().unwrap();
        sandbox.ok(&format!("pagerank {name} -w 2 -o out-{name}.graphml"));
    }
    let check = r#"
import glob, json, igraph, networkx as nx
def edges(graph):
    name = lambda v: graph.nodes[v].get("label", v)
    ends = (lambda *e: e) if graph.is_directed() else (lambda *e: tuple(sorted(e)))
    listed = [(ends(name(a), name(b)), w) for a, b, w in graph.edges(data="weight")]
    return graph.is_directed(), sorted(map(name, graph)), sorted(listed)
paths = glob.glob("out-*")
assert len(paths) == 19, paths
for path in paths:
    expected = nx.node_link_graph(json.load(open(f"{path[4]}-nx.json")))
    assert edges(nx.read_graphml(path)) == edges(expected), path
    other = igraph.Graph.Read_GraphML(path)
    assert (other.vcount(), other.ecount()) == (30, 70), path
    assert abs(sum(other.vs["rank"]) - 1) < 1e-6, path
"#;
    python(&sandbox, check);
}

#[test]
fn a_workbook_is_a_table() {
    let sandbox = Sandbox::new();
    let write = r#"
import datetime, openpyxl
book = openpyxl.Workbook()
book.active.append(["notes"])
sheet = book.create_sheet("Edges")
sheet.append(["From", "To", "Note", "Weight", "Day"])
sheet.append(["007", 'a "b", c', None, 0.1, datetime.date(2024, 2, 29)])
sheet.append(["007", 7, "x", 2, datetime.datetime(2024, 3, 1, 12, 30)])
book.save("g.xlsx")
"#;
    if !python(&sandbox, write) {
        return;
    }
    let found = sandbox.ok("sssp g.xlsx --source 007 -w 2");
    assert_eq!((&ids(&found)[..2], found.numbers(1)), (&["007", "7"][..], vec![0.0, 2.0, 0.1]));
    for day in ["2024-02-29", "2024-03-01T12:30:00"] {
        assert_eq!(size(&sandbox.ok(&format!("info g.xlsx --edges-where day={day}"))), (2, 1));
    }
    let bytes = std::fs::read(sandbox.path("g.xlsx")).unwrap();
    sandbox.write("cut.xlsx", &bytes[..bytes.len() / 2]).fails("info cut.xlsx", 1, &["cut short"]);
}
