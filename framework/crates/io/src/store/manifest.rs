//! The file that says what a store holds, and the names of all its files.

use std::{
    ffi::OsStr,
    fs::File,
    io::{self, Read},
    path::Path,
};

use serde::{Deserialize, Serialize};
use superstep_core::{Error, ErrorKind, Result};

use super::stripes::Stripes;

/// The version of the format, in the manifest and in every other file.
pub(super) const VERSION: u32 = 1;
pub(super) const MANIFEST: &str = "superstep.manifest";
pub(super) const LOCK: &str = "superstep.lock";

const BANNER: &str = "superstep store ";
const LARGEST_MANIFEST: u64 = 64 << 20;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Manifest {
    /// Whether ids are text, and not numbers.
    pub text: bool,
    pub undirected: bool,
    pub simple: bool,
    pub stripes: Stripes,
    pub layers: Vec<Layer>,
}

/// What one import or append has added.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Layer {
    /// Higher than that of any file that the folder held before. It names the layer's files.
    pub generation: u64,
    pub vertices: u32,
    pub edges: u64,
    pub weighted: bool,
    /// Whether any weight is negative.
    pub negative: bool,
    pub dictionary: Stamp,
    pub parts: Vec<Stamp>,
}

/// What tells the file that a manifest means from any other.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Stamp {
    pub bytes: u64,
    /// Of the header, which holds a digest of the rest.
    pub checksum: u32,
}

pub(super) fn dictionary_name(generation: u64) -> String {
    format!("layer-{generation:06}.ids")
}

pub(super) fn part_name(generation: u64, partition: usize) -> String {
    format!("layer-{generation:06}.part-{partition}")
}

/// The generation of a layer's file, or nothing for any other name.
pub(super) fn generation_of(name: &OsStr) -> Option<u64> {
    let (generation, rest) = name.to_str()?.strip_prefix("layer-")?.split_once('.')?;
    let generation = u64::from(generation.parse::<u32>().ok()?);
    let expected = match rest.strip_prefix("part-") {
        Some(partition) => part_name(generation, partition.parse().ok()?),
        None => dictionary_name(generation),
    };
    (*name == *expected).then_some(generation)
}

/// Whether a folder with a file of this name is a store, be it unfinished or damaged.
pub(super) fn marks_a_store(name: &OsStr) -> bool {
    name == MANIFEST || name == LOCK || generation_of(name).is_some()
}

pub(super) fn damaged(path: &Path, fault: impl std::fmt::Display) -> Error {
    Error::input(format!("{} is damaged: {fault}", path.display()))
        .with_help("restore the store from a copy, or import the graph again")
}

/// Refuses a manifest from a later release, whose form nothing more is known of.
pub(super) fn check_version(path: &Path, bytes: &[u8]) -> Result<()> {
    let first = bytes.split(|&byte| byte == b'\n').next().and_then(|it| str::from_utf8(it).ok());
    match first.and_then(|line| line.strip_prefix(BANNER)?.parse::<u64>().ok()) {
        Some(version) if version > VERSION.into() => Err(Error::input(format!(
            "{} has format version {version}, which is newer than this program's {VERSION}",
            path.display()
        ))
        .with_help("use a newer superstep, or import the graph into another folder")),
        _ => Ok(()),
    }
}

/// The bytes of a manifest, from the result of opening it.
pub(super) fn read(path: &Path, file: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = file.take(LARGEST_MANIFEST).read_to_end(&mut bytes);
    read.map(|_| bytes).map_err(|cause| Error::io("read", path, &cause))
}

/// A file of this host, unless it has none of that name.
pub(super) fn open_local(path: &Path) -> Result<Option<File>> {
    match path.metadata() {
        // Opening a pipe would wait for ever.
        Ok(found) if !found.is_file() => {
            Err(Error::new(ErrorKind::Io, format!("{} is not a file", path.display())))
        }
        _ => match File::open(path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
            opened => opened.map(Some).map_err(|cause| Error::io("read", path, &cause)),
        },
    }
}

fn checksum_line(body: &[u8]) -> String {
    format!("crc32 {:08x}\n", crc32fast::hash(body))
}

impl Manifest {
    pub fn generation(&self) -> u64 {
        self.layers.last().map_or(0, |layer| layer.generation)
    }

    pub fn encode(&self) -> Vec<u8> {
        let json = serde_json::to_string_pretty(self).expect("a manifest has text keys");
        let body = format!("{BANNER}{VERSION}\n{json}\n");
        let checksum = checksum_line(body.as_bytes());
        (body + &checksum).into_bytes()
    }

    pub fn decode(path: &Path, bytes: &[u8]) -> Result<Self> {
        check_version(path, bytes)?;
        let (body, last) = bytes.split_at(bytes.len().saturating_sub(checksum_line(b"").len()));
        if last != checksum_line(body).as_bytes() {
            return Err(damaged(path, "it does not match its checksum"));
        }
        let json = body.strip_prefix(format!("{BANNER}{VERSION}\n").as_bytes());
        let manifest = json.and_then(|json| serde_json::from_slice::<Self>(json).ok());
        manifest.filter(Self::is_valid).ok_or_else(|| damaged(path, "it describes no store"))
    }

    fn is_valid(&self) -> bool {
        let partitions = self.stripes.partitions as usize;
        let vertices = self.layers.iter().try_fold(0u32, |sum, it| sum.checked_add(it.vertices));
        self.stripes.is_valid()
            && vertices.is_some()
            && !self.layers.is_empty()
            && self.layers.iter().all(|it| it.parts.len() == partitions && it.edges < 1 << 48)
    }
}
