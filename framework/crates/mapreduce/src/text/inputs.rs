//! From the paths that a user gives to the splits of each worker.

use std::{
    ffi::{OsStr, OsString},
    ops::RangeInclusive,
    path::{Path, PathBuf},
};

use superstep_core::{
    Error, Files, Result, Worker,
    files::{FileInfo, FileKind},
};

use super::Split;

/// What starting on a split costs, in bytes of input.
const SPLIT_COST: u64 = 64 << 10;

pub(crate) struct Inputs {
    paths: Vec<PathBuf>,
    /// Whether folders within folders are read.
    pub recursive: bool,
    /// How many splits to aim for. Results such as the parts of a job without reducers depend on
    /// the splits, so these do not depend on the number of workers.
    pub wanted: u64,
    pub sizes: RangeInclusive<u64>,
}

impl Inputs {
    pub fn new(paths: Vec<PathBuf>) -> Self {
        Self { paths, recursive: false, wanted: 64, sizes: 4 << 20..=128 << 20 }
    }

    /// This worker's splits. Each worker has a stretch of the input, in order. Collective.
    pub fn splits(&self, worker: &Worker) -> Result<Vec<Split>> {
        let mut splits = worker.broadcast(|| self.cut(worker.files()))?;
        let total: u64 = splits.iter().map(|split| split.length + SPLIT_COST).sum();
        let mut before = 0;
        splits.retain(|split| {
            let middle = before + (split.length + SPLIT_COST) / 2;
            before += split.length + SPLIT_COST;
            let owner = u128::from(middle) * worker.peers() as u128 / u128::from(total);
            if split.is_stream { worker.is_leader() } else { owner == worker.index() as u128 }
        });
        Ok(splits)
    }

    fn cut(&self, files: &Files) -> Result<Vec<Split>> {
        let mut found = Vec::new();
        for path in self.paths.iter().map(|path| expand(files, path)) {
            path?.into_iter().try_for_each(|path| self.collect(files, path, 0, &mut found))?;
        }
        let total: u64 = found.iter().map(|(_, info)| info.len).sum();
        let size = (total / self.wanted.max(1)).min(*self.sizes.end()).max(*self.sizes.start());
        let mut splits = Vec::new();
        for (path, info) in found {
            Split::cut(files, path, &info, size.max(1), &mut splits)?;
        }
        Ok(splits)
    }

    fn collect(
        &self,
        files: &Files,
        path: PathBuf,
        depth: usize,
        found: &mut Vec<(PathBuf, FileInfo)>,
    ) -> Result<()> {
        let info = files.info(&path)?;
        if info.kind != FileKind::Folder {
            found.push((path, info));
            return Ok(());
        }
        if depth > 0 && !self.recursive {
            return Err(Error::input(format!("{} is a folder within an input", path.display()))
                .with_help(
                    "name its files with a glob, or set \
                     mapreduce.input.fileinputformat.input.dir.recursive=true",
                ));
        }
        visible(files.list(&path)?)
            .try_for_each(|name| self.collect(files, path.join(name), depth + 1, found))
    }
}

/// Leaves out names such as `_SUCCESS` and `.part-00000.crc`.
fn visible(names: Vec<OsString>) -> impl Iterator<Item = OsString> {
    names.into_iter().filter(|name| !matches!(name.as_encoded_bytes(), [b'_' | b'.', ..]))
}

/// The paths that `pattern` stands for: itself if it exists, otherwise what it matches.
fn expand(files: &Files, pattern: &Path) -> Result<Vec<PathBuf>> {
    let is_pattern = |text: &&str| text.contains(['*', '?', '[', '{', ',']);
    let Some(text) = pattern.to_str().filter(is_pattern).filter(|_| files.info(pattern).is_err())
    else {
        return Ok(vec![pattern.to_owned()]);
    };
    let mut paths = Vec::new();
    for item in comma_separated(text) {
        let matched = paths.len();
        for choice in without_braces(item) {
            paths.extend(matches(files, Path::new(&choice))?);
        }
        if paths.len() == matched {
            return Err(Error::input(format!("the input {item} matches no file"))
                .with_help("check the path; names that start with _ or . are never matched"));
        }
    }
    Ok(paths)
}

/// Cuts at the commas outside braces.
fn comma_separated(text: &str) -> Vec<&str> {
    let mut depth = 0;
    Vec::from_iter(text.split(|character| {
        depth += i32::from(character == '{') - i32::from(character == '}');
        character == ',' && depth == 0
    }))
}

/// `a{b,c}` as `ab` and `ac`.
fn without_braces(text: &str) -> Vec<String> {
    let innermost = text.split_once('}').and_then(|(a, after)| Some((a.rsplit_once('{')?, after)));
    let Some(((before, choices), after)) = innermost else { return vec![text.to_owned()] };
    let mut all = Vec::from_iter(
        choices.split(',').flat_map(|choice| without_braces(&[before, choice, after].concat())),
    );
    all.sort();
    all.dedup();
    all
}

fn matches(files: &Files, pattern: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = vec![PathBuf::new()];
    for part in pattern.iter().map(OsStr::to_string_lossy) {
        if !part.contains(['*', '?', '[']) {
            paths.iter_mut().for_each(|path| path.push(&*part));
            continue;
        }
        let glob = glob::Pattern::new(&part.replace("[^", "[!")).map_err(|cause| {
            Error::usage(format!("the input {} is not a glob: {}", pattern.display(), cause.msg))
        })?;
        for parent in std::mem::take(&mut paths) {
            let folder = Path::new(".").join(&parent);
            if files.info(&folder).is_ok_and(|info| info.kind == FileKind::Folder) {
                let names = visible(files.list(&folder)?);
                let names = names.filter(|name| glob.matches(&name.to_string_lossy()));
                paths.extend(names.map(|name| parent.join(name)));
            }
        }
    }
    paths.retain(|path| files.info(path).is_ok());
    Ok(paths)
}
