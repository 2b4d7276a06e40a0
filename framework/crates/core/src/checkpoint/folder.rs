//! The files in a checkpoint folder. Anything else that is in there is left alone.

use std::{fmt, fs, io, path::Path};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// One checkpoint. The order is that of a run's progress.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Generation {
    /// Which of the run's programs, from 0.
    pub program: u64,
    /// The superstep that comes next.
    pub superstep: u64,
    /// How many workers wrote it.
    pub parts: u64,
}

/// The name of one worker's part.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct PartName(pub Generation, pub u64);

impl fmt::Display for PartName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(Generation { program, superstep, parts }, part) = self;
        write!(f, "program-{program:03}-superstep-{superstep:09}-part-{part}-of-{parts}.checkpoint")
    }
}

fn parse(name: &str) -> Option<PartName> {
    let words = Vec::from_iter(name.strip_suffix(".checkpoint")?.split('-'));
    let ["program", program, "superstep", superstep, "part", part, "of", parts] = words[..] else {
        return None;
    };
    let parts = parts.parse().ok().filter(|&parts| parts > 0)?;
    let (program, superstep) = (program.parse().ok()?, superstep.parse().ok()?);
    Some(PartName(Generation { program, superstep, parts }, part.parse().ok()?))
}

fn names(folder: &Path) -> Result<Vec<String>> {
    let names: io::Result<Vec<_>> = fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect());
    let names = names.map_err(|cause| Error::io("list", folder, &cause))?;
    Ok(names.into_iter().filter_map(|name| name.into_string().ok()).collect())
}

pub(crate) fn list(folder: &Path) -> Result<Vec<PartName>> {
    Ok(names(folder)?.iter().filter_map(|name| parse(name)).collect())
}

/// Removes the parts of the generations that are `unwanted`.
pub(crate) fn remove(folder: &Path, unwanted: impl Fn(Generation) -> bool) -> Result<()> {
    remove_named(folder, |name| parse(name).is_some_and(|part| unwanted(part.0)))
}

pub(crate) fn remove_named(folder: &Path, unwanted: impl Fn(&str) -> bool) -> Result<()> {
    for name in names(folder)? {
        if unwanted(&name) {
            let path = folder.join(name);
            match fs::remove_file(&path) {
                // Workers that share the folder all remove the same files.
                Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                    return Err(Error::io("remove", path, &cause));
                }
                _ => {}
            }
        }
    }
    Ok(())
}
