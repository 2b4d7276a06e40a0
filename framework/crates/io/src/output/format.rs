//! The formats of results, and their names.

use std::str::FromStr;

use superstep_core::{Error, Result};

use super::text::Style;

/// The format of results: `tsv`, `csv`, `jsonl`, `parquet` or `graphml`. Text may have `.gz` after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutputFormat {
    /// None for Parquet.
    pub(super) style: Option<Style>,
    pub(super) gzip: bool,
}

impl OutputFormat {
    /// The format that the ending of `name` chooses.
    pub(super) fn of_name(name: &str) -> Result<Self> {
        let name = name.trim_end_matches('/').to_lowercase();
        let gzip = name.ends_with(".gz");
        let style = match name.trim_end_matches(".gz").rsplit_once('.').map(|(_, ending)| ending) {
            Some("csv") => Some(Style::Csv { keep_formulas: false }),
            Some("jsonl" | "ndjson") => Some(Style::JsonLines),
            Some("graphml") => Some(Style::GraphMl),
            Some("parquet") if !cfg!(feature = "parquet") => {
                return Err(Error::missing_feature("Parquet", "parquet"));
            }
            Some("parquet") if gzip => {
                return Err(Error::usage(format!(
                    "cannot write {name}: Parquet compresses itself"
                ))
                .with_help("leave out the .gz"));
            }
            Some("parquet") => None,
            _ => Some(Style::Tsv),
        };
        Ok(Self { style, gzip })
    }

    /// The ending of a file in this format, without its first dot.
    pub(super) fn ending(self) -> String {
        let format = match self.style {
            Some(Style::Tsv) => "tsv",
            Some(Style::Csv { .. }) => "csv",
            Some(Style::JsonLines) => "jsonl",
            Some(Style::GraphMl) => "graphml",
            None => "parquet",
        };
        format!("{format}{}", if self.gzip { ".gz" } else { "" })
    }
}

impl FromStr for OutputFormat {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let name = name.trim_start_matches('.').to_lowercase();
        match name.strip_suffix(".gz").unwrap_or(&name) {
            "tsv" | "csv" | "jsonl" | "ndjson" | "parquet" | "graphml" => {
                Self::of_name(&format!(".{name}"))
            }
            _ => Err(Error::usage(
                "give tsv, csv, jsonl, parquet or graphml; .gz after text compresses it",
            )),
        }
    }
}
