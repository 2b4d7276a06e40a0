//! `--edges-where`, `--vertices-where` and `--keep`.

use super::{support::SHAPES, *};

fn bank() -> Sandbox {
    let payments = "from,to,amount,kind\na,b,5,card\nb,c,20,wire\na,c,100,wire\nc,d,7,wire\n";
    let sandbox = with_file("g.csv", payments);
    sandbox.write("v.csv", "account,country,age\na,NO,30\nb,SE,NA\nc,NO,52\ne,NO,\n");
    sandbox
}

#[test]
fn filters_and_kept_columns_shape_the_result() {
    let sandbox = bank();
    for shape in SHAPES {
        let found = sandbox.ok(&format!(
            "sssp g.csv --source a --edges-where kind=wire --vertices v.csv \
             --vertices-where 'country != SE' --keep age,country {shape}"
        ));
        let rows = "vertex\tage\tcountry\tdistance\na\t30\tNO\t0\nc\t52\tNO\t100\ne\t\tNO\tinf\n";
        assert_eq!(found.stdout, rows);
    }
}

#[test]
fn a_store_is_filtered_at_its_import_or_as_it_is_read() {
    let sandbox = bank();
    sandbox.ok("import g.csv s --edges-where kind=wire");
    assert_eq!(size(&sandbox.ok("info s")), (4, 3));
    assert_eq!(sandbox.ok("info s --edges-where 'weight >= 20'").value("edges"), "2");
    let norway = sandbox.ok("info s --vertices v.csv --vertices-where country=NO");
    assert_eq!(size(&norway), (3, 1));
    assert_eq!(size(&sandbox.ok("info s --edges-where kind=wire")), (4, 3));
    sandbox.fails("info s --edges-where colour=red", 1, &["\"colour\"", "kind"]);
    let friends = sandbox.ok("recommend followees s --user a --vertices v.csv --keep country");
    assert!(friends.stdout.starts_with("user\tuser_country\tcandidate\tcandidate_country\t"));
}

#[test]
fn a_filter_that_cannot_apply_is_refused() {
    let sandbox = bank();
    let header = r#""from", "to", "amount", "kind""#;
    sandbox.fails("wcc g.csv --edges-where 'sum > 3'", 1, &["g.csv", "\"sum\"", header]);
    for condition in ["amount", "amount >", "amount => 3", "amount > 3 and kind = wire", "= 3"] {
        let command = format!("wcc g.csv --edges-where '{condition}'");
        sandbox.fails(&command, 2, &[condition, "COL OP VALUE", header]);
    }
    sandbox.fails("wcc g.csv --vertices v.csv --keep town", 1, &["v.csv", "\"town\"", "\"age\""]);
    sandbox.fails("wcc g.csv --vertices-where age=3", 2, &["--vertices"]);
    sandbox.fails("wcc g.csv --keep age", 2, &["--vertices"]);
    sandbox.fails("info g.csv --vertices v.csv --keep age", 2, &["leave out --keep"]);
    sandbox.write("lists.adj", "1 2 3 4\n").fails(
        "wcc lists.adj --edges-where weight=1",
        1,
        &["no weights"],
    );
}

#[test]
fn a_table_of_vertices_with_its_ids_in_another_column_draws_a_warning() {
    let sandbox = bank();
    sandbox
        .write("late.csv", "bio,user\ntall,a\nshort,b\n")
        .write("few.csv", "user,bio\nb,short\n");
    for shape in SHAPES {
        let with = |table| sandbox.ok(&format!("wcc g.csv --vertices {table} --keep bio {shape}"));
        assert_says(&with("late.csv"), &["warning", "late.csv", "in no edge"]);
        assert!(!with("few.csv").stderr.contains("warning"));
    }
}

#[test]
fn a_doubtful_filter_draws_a_warning() {
    let sandbox = bank();
    assert_says(&sandbox.ok("wcc g.csv --edges-where kind=cash"), &["warning", "none of 4 edges"]);
    let by =
        |condition| sandbox.ok(&format!("wcc g.csv --vertices v.csv --vertices-where {condition}"));
    assert_says(&by("country=DK"), &["warning", "no vertex passes"]);
    assert_says(&by("age>40"), &["warning", "\"NA\"", "compared as text"]);
}

#[test]
fn long_whole_numbers_compare_exactly_and_quotes_make_text() {
    let sandbox =
        with_file("g", "from,to,key\n1,2,9007199254740993\n2,3,9007199254740992\n3,4,007\n4,5,7\n");
    for (condition, edges) in [("key=9007199254740993", "1"), ("key=7", "2"), ("key=\"7\"", "1")] {
        assert_eq!(
            sandbox.ok(&format!("info g --edges-where '{condition}'")).value("edges"),
            edges
        );
    }
}

#[test]
fn each_group_of_neo4j_numbers_its_vertices_apart() {
    let sandbox = with_file("g", ":START_ID(Person),:END_ID(Film),:TYPE\n1,1,SAW\n2,1,SAW\n");
    assert_eq!(ids(&sandbox.ok("wcc g")), ["Film:1", "Person:1", "Person:2"]);
    sandbox.write("g", ":START_ID(Person),:END_ID(Person)\n1,2\n");
    assert_eq!(ids(&sandbox.ok("wcc g")), ["1", "2"]);
}
