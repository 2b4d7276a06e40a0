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
use crate::properties::Property;

/// The version of the format, in the manifest and in every other file that is written. A store
/// keeps the files of earlier versions until their layers are merged.
pub(super) const VERSION: u32 = 2;
pub(super) const MANIFEST: &str = "superstep.manifest";
pub(super) const LOCK: &str = "superstep.lock";

const BANNER: &str = "superstep store ";
const LARGEST_MANIFEST: u64 = 64 << 20;
/// A tombstone has a byte for its layer. Merging keeps the layers far fewer.
const MOST_LAYERS: usize = 256;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Manifest {
    /// Whether ids are text, and not numbers.
    pub text: bool,
    pub undirected: bool,
    pub simple: bool,
    pub stripes: Stripes,
    pub layers: Vec<Layer>,
}

/// What one import, append or removal has written.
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
    /// None in a layer of format 1, whose files lack the columns for it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub content: Option<Content>,
}

/// What a layer holds besides its edges and their weights.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Content {
    /// The edges of earlier layers that it removes.
    pub removed: u64,
    /// The vertices that it lists by themselves, with or without properties.
    pub listed: u64,
    pub edge_properties: Vec<Property>,
    pub vertex_properties: Vec<Property>,
}

impl Layer {
    pub fn removed(&self) -> u64 {
        self.content.as_ref().map_or(0, |content| content.removed)
    }

    /// About what it costs to write it anew.
    pub fn size(&self) -> u64 {
        let listed = self.content.as_ref().map_or(0, |content| content.listed);
        self.edges + self.removed() + listed.max(self.vertices.into())
    }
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
        let json =
            (1..=VERSION).find_map(|it| body.strip_prefix(format!("{BANNER}{it}\n").as_bytes()));
        let manifest = json.and_then(|json| serde_json::from_slice::<Self>(json).ok());
        manifest.filter(Self::is_valid).ok_or_else(|| damaged(path, "it describes no store"))
    }

    fn is_valid(&self) -> bool {
        let partitions = self.stripes.partitions as usize;
        let vertices = self.layers.iter().try_fold(0u32, |sum, it| sum.checked_add(it.vertices));
        self.stripes.is_valid()
            && vertices.is_some()
            && (1..=MOST_LAYERS).contains(&self.layers.len())
            && self.layers.iter().all(|it| {
                let listed = it.content.as_ref().map_or(0, |content| content.listed);
                it.parts.len() == partitions && it.edges.max(it.removed()).max(listed) < 1 << 48
            })
    }
}
