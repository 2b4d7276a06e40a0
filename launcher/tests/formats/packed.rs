//! Archives as they are downloaded, and the codecs of Hadoop.

use std::fs;

use super::*;

/// Each holds a triangle, fifty times over.
const TRIANGLES: [&str; 5] = ["g.deflate", "g.snappy", "g.xz", "g.zip", "g.tar.bz2"];

#[test]
fn the_one_graph_in_a_packed_file_is_found_whatever_its_name() {
    let sandbox = with_fixtures("packed");
    for name in TRIANGLES {
        sandbox.write("plain", fs::read(sandbox.path(name)).unwrap());
        let found = sandbox.ok("info plain -w 2");
        assert_eq!(size(&found), (3, 150), "{name}");
        assert!(!found.stderr.contains("warning"), "{found:#?}");
    }
}

#[test]
fn streams_that_are_joined_end_to_end_are_all_mapped() {
    let sandbox = with_fixtures("packed");
    for name in &TRIANGLES[..3] {
        sandbox.write("twice", fs::read(sandbox.path(name)).unwrap().repeat(2));
        sandbox.ok(&format!("mapreduce -input twice -output {name}.out -reducer NONE"));
        let lines = sandbox.read(&format!("{name}.out/part-00000"));
        assert_eq!(lines, "1\t2\n2\t3\n3\t1\n".repeat(100));
    }
    sandbox.write("g.lzo_deflate", [0, 0, 0, 9, 0, 0, 0, 13, 26, 1]);
    sandbox.fails("mapreduce -input g.lzo_deflate -output out", 1, &["g.lzo_deflate", "LZO"]);
}

#[test]
fn a_packed_file_that_is_cut_is_an_error() {
    let sandbox = with_fixtures("packed");
    for name in TRIANGLES {
        let whole = fs::read(sandbox.path(name)).unwrap();
        for length in [whole.len() / 2, whole.len() - 1] {
            sandbox.write("cut", &whole[..length]).fails("info cut", 1, &["cut", "help:"]);
        }
    }
    let mut tar = Vec::new();
    let packed = fs::File::open(sandbox.path("g.tar.bz2")).unwrap();
    std::io::copy(&mut bzip2::read::BzDecoder::new(packed), &mut tar).unwrap();
    assert_eq!(size(&sandbox.write("g.tar", &tar).ok("info g.tar")), (3, 150));
    sandbox.write("g.tar", &tar[..2048]).fails("info g.tar", 1, &["cut short"]);
}

#[test]
fn of_several_members_the_path_chooses() {
    let sandbox = with_fixtures("packed");
    sandbox.fails("info several.zip", 1, &["old.csv", "several.zip/new.csv"]);
    sandbox.fails("info several.zip/other.csv", 1, &["no other.csv", "old.csv"]);
    sandbox.write("copy.zip", fs::read(sandbox.path("several.zip")).unwrap());
    sandbox.fails("wcc copy.zip/new.csv -o copy.zip", 2, &["holds the input"]);
    assert_eq!(size(&sandbox.ok("info several.zip/new.csv -n 2 -w 1")), (3, 2));
    assert_eq!(ids(&sandbox.ok("wcc several.zip/parts -w 2")), ["1", "2", "5", "6"]);
}
