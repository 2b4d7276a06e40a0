//! Meta-paths on a network that is kept loaded.

use serde::Deserialize;
use superstep::{Error, Result, Worker, cli::clap::ValueEnum, io::Frame};
use superstep_algorithms::{
    matmul::Selection,
    metapath::{Measure, Network, Relation, SimilarityOptions, similarity},
};

/// The two types of a relation, and the path of its table.
pub type RelationTable = (String, String, std::path::PathBuf);

#[derive(Deserialize)]
pub struct Search {
    path: String,
    measure: String,
    source: Vec<String>,
    target: Vec<String>,
    top: Option<usize>,
    min_score: Option<f64>,
}

/// Collective.
pub fn read(worker: &Worker, relations: &[RelationTable]) -> Result<Network> {
    let mut network = Network::builder(worker);
    relations
        .iter()
        .try_for_each(|(from, to, path)| network.read(&Relation::new(from, to, path)))?;
    network.build()
}

impl Search {
    /// The scores, and the first and the last type of the path. Collective.
    pub fn run(&self, network: &Network) -> Result<(Frame, [String; 2])> {
        let measure = Measure::from_str(&self.measure, true).map_err(|_| {
            let names = Measure::value_variants().iter().filter_map(ValueEnum::to_possible_value);
            let names = Vec::from_iter(names.map(|it| it.get_name().to_owned())).join(", ");
            Error::usage(format!("there is no measure {:?}", self.measure))
                .with_help(format!("choose one of {names}"))
        })?;
        let selection = Selection::default().top(self.top).min_score(self.min_score);
        let options = SimilarityOptions::default().measure(measure).selection(selection);
        let (options, path) =
            (options.sources(&self.source).targets(&self.target), network.path(&self.path)?);
        let scores = similarity(network, &path, &options)?;
        let frame =
            Frame::collect(network.worker(), None, u64::MAX, |output| scores.write(output))?;
        Ok((
            frame,
            [path.types().first(), path.types().last()].map(|it| it.cloned().unwrap_or_default()),
        ))
    }
}
