//! Properties that would change a result in Hadoop, and are refused here.

use superstep_core::{Error, Result};

use super::properties::Properties;

/// Properties, and the values with which they change nothing. A class may have any package.
const ALLOWED: &[(&str, &[&str])] = &[
    ("mapred.input.format.class", &["TextInputFormat", "KeyValueTextInputFormat"]),
    ("mapred.map.runner.class", &["PipeMapRunner"]),
    ("mapred.output.format.class", &["TextOutputFormat"]),
    ("mapreduce.input.keyvaluelinerecordreader.key.value.separator", &["\\t"]),
    ("mapreduce.input.linerecordreader.line.maxlength", &["2147483647"]),
    ("mapreduce.job.inputformat.class", &["TextInputFormat"]),
    ("mapreduce.job.output.key.class", &["Text"]),
    ("mapreduce.job.outputformat.class", &["TextOutputFormat"]),
    ("mapreduce.map.output.key.class", &["Text"]),
    ("mapreduce.map.skip.maxrecords", &["0"]),
    ("mapreduce.reduce.skip.maxgroups", &["0"]),
    ("stream.io.identifier.resolver.class", &["IdentifierResolver"]),
    ("stream.map.input", &["text"]),
    ("stream.map.input.writer.class", &["TextInputWriter"]),
    ("stream.map.output", &["text"]),
    ("stream.map.output.reader.class", &["TextOutputReader"]),
    ("stream.reduce.input", &["text"]),
    ("stream.reduce.input.writer.class", &["TextInputWriter"]),
    ("stream.reduce.output", &["text"]),
    ("stream.reduce.output.reader.class", &["TextOutputReader"]),
];

/// What to do instead, and the properties that it replaces.
const REPLACED: &[(&str, &[&str])] = &[
    ("ship the files with -files", &["mapreduce.job.cache.files", "tmpfiles"]),
    (
        "unpack them, and ship the folder with -files",
        &["mapreduce.job.cache.archives", "tmparchives"],
    ),
    ("choose the files with a glob in -input", &["mapreduce.input.pathFilter.class"]),
    ("have the mapper join lines into records", &["stream.recordreader.class"]),
    (
        "have the commands group the lines",
        &[
            "mapreduce.job.output.group.comparator.class",
            "mapreduce.job.combiner.group.comparator.class",
        ],
    ),
    (
        "give commands with -mapper, -combiner and -reducer",
        &[
            "mapred.combiner.class",
            "mapred.mapper.class",
            "mapred.reducer.class",
            "mapreduce.job.combine.class",
            "mapreduce.job.map.class",
            "mapreduce.job.reduce.class",
            "stream.combine.streamprocessor",
            "stream.map.streamprocessor",
            "stream.reduce.streamprocessor",
        ],
    ),
];

/// Refuses such properties. All others that have no effect only reach the commands.
pub(super) fn refuse_unsupported(properties: &Properties) -> Result<()> {
    for (name, values) in ALLOWED {
        if properties.get(name).is_some_and(|value| !values.contains(&&*value.replace('\t', "\\t")))
        {
            properties.class(name, values)?;
        }
    }
    for (help, names) in REPLACED {
        if let Some(name) = names.iter().find(|name| properties.get(name).is_some()) {
            let name = Properties::described(name);
            return Err(Error::usage(format!("{name} is not supported")).with_help(*help));
        }
    }
    if properties.separator("stream.map.input.field.separator")? != b"\t" {
        properties.class("mapred.input.format.class", &["TextInputFormat"])?;
    }
    if properties.flag("stream.map.input.ignoreKey")? == Some(false) {
        properties.class("stream.map.input.ignoreKey", &["true"])?;
    }
    Ok(())
}
