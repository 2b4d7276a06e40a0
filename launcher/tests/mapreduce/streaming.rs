//! Hadoop Streaming's flags and protocol.

use std::{collections::BTreeMap, fs, io::Write};

use crate::support::{SHAPES, Sandbox};

/// The names in a folder, sorted.
pub fn names(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let entries = fs::read_dir(sandbox.path(folder)).unwrap();
    let mut names = Vec::from_iter(entries.map(|e| e.unwrap().file_name().into_string().unwrap()));
    names.sort();
    names
}

/// Runs a job, and takes its part files out of the sandbox.
#[track_caller]
pub fn parts(sandbox: &Sandbox, flags: &str) -> Vec<String> {
    sandbox.ok(&format!("mapreduce -output out {flags}"));
    let names = names(sandbox, "out");
    assert_eq!(names[0], "_SUCCESS");
    let parts = Vec::from_iter(names[1..].iter().map(|name| sandbox.read(&format!("out/{name}"))));
    fs::remove_dir_all(sandbox.path("out")).unwrap();
    parts
}

/// About `count` times 100 bytes of lines with scattered keys, some of them repeated.
pub fn scattered_lines(count: u64) -> String {
    String::from_iter((0..count).map(|line| format!("{:x}\t{line:093}\n", line * 7919 % 100_003)))
}

pub fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn awk_and_uniq_count_the_words_of_files_folders_globs_and_gzip() {
    let sandbox = Sandbox::new();
    sandbox.write("one.txt", "b a\r\nb").write("folder/x", "c a\n").write("folder/_logs", "no\n");
    sandbox.write("day1.gz", gzip("a\n")).write("day2.gz", gzip("c\n")).write("day3.gz", "no");
    for shape in SHAPES {
        let flags = format!(
            r#"{shape} -input one.txt -input folder -input 'day{{1,[2]}}.g*' -reducer 'uniq -c'
            -mapper "awk '{{ for (i = 1; i <= NF; i++) print $i }}'""#
        );
        let words = parts(&sandbox, &flags).concat();
        assert_eq!(Vec::from_iter(words.split_whitespace()), ["3", "a", "2", "b", "2", "c"]);
    }
}

#[test]
fn every_line_is_read_once_wherever_the_splits_fall() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "a\r\nbb\r\n\r\nccc\rd\n\neeeeeeee\r\nf");
    for size in 1..9 {
        let flags = format!("-input in -reducer NONE -D mapred.max.split.size={size}");
        assert_eq!(parts(&sandbox, &flags).concat(), "a\nbb\n\nccc\nd\n\neeeeeeee\nf\n");
    }
}

#[test]
fn keys_go_to_the_reducers_that_hadoop_chooses() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "c\t1\nb\t2\na\t3\nd\t4\na\t0\n");
    for shape in SHAPES {
        // `Text.hashCode` of a one-byte key is 31 plus the byte.
        let found = parts(&sandbox, &format!("{shape} -input in -reducer cat -numReduceTasks 3"));
        assert_eq!(found, ["b\t2\n", "c\t1\n", "a\t3\na\t0\nd\t4\n"]);
    }
    assert_eq!(parts(&sandbox, "-input in -numReduceTasks 300 -lazyOutput").len(), 4);
}

#[test]
fn key_fields_partition_and_sort_as_in_hadoops_manual() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "11.12.1.2\n11.14.2.3\n11.11.4.1\n11.12.1.1\n11.14.2.2\n");
    let job = "-input in -mapper cat -reducer cat -D stream.map.output.field.separator=. \
        -D stream.num.map.output.key.fields=4 -Dmap.output.key.field.separator=.";
    let mut partitioned = parts(
        &sandbox,
        &format!(
            "{job} -D mapreduce.partition.keypartitioner.options=-k1,2 -D mapreduce.job.reduces=12 \
             -partitioner org.apache.hadoop.mapred.lib.KeyFieldBasedPartitioner -lazyOutput"
        ),
    );
    partitioned.sort();
    assert_eq!(partitioned, ["11.11.4.1\n", "11.12.1.1\n11.12.1.2\n", "11.14.2.2\n11.14.2.3\n"]);
}

#[test]
fn a_comparator_sorts_fields_as_numbers_and_in_reverse() {
    let sandbox = Sandbox::new();
    let sorted = "a,10,v\na,9.5,v\na,09.25,v\na,-0,v\na,-2,v\na,-10.5,v\nab,1,v\n";
    sandbox.write("in", String::from_iter(sorted.split_inclusive('\n').rev()));
    let flags = "-input in -reducer cat -D stream.map.output.field.separator=, \
        -D stream.num.map.output.key.fields=2 -D mapreduce.map.output.key.field.separator=, \
        -D mapred.output.key.comparator.class=org.apache.hadoop.mapred.lib.KeyFieldBasedComparator \
        -D 'mapred.text.key.comparator.options=-k1,1 -k2,2nr'";
    assert_eq!(parts(&sandbox, flags), [sorted.replace(",v", "\tv")]);
}

#[test]
fn separators_change_between_mapper_reducer_and_output() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "b::1::2\na\n");
    let flags = "-input in -reducer \"sed s/=/+/\" -D stream.map.output.field.separator=:: \
        -D stream.reduce.input.field.separator== -D stream.reduce.output.field.separator=+ \
        -D mapreduce.output.textoutputformat.separator=,";
    assert_eq!(parts(&sandbox, flags), ["a\nb,1::2\n"]);
    let always = format!("{flags} -D superstep.separator.always=true");
    assert_eq!(parts(&sandbox, &always), ["a,\nb,1::2\n"]);
}

#[test]
fn shipped_scripts_see_their_files_variables_and_counters() {
    let sandbox = Sandbox::new();
    sandbox.write("a.txt", "x\n").write("b.txt", "y\n").write("data/table", "T");
    sandbox.write(
        "bin/map.sh",
        "echo reporter:counter:Files,seen,2 >&2; echo reporter:status:busy >&2
         echo ${map_input_file##*/} $mapreduce_task_partition $mapreduce_task_ismap \
         $mapreduce_job_reduces $my_option $GREETING $(cat lookup data/table -)",
    );
    for shape in SHAPES {
        let flags = format!(
            "{shape} -files data/table#lookup,data -D my.option=on -input a.txt b.txt --stats s.json \
             -file bin/map.sh -mapper map.sh -cmdenv 'GREETING=hi there' -numReduceTasks 0"
        );
        let expected = ["a.txt 0 true 0 on hi there TTx\n", "b.txt 1 true 0 on hi there TTy\n"];
        assert_eq!(parts(&sandbox, &flags), expected);
        assert_eq!(sandbox.json("s.json")["jobs"][0]["counters"]["Files"]["seen"], 4);
    }
}

#[test]
fn words_are_not_expanded_unless_the_line_is_for_a_shell() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "a|b c\n");
    for (mapper, expected) in
        [("cut -d| -f2", "b c\n"), (r#"awk "{print $2}""#, "c\n"), ("cat | tr a z", "z|b c\n")]
    {
        assert_eq!(parts(&sandbox, &format!("-input in -mapper '{mapper}'")), [expected]);
    }
}

#[test]
fn a_combiner_shrinks_the_shuffle() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "a\t1\nb\t2\n".repeat(500));
    sandbox.write("sum.awk", r#"{ s[$1] += $2 } END { for (k in s) print k "\t" s[k] }"#);
    let flags = "-input in -combiner 'awk -f sum.awk' -D mapreduce.job.maps=2 --stats s.json";
    assert_eq!(parts(&sandbox, flags), ["a\t250\na\t250\nb\t500\nb\t500\n"]);
    let job = &sandbox.json("s.json")["jobs"][0];
    assert!(job["map_output_records"] == 1000 && job["shuffle_records"] == 4, "{job}");
}

#[test]
fn bytes_that_are_not_utf8_pass_unchanged() {
    let sandbox = Sandbox::new();
    sandbox.write("in", b"\xff\x00\t\xe9\r\n\x00\n\xff\t\n");
    sandbox.ok(r"mapreduce -input in -output out -mapper cat -reducer cat
        -D 'textinputformat.record.delimiter=\n'");
    assert_eq!(
        fs::read(sandbox.path("out/part-00000")).unwrap(),
        b"\x00\n\xff\t\n\xff\x00\t\xe9\r\n"
    );
}

#[test]
fn compressed_output_is_the_input_of_another_job() {
    let sandbox = Sandbox::new();
    sandbox
        .write("in", "b\na\n")
        .ok("mapreduce -input in -output zip -D mapred.output.compress=true");
    assert_eq!(names(&sandbox, "zip"), ["_SUCCESS", "part-00000.gz"]);
    assert_eq!(parts(&sandbox, "-input zip"), ["a\nb\n"]);
}

#[test]
fn commands_that_write_first_or_leave_early_do_not_deadlock() {
    let sandbox = Sandbox::new();
    sandbox.write("in", scattered_lines(20_000));
    let chatty = "-mapper 'seq 200000; seq 200000 >&2; cat' -reducer 'wc -l'";
    assert_eq!(parts(&sandbox, &format!("-input in {chatty}"))[0].trim(), "220000");
    assert_eq!(parts(&sandbox, "-input in -mapper 'head -n 2' -reducer 'wc -l'")[0].trim(), "2");
    let firsts = parts(&sandbox, "-w 1 -input in -reducer 'head -n 1' -numReduceTasks 3");
    assert!(firsts.iter().all(|part| part.lines().count() == 1), "{firsts:?}");
}

#[test]
fn a_shuffle_larger_than_memory_spills_and_stays_in_order() {
    let sandbox = Sandbox::new();
    // The last key alone has more values than fit in memory.
    let text = scattered_lines(300_000) + &format!("z\t{:097}\n", 0).repeat(200_000);
    let mut groups = BTreeMap::<&str, String>::new();
    for line in text.split_inclusive('\n') {
        *groups.entry(line.split_once('\t').unwrap().0).or_default() += line;
    }
    let sorted = String::from_iter(groups.into_values());
    sandbox.write("in", &text);
    fs::create_dir(sandbox.path("local")).unwrap();
    for shape in SHAPES {
        let flags = format!(
            "{shape} -input in -mapper cat -reducer cat --memory-limit 12M --stats s.json \
             -D mapreduce.cluster.local.dir=local"
        );
        assert!(parts(&sandbox, &flags) == [sorted.as_str()], "{shape}");
        let spilled = sandbox.json("s.json")["jobs"][0]["spilled_bytes"].as_u64().unwrap();
        assert!(spilled > 40_000_000, "{spilled}");
        assert_eq!(names(&sandbox, "local"), [""; 0]);
    }
}

#[test]
fn shell_syntax_that_is_an_argument_stays_a_word() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "a;<title>|&amp;>c\n").write("hash", "echo shipped\n");
    for (mapper, expected) in [
        ("cut -d ; -f 1", "a\n"),
        ("cut -f 2 -d |", "&amp;>c\n"),
        ("grep -c <title>", "1\n"),
        ("grep -c -e &amp;", "1\n"),
        ("grep -c >c", "1\n"),
        ("tr ; x", "ax<title>|&ampx>c\n"),
        ("grep -c a | tr 1 2", "2\n"),
        ("cat > /dev/null && echo done", "done\n"),
        ("hash", "shipped\n"),
    ] {
        let flags = format!("-input in -file hash -mapper '{mapper}'");
        assert_eq!(parts(&sandbox, &flags), [expected], "{mapper}");
    }
}

#[test]
fn a_property_that_changes_a_result_is_honoured_or_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "a\n");
    let flags = "-input in -mapper 'printenv A B C' -reducer 'cat; printenv A' \
        -D 'mapreduce.map.env=A=1,2,B=$A:3' -D mapreduce.map.env.C=4 -D mapred.child.env=A=5";
    assert_eq!(parts(&sandbox, flags), ["1,2\n1,2:3\n4\n5\n"]);
    for name in [
        "key.value.separator.in.input.line",
        "mapred.cache.files",
        "mapreduce.input.linerecordreader.line.maxlength",
        "stream.map.streamprocessor",
    ] {
        sandbox.fails(&format!("mapreduce -input in -output out -D {name}=7"), 2, &[name, "help:"]);
    }
}

#[test]
fn a_combiners_lines_keep_their_own_keys_and_their_partition() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "a\t1\t9\na\t2\t8\na\t3\t7\n");
    let flags = "-input in -combiner 'cut -f 1,3' -D stream.num.map.output.key.fields=2";
    assert_eq!(parts(&sandbox, flags), ["a\t9\na\t8\na\t7\n"]);
    // `Text.hashCode` of "a\t1" is 123,336.
    let found = parts(&sandbox, &format!("{flags} -numReduceTasks 3"));
    assert_eq!(found, ["a\t9\n", "a\t8\n", "a\t7\n"]);
}

#[test]
fn without_options_the_field_partitioner_hashes_characters() {
    let sandbox = Sandbox::new();
    // `String.hashCode` gives 233 and 1,772,899.
    sandbox.write("in", "é\n😀\n");
    let found =
        parts(&sandbox, "-input in -numReduceTasks 5 -partitioner KeyFieldBasedPartitioner");
    assert_eq!(found, ["", "", "", "é\n", "😀\n"]);
}

#[test]
fn a_missing_field_sorts_before_any_number() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "a\t1\nb\nc\t-1\n");
    let flags = "-input in -D stream.num.map.output.key.fields=2 \
        -D mapred.output.key.comparator.class=KeyFieldBasedComparator \
        -D mapred.text.key.comparator.options=-k2,2n";
    assert_eq!(parts(&sandbox, flags), ["b\nc\t-1\na\t1\n"]);
    assert_eq!(parts(&sandbox, &format!("{flags}r")), ["a\t1\nc\t-1\nb\n"]);
}

#[test]
fn an_endless_line_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "a\n").fails("mapreduce -input /dev/zero -output a", 1, &["64 MiB"]);
    sandbox.fails("mapreduce -input in -output b -mapper 'cat /dev/zero'", 1, &["64 MiB"]);
}
