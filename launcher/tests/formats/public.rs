//! Public files read with the counts that their publishers give.

use super::{support::public_data, *};

const COUNTS: [(&str, u64, u64); 49] = [
    ("snap/wiki-Vote.txt", 7_115, 103_689),
    ("snap/p2p-Gnutella05.txt", 8_846, 31_839),
    ("snap/p2p-Gnutella31.txt", 62_586, 147_892),
    ("snap/ca-GrQc.txt", 5_242, 28_980),
    ("snap/email-Eu-core.txt.gz", 1_005, 25_571),
    ("snap/soc-Slashdot0902.txt.gz", 82_168, 948_464),
    ("snap/web-NotreDame.txt.gz", 325_729, 1_497_134),
    ("road/rome99.gr", 3_353, 8_870),
    ("web/california.tsv", 6_175, 16_150),
    ("graphalytics/example/example-directed-input", 10, 17),
    ("graphalytics/example/example-directed.e", 10, 17),
    ("graphalytics/example/example-undirected.e", 9, 12),
    ("formats/konect/out.moreno_oz_oz", 217, 2_672),
    ("formats/konect/out.moreno_crime_crime", 829 + 551, 1_476),
    ("formats/konect/out.moreno_seventh_seventh", 29, 376),
    ("formats/konect/out.sociopatterns-infectious", 410, 17_298),
    ("formats/konect/foodweb-baydry.konect", 128, 2_137),
    ("formats/networkrepository/ca-netscience.mtx", 379, 914),
    ("formats/networkrepository/jazz.mtx", 198, 2_742),
    ("formats/networkrepository/USAir97.mtx", 332, 2_126),
    ("formats/networkrepository/soc-dolphins.mtx", 62, 159),
    ("formats/networkrepository/socfb-Caltech36.mtx", 769, 16_656),
    ("formats/networkrepository/soc-hamsterster.edges", 2_426, 16_630),
    ("formats/networkrepository/fb-pages-food.edges", 620, 2_102),
    ("formats/networkrepository/maayan-faa.edges", 1_226, 2_615),
    ("formats/networkrepository/moreno_oz.edges", 217, 2_672),
    ("formats/metis/karate.graph", 34, 78),
    ("formats/metis/hep-th.graph", 8_361, 15_751),
    ("formats/metis/4elt.graph", 15_606, 45_878),
    ("formats/metis/lesmis.graph", 77, 254),
    ("formats/metis/polblogs.graph", 1_490, 16_715),
    ("formats/metis/test.mgraph", 766, 1_314),
    ("formats/metis/tiny_01.graph", 7, 11),
    ("formats/metis/tiny_03.graph", 7, 11),
    ("formats/metis/tiny_04.graph", 7, 11),
    ("formats/gephi/asoiaf-all-edges.csv", 796, 2_823),
    ("formats/graphml/air-routes-small.graphml", 47, 1_390),
    ("formats/graphml/karate_club.graphml", 34, 78),
    ("formats/graphml/quakers-network.graphml", 96, 162),
    ("formats/gexf/staticTest.gexf", 306, 2_345),
    ("formats/gml/karate.gml", 34, 78),
    ("formats/gml/weighted.gml", 2, 1),
    ("formats/gml/jazz2_directed.gml", 5, 4),
    ("formats/pajek/links.net", 4, 7),
    ("formats/pajek/pajek_arcslist.net", 18, 55),
    ("formats/pajek/pajek_bip.net", 15, 25),
    ("formats/giraph/tiny_graph.txt", 5, 12),
    ("formats/spark/followers.txt", 6, 8),
    ("formats/spark/pagerank_data.txt", 4, 6),
];

#[test]
fn graphs_have_their_published_counts_whatever_their_name() {
    for (name, vertices, edges) in COUNTS {
        let Some(path) = public_data(name) else { return };
        let sandbox = Sandbox::new();
        sandbox.link("nameless", &path);
        for graph in [path.to_str().unwrap(), "nameless"] {
            assert_eq!(
                size(&sandbox.ok(&format!("info '{graph}' -w 3"))),
                (vertices, edges),
                "{name}"
            );
        }
    }
}

#[test]
fn tables_give_labels_and_vertices() {
    let Some(data) = public_data("") else { return };
    let sandbox = Sandbox::new();
    let run = |command: &str| sandbox.ok(&command.replace("DATA", data.to_str().unwrap()));
    let top = run(
        "pagerank DATA/formats/spark/followers.txt --labels DATA/formats/spark/users.txt --top 1",
    );
    assert_eq!(top.rows()[0][..2], ["1", "BarackObama"]);
    let book = run(
        "info DATA/formats/gephi/asoiaf-book1-edges.csv --vertices DATA/formats/gephi/asoiaf-all-nodes.csv",
    );
    assert_eq!(size(&book), (796, 684));
    let films = run(
        "pagerank DATA/movielens/ratings.csv --labels DATA/movielens/movies.csv --iterations 1",
    );
    assert_eq!(films.value("11"), "American President, The (1995)");
}
