//! Hadoop's properties, under their present and former names.

use std::{collections::BTreeMap, str::FromStr};

use superstep_core::{Error, Result};

/// Former names, and the present ones. Jobs and scripts use both.
const RENAMED: &[(&str, &str)] = &[
    (
        "key.value.separator.in.input.line",
        "mapreduce.input.keyvaluelinerecordreader.key.value.separator",
    ),
    ("map.input.file", "mapreduce.map.input.file"),
    ("map.input.length", "mapreduce.map.input.length"),
    ("map.input.start", "mapreduce.map.input.start"),
    ("map.output.key.field.separator", "mapreduce.map.output.key.field.separator"),
    ("mapred.cache.archives", "mapreduce.job.cache.archives"),
    ("mapred.cache.files", "mapreduce.job.cache.files"),
    ("mapred.combiner.group.comparator.class", "mapreduce.job.combiner.group.comparator.class"),
    ("mapred.input.dir", "mapreduce.input.fileinputformat.inputdir"),
    ("mapred.input.dir.recursive", "mapreduce.input.fileinputformat.input.dir.recursive"),
    ("mapred.input.pathFilter.class", "mapreduce.input.pathFilter.class"),
    ("mapred.job.id", "mapreduce.job.id"),
    ("mapred.job.name", "mapreduce.job.name"),
    ("mapred.linerecordreader.maxlength", "mapreduce.input.linerecordreader.line.maxlength"),
    ("mapred.local.dir", "mapreduce.cluster.local.dir"),
    ("mapred.map.child.env", "mapreduce.map.env"),
    ("mapred.map.max.attempts", "mapreduce.map.maxattempts"),
    ("mapred.map.tasks", "mapreduce.job.maps"),
    ("mapred.mapoutput.key.class", "mapreduce.map.output.key.class"),
    ("mapred.max.split.size", "mapreduce.input.fileinputformat.split.maxsize"),
    ("mapred.min.split.size", "mapreduce.input.fileinputformat.split.minsize"),
    ("mapred.output.compress", "mapreduce.output.fileoutputformat.compress"),
    ("mapred.output.compression.codec", "mapreduce.output.fileoutputformat.compress.codec"),
    ("mapred.output.dir", "mapreduce.output.fileoutputformat.outputdir"),
    ("mapred.output.key.class", "mapreduce.job.output.key.class"),
    ("mapred.output.key.comparator.class", "mapreduce.job.output.key.comparator.class"),
    ("mapred.output.value.groupfn.class", "mapreduce.job.output.group.comparator.class"),
    ("mapred.partitioner.class", "mapreduce.job.partitioner.class"),
    ("mapred.reduce.child.env", "mapreduce.reduce.env"),
    ("mapred.reduce.max.attempts", "mapreduce.reduce.maxattempts"),
    ("mapred.reduce.tasks", "mapreduce.job.reduces"),
    ("mapred.skip.map.max.skip.records", "mapreduce.map.skip.maxrecords"),
    ("mapred.skip.reduce.max.skip.groups", "mapreduce.reduce.skip.maxgroups"),
    ("mapred.task.id", "mapreduce.task.attempt.id"),
    ("mapred.task.is.map", "mapreduce.task.ismap"),
    ("mapred.task.partition", "mapreduce.task.partition"),
    ("mapred.task.timeout", "mapreduce.task.timeout"),
    ("mapred.text.key.comparator.options", "mapreduce.partition.keycomparator.options"),
    ("mapred.text.key.partitioner.options", "mapreduce.partition.keypartitioner.options"),
    ("mapred.textoutputformat.separator", "mapreduce.output.textoutputformat.separator"),
    ("mapred.tip.id", "mapreduce.task.id"),
    ("mapred.work.output.dir", "mapreduce.task.output.dir"),
    ("mapreduce.combine.class", "mapreduce.job.combine.class"),
    ("mapreduce.inputformat.class", "mapreduce.job.inputformat.class"),
    ("mapreduce.map.class", "mapreduce.job.map.class"),
    ("mapreduce.outputformat.class", "mapreduce.job.outputformat.class"),
    ("mapreduce.partitioner.class", "mapreduce.job.partitioner.class"),
    ("mapreduce.reduce.class", "mapreduce.job.reduce.class"),
    // The manual gives the first of these, and Hadoop reads the second.
    ("stream.num.reduce.output.fields", "stream.num.reduce.output.key.fields"),
];

#[derive(Clone, Debug, Default)]
pub(super) struct Properties(BTreeMap<String, String>);

impl Properties {
    pub fn set(&mut self, name: &str, value: impl ToString) {
        let present = RENAMED.iter().find(|names| names.0 == name).map_or(name, |names| names.1);
        self.0.insert(present.to_owned(), value.to_string());
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    /// The properties whose names start with `prefix`, without it.
    pub fn under(&self, prefix: &str) -> impl Iterator<Item = (&str, &str)> + use<'_> {
        let prefix = prefix.to_owned();
        self.0.iter().filter_map(move |(name, value)| Some((name.strip_prefix(&prefix)?, &**value)))
    }

    /// A property's name for a message, with the former one that the user may have given.
    pub fn described(name: &str) -> String {
        let former = RENAMED.iter().find(|names| names.1 == name);
        former.map_or(name.to_owned(), |(former, _)| format!("{name} (formerly {former})"))
    }

    /// The property as a `T`. `what` says in the error what it should be.
    fn parsed<T: FromStr>(&self, name: &str, what: &str) -> Result<Option<T>> {
        let parse = |value: &str| {
            (value.trim().to_lowercase().parse())
                .map_err(|_| Error::usage(format!("{name} is {value:?}, which is not {what}")))
        };
        self.get(name).map(parse).transpose()
    }

    pub fn number<T: FromStr>(&self, name: &str) -> Result<Option<T>> {
        self.parsed(name, "a whole number in range")
    }

    pub fn flag(&self, name: &str) -> Result<Option<bool>> {
        self.parsed(name, "true or false")
    }

    /// A separator, which is a tab unless the property says otherwise.
    pub fn separator(&self, name: &str) -> Result<Vec<u8>> {
        match self.get(name) {
            None | Some("\\t") => Ok(b"\t".to_vec()),
            Some("") => Err(Error::usage(format!("{name} is empty"))
                .with_help("give the characters that separate the fields")),
            Some(separator) => Ok(separator.into()),
        }
    }

    /// Which of `known` the property names, in whatever package.
    pub fn class(&self, name: &str, known: &[&'static str]) -> Result<Option<&'static str>> {
        let Some(value) = self.get(name) else { return Ok(None) };
        let (class, name) = (value.trim().rsplit('.').next(), Self::described(name));
        match known.iter().find(|known| Some(**known) == class) {
            Some(known) => Ok(Some(known)),
            None => Err(Error::usage(format!("{value} is not supported as {name}"))
                .with_help(format!("use {}", known.join(" or ")))),
        }
    }

    /// The properties as environment variables: `a.b` becomes `a_b`.
    pub fn variables(&self) -> impl Iterator<Item = (String, &str)> {
        let former = RENAMED.iter().filter_map(|&(old, new)| Some((old, self.get(new)?)));
        let present = self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        (present.chain(former))
            .map(|(name, value)| (name.replace(|c: char| !c.is_ascii_alphanumeric(), "_"), value))
    }
}
