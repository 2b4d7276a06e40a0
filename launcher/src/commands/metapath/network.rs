//! The flags that describe a heterogeneous network.

use std::path::PathBuf;

use superstep::{
    Error, Result, Worker,
    io::{Labels, TextOptions},
};
use superstep_algorithms::metapath::{MetaPath, Network, Relation};

pub const RELATION: &str = "TYPE:TYPE=FILE[:COL,COL[,COL]]";
pub const RELATION_HELP: &str =
    "A table that relates two types, and its columns of ids and of weights; may be repeated";
pub const PATH_HELP: &str = "The types to pass through: A-P-C, or APC if they are single letters. \
    Within one type, 'P>P' follows the relation, 'P<P' goes against it and P-P goes either way";

/// A type and the table of its labels. As text, `TYPE=FILE`.
#[derive(Clone)]
pub struct TypeLabels {
    pub of_type: String,
    pub table: PathBuf,
}

impl std::str::FromStr for TypeLabels {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (of_type, table) = text.split_once('=').ok_or_else(|| {
            Error::usage("it names no type").with_help("write TYPE=FILE, such as A=authors.csv")
        })?;
        Ok(Self { of_type: of_type.to_owned(), table: table.into() })
    }
}

pub fn parse_path(path: &str, relations: &[Relation]) -> Result<MetaPath> {
    MetaPath::parse(path, &Vec::from_iter(relations.iter().map(Relation::types)))
}

/// Collective.
pub fn read(
    worker: &Worker,
    relations: &[Relation],
    text: &TextOptions,
    labels: &[TypeLabels],
) -> Result<Network> {
    let mut network = Network::builder(worker);
    for relation in relations {
        network.read(&relation.clone().text(text.clone()))?;
    }
    for TypeLabels { of_type, table } in labels {
        network.labels(of_type, Labels::read(worker, table)?)?;
    }
    network.build()
}
