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
    Within one type, 'P>P' follows the relation, 'P<P' goes against it and P-P goes either way. \
    '(APA)^2' repeats a part";

/// A type and the table of its labels. As text, `TYPE=FILE[:COL,COL]`.
#[derive(Clone)]
pub struct TypeLabels {
    pub of_type: String,
    pub table: PathBuf,
    columns: Vec<String>,
}

impl std::str::FromStr for TypeLabels {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (of_type, table) = text.split_once('=').ok_or_else(|| {
            Error::usage("it names no type").with_help("write TYPE=FILE, such as A=authors.csv")
        })?;
        // A colon that no list follows is a part of the file's name.
        let listed = table.rsplit_once(':').filter(|(_, columns)| columns.contains(','));
        let columns =
            Vec::from_iter(listed.iter().flat_map(|it| it.1.split(',')).map(str::to_owned));
        if columns.len() > 2 {
            return Err(Error::usage("it chooses more than two columns")
                .with_help("choose the id and the label, such as A=authors.csv:id,name"));
        }
        let table = listed.map_or(table, |(table, _)| table).into();
        Ok(Self { of_type: of_type.to_owned(), table, columns })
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
    for TypeLabels { of_type, table, columns } in labels {
        network.labels(of_type, Labels::read_columns(worker, table, columns)?)?;
    }
    network.build()
}
