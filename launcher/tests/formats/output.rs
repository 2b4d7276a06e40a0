//! Results as TSV, CSV, JSON Lines and Parquet, with labels.

use std::io::Read;

use super::{support::SHAPES, *};

const AWKWARD: &str =
    "from,to\n=1+1,\"a,b\"\n\"a,b\",\"say \"\"hi\"\"\"\n\"two\nlines\",back\\slash\n-5,\"a\tb\"\n";

#[test]
fn fields_are_quoted_as_in_csv_and_formulas_are_neutralised() {
    let sandbox = with_file("g", AWKWARD);
    let tsv = "vertex\tdepth\n-5\tinf\n=1+1\t0\n\"a\tb\"\tinf\na,b\t1\nback\\slash\tinf\n\
               \"say \"\"hi\"\"\"\t2\n\"two\nlines\"\tinf\n";
    let csv = "vertex,depth\n-5,inf\n'=1+1,0\n\"a\tb\",inf\n\"a,b\",1\nback\\slash,inf\n\
               \"say \"\"hi\"\"\",2\n\"two\nlines\",inf\n";
    for shape in SHAPES {
        assert_eq!(sandbox.ok(&format!("bfs g --source =1+1 {shape}")).stdout, tsv);
        sandbox.ok(&format!("bfs g --source =1+1 -o out.csv {shape}"));
        assert_eq!(sandbox.read("out.csv"), csv);
    }
    sandbox.ok("bfs g --source =1+1 -o out.CSV --keep-formulas");
    assert_eq!(sandbox.read("out.CSV"), csv.replace('\'', ""));
}

#[test]
fn json_keeps_long_ids_and_stays_valid() {
    let sandbox = with_file("g", "1 9007199254740993 0.1\n2 1 1\n");
    sandbox.ok("sssp g --source 1 --parents -o out.jsonl");
    let expected = r#"{"vertex":"1","distance":0,"parent":null}
{"vertex":"2","distance":"inf","parent":null}
{"vertex":"9007199254740993","distance":0.1,"parent":"1"}
"#;
    assert_eq!(sandbox.read("out.jsonl"), expected);
}

#[test]
fn labels_stand_beside_each_column_of_ids() {
    let sandbox = with_file("g", "1 2\n2 3\n");
    let expected = "vertex\tlabel\tdistance\tparent\tparent_label\n\
                    1\tHeat, II\t0\t\t\n2\t\t1\t1\tHeat, II\n3\tAlien\t2\t2\t\n";
    let tables = [
        "filmId,year,title\r\n1,1995,\"Heat, II\"\r\n3,1979,Alien\r\n9,2000,Other\r\n",
        "1 Heat, II\n3 Alien\n3 Aliens\n",
        "Label\tId\nHeat, II\t1\n\t2\nAlien\t3\n",
    ];
    for (table, shape) in tables.into_iter().zip(SHAPES) {
        let command = format!("sssp g --source 1 --parents --labels names {shape}");
        assert_eq!(sandbox.write("names", table).ok(&command).stdout, expected);
    }
    sandbox.fails("pagerank g --labels absent", 1, &["absent"]);
}

#[test]
fn a_name_that_ends_in_gz_is_compressed() {
    let sandbox = with_file("g", "1 2\n");
    sandbox.ok("bfs g --source 1 -w 3 -o out.csv.gz");
    let (file, mut text) =
        (std::fs::File::open(sandbox.path("out.csv.gz")).unwrap(), String::new());
    flate2::read::MultiGzDecoder::new(file).read_to_string(&mut text).unwrap();
    assert_eq!(text, "vertex,depth\n1,0\n2,1\n");
}

#[test]
fn parquet_reads_back_from_a_file_or_a_pipe_unless_it_is_cut() {
    let sandbox =
        with_file("g", String::from_iter((0..300_000).map(|i| format!("{} n{i}\n", i % 9))));
    sandbox.ok("pagerank g --iterations 0 --scale n -n 2 -o out.parquet");
    for shape in SHAPES {
        assert_eq!(size(&sandbox.ok(&format!("info out.parquet {shape}"))), (300_009, 300_009));
    }
    let bytes = std::fs::read(sandbox.path("out.parquet")).unwrap();
    let piped = sandbox.command("info - -w 2").write_stdin(bytes.clone()).output().unwrap();
    assert!(String::from_utf8(piped.stdout).unwrap().contains("edges\t300009\n"));
    sandbox.write("cut", &bytes[..bytes.len() - 100]).fails("info cut", 1, &["cut short"]);
}

#[test]
fn a_failed_run_leaves_the_earlier_output() {
    let sandbox = with_file("g", "1 2 x\n");
    sandbox.write("out.csv", "earlier").fails("pagerank g -o out.csv", 1, &["line 1"]);
    assert_eq!(sandbox.read("out.csv"), "earlier");
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 2);
}
