//! Keeping a run from writing over what it reads, or over what else it writes.

use std::path::{Path, PathBuf};

use superstep_core::{Error, Files, Result, Worker, files::FileKind};

/// On the leader, the files that the run writes beside its results, each after its flag.
#[derive(Default)]
pub struct CompanionFiles(pub Vec<(&'static str, PathBuf)>);

/// Refuses an output, statistics or report that is an input or lies in an input folder, and the
/// output being one of the other two.
pub(super) fn refuse_overlaps(worker: &Worker, output: &Path, inputs: &[PathBuf]) -> Result<()> {
    let (files, companions) = (worker.files(), worker.extension::<CompanionFiles>());
    let companions = &companions.borrow().0;
    let companions = || companions.iter().map(|(flag, path)| (*flag, path.as_path()));
    for (flag, path) in companions().chain([("-o", output)]) {
        for input in inputs.iter().filter(|_| !is_stream(files, path)) {
            let relation = if is_same(files, path, input) {
                "is"
            } else if input
                .ancestors()
                .any(|archive| is_file(files, path) && is_same(files, path, archive))
            {
                "holds"
            } else if is_same(files, &folder(path), input) {
                "would become a part of"
            } else {
                continue;
            };
            let (path, input) = (path.display(), input.display());
            return Err(Error::usage(format!("the output {path} {relation} the input {input}"))
                .with_help(format!("give {flag} another path")));
        }
    }
    let is_inside = |path: &Path| {
        output.as_os_str().as_encoded_bytes().ends_with(b"/")
            && is_same(files, &folder(path), output)
    };
    if let Some((flag, path)) = companions().find(|(_, path)| is_inside(path)) {
        let (path, output) = (path.display(), output.display());
        return Err(Error::usage(format!("{path} would become a part of the output {output}"))
            .with_help(format!("give {flag} another path")));
    }
    // Neither need exist yet.
    let is_output = |path: &Path| {
        path.file_name() == output.file_name() && is_same(files, &folder(path), &folder(output))
            || is_same(files, path, output)
    };
    match companions().find(|(_, path)| !is_stream(files, output) && is_output(path)) {
        Some((flag, path)) => {
            Err(Error::usage(format!("-o and {flag} both name {}", path.display()))
                .with_help("give one of them another path"))
        }
        None => Ok(()),
    }
}

fn folder(path: &Path) -> PathBuf {
    Path::new(".").join(path.parent().unwrap_or(path))
}

fn is_file(files: &Files, path: &Path) -> bool {
    files.info(path).is_ok_and(|info| info.kind == FileKind::File)
}

fn is_stream(files: &Files, path: &Path) -> bool {
    files.info(path).is_ok_and(|info| info.kind == FileKind::Stream)
}

fn is_same(files: &Files, a: &Path, b: &Path) -> bool {
    matches!((files.info(a), files.info(b)), (Ok(a), Ok(b)) if a.is_same_file(&b))
}
