//! A streaming job's options, checked and in the form that its tasks need.

use std::{
    ffi::OsString,
    num::NonZeroUsize,
    path::{Path, PathBuf},
    time::Duration,
};

use superstep_core::{Error, Result};

use super::{
    Streaming,
    command::Command,
    environment,
    fields::{Fields, Layout, Partitioner},
    key_spec::KeySpec,
    properties::Properties,
    unsupported::refuse_unsupported,
};
use crate::text::{Inputs, LineEnds};

/// Part files are numbered with five digits.
const MOST_REDUCERS: usize = 100_000;

pub(super) struct StreamingPlan {
    pub inputs: Inputs,
    pub line_ends: LineEnds,
    pub mapper: Option<Command>,
    pub combiner: Option<Command>,
    pub reducer: Option<Command>,
    pub reducers: usize,
    pub layout: Layout,
    /// Between key and value in what reducers and combiners read.
    pub reduce_separator: Vec<u8>,
    /// How the reducers' lines split into key and value.
    pub reduce_output: Fields,
    /// Between key and value in the part files.
    pub output_separator: Vec<u8>,
    pub gzip: bool,
    /// Whether empty part files are left out.
    pub lazy_output: bool,
    pub status_matters: bool,
    /// How long a command may neither read nor write.
    pub timeout: Option<Duration>,
    /// How often a map task may be run, and a reduce task.
    pub attempts: [usize; 2],
    pub reporter_prefix: String,
    pub local_folder: Option<PathBuf>,
    /// The variables that properties give to map tasks, and to reduce tasks.
    pub environments: [Vec<(String, String)>; 2],
}

impl StreamingPlan {
    pub fn new(job: &Streaming) -> Result<Self> {
        let properties = &job.properties;
        refuse_unsupported(properties)?;
        check_names(&job.files)?;
        let command = |role, line: Option<&OsString>| match line {
            Some(line) => Command::parse(role, line),
            None => Ok(None),
        };
        let (reducer, reducers) = match &job.reducer {
            Some(line) if line == "NONE" => (None, 0),
            line => (line.as_ref(), properties.number("mapreduce.job.reduces")?.unwrap_or(1)),
        };
        if reducers > MOST_REDUCERS {
            return Err(Error::usage(format!("{reducers} reduce tasks are too many"))
                .with_help(format!("ask for {MOST_REDUCERS} at most")));
        }
        let local =
            properties.get("mapreduce.cluster.local.dir").or(properties.get("stream.tmpdir"));
        let timeout = properties.number("mapreduce.task.timeout")?.filter(|&millis| millis > 0);
        let attempts = |phase| {
            let most = properties.number(&format!("mapreduce.{phase}.maxattempts"));
            most.map(|most| most.map_or(1, NonZeroUsize::get))
        };
        Ok(Self {
            inputs: inputs(job)?,
            line_ends: line_ends(properties)?,
            mapper: command("mapper", job.mapper.as_ref())?,
            combiner: command("combiner", job.combiner.as_ref())?,
            reducer: command("reducer", reducer)?,
            reducers,
            layout: layout(properties)?,
            reduce_separator: properties.separator("stream.reduce.input.field.separator")?,
            reduce_output: fields(properties, "reduce")?,
            output_separator: properties
                .separator("mapreduce.output.textoutputformat.separator")?,
            gzip: gzip(properties)?,
            lazy_output: properties.flag("superstep.output.lazy")?.unwrap_or(false),
            status_matters: properties.flag("stream.non.zero.exit.is.failure")?.unwrap_or(true),
            timeout: timeout.map(Duration::from_millis),
            attempts: [attempts("map")?, attempts("reduce")?],
            reporter_prefix: properties
                .get("stream.stderr.reporter.prefix")
                .unwrap_or("reporter:")
                .into(),
            local_folder: local.and_then(|folders| folders.split(',').next()).map(PathBuf::from),
            environments: [
                environment::of(properties, "map")?,
                environment::of(properties, "reduce")?,
            ],
        })
    }

    /// Whether the keys of the combiner's lines end elsewhere than those of the mapper's.
    pub fn combiner_changes_keys(&self) -> bool {
        let (map, reduce) = (&self.layout.fields, &self.reduce_output);
        self.combiner.is_some()
            && (map.key_fields != reduce.key_fields || map.separator != reduce.separator)
    }
}

fn check_names(files: &[(PathBuf, OsString)]) -> Result<()> {
    for (place, (path, name)) in files.iter().enumerate() {
        let clash = files[..place].iter().any(|other| other.1 == *name && other.0 != *path);
        if clash || Path::new(name).file_name() != Some(name) {
            let (path, name) = (path.display(), name.display());
            return Err(Error::usage(format!(
                "{path} cannot be shipped under the name \"{name}\""
            ))
            .with_help("give each file a plain name of its own, as in -files PATH#NAME"));
        }
    }
    Ok(())
}

fn inputs(job: &Streaming) -> Result<Inputs> {
    let property = |name: &str| format!("mapreduce.input.fileinputformat.{name}");
    let properties = &job.properties;
    let mut inputs = Inputs::new(job.inputs.clone());
    inputs.recursive = properties.flag(&property("input.dir.recursive"))?.unwrap_or(false);
    let (mut least, mut most) = inputs.sizes.clone().into_inner();
    if let Some(maps) = properties.number("mapreduce.job.maps")? {
        (inputs.wanted, least) = (maps, 1);
    }
    if let Some(size) = properties.number(&property("split.maxsize"))? {
        (least, most) = (least.min(size), size);
    }
    inputs.sizes = properties.number(&property("split.minsize"))?.unwrap_or(least)..=most;
    Ok(inputs)
}

fn line_ends(properties: &Properties) -> Result<LineEnds> {
    match properties.get("textinputformat.record.delimiter") {
        None => Ok(LineEnds::Any),
        Some("\n" | "\\n") => Ok(LineEnds::LineFeed),
        Some(other) => Err(Error::usage(format!(
            "{other:?} is not supported as textinputformat.record.delimiter"
        ))
        .with_help("records are lines; \\n alone may be given, to keep carriage returns")),
    }
}

fn fields(properties: &Properties, phase: &str) -> Result<Fields> {
    let key_fields = properties.number(&format!("stream.num.{phase}.output.key.fields"))?;
    Ok(Fields {
        separator: properties.separator(&format!("stream.{phase}.output.field.separator"))?,
        key_fields: key_fields.map_or(1, NonZeroUsize::get),
        always_separate: properties.flag("superstep.separator.always")?.unwrap_or(false),
    })
}

fn layout(properties: &Properties) -> Result<Layout> {
    let separator = properties.separator("mapreduce.map.output.key.field.separator")?;
    let spec = |name: &str| {
        properties.get(name).map(|options| KeySpec::parse(name, options, separator.clone()))
    };
    let partitioners = ["KeyFieldBasedPartitioner", "HashPartitioner"];
    let partitioner = match properties.class("mapreduce.job.partitioner.class", &partitioners)? {
        Some("KeyFieldBasedPartitioner") => {
            let [count, name] =
                ["num.key.fields.for.partition", "mapreduce.partition.keypartitioner.options"];
            let options = match properties.number::<u32>(count)? {
                Some(0) => String::new(),
                Some(fields) => format!("-k1,{fields}"),
                None => properties.get(name).unwrap_or_default().to_owned(),
            };
            match options.is_empty() {
                true => Partitioner::Characters,
                false => Partitioner::Fields(KeySpec::parse(name, &options, separator.clone())?),
            }
        }
        _ => Partitioner::Bytes,
    };
    let sort_by = properties
        .class("mapreduce.job.output.key.comparator.class", &["KeyFieldBasedComparator"])?
        .and_then(|_| spec("mapreduce.partition.keycomparator.options"));
    Ok(Layout { fields: fields(properties, "map")?, partitioner, sort_by: sort_by.transpose()? })
}

fn gzip(properties: &Properties) -> Result<bool> {
    let compress = properties.flag("mapreduce.output.fileoutputformat.compress")? == Some(true);
    if compress {
        properties.class("mapreduce.output.fileoutputformat.compress.codec", &["GzipCodec"])?;
    }
    Ok(compress)
}

/// Warnings for options that work as in Hadoop, and seldom as they are meant to.
pub(super) fn doubtful_options(
    job: &Streaming,
    plan: &StreamingPlan,
) -> impl Iterator<Item = String> {
    let comparator = "-D mapreduce.job.output.key.comparator.class=KeyFieldBasedComparator";
    let key_fields = plan.layout.fields.key_fields;
    let short_keys = plan.combiner.is_some() && plan.reduce_output.key_fields < key_fields;
    let is_hashed = matches!(plan.layout.partitioner, Partitioner::Bytes);
    [
        ("keypartitioner", is_hashed, "-partitioner KeyFieldBasedPartitioner"),
        ("keycomparator", plan.layout.sort_by.is_none(), comparator),
    ]
    .into_iter()
    .filter_map(|(options, is_unused, needed)| {
        let name = format!("mapreduce.partition.{options}.options");
        (is_unused && job.properties.get(&name).is_some())
            .then(|| format!("{name} has no effect without {needed}"))
    })
    .chain(short_keys.then(|| {
        format!(
            "the combiner's keys have fewer fields than the mapper's, so reducers get lines in the \
             order of those alone; -D stream.num.reduce.output.key.fields={key_fields} keeps all"
        )
    }))
}
