//! `superstep metapath`.

use std::path::{Path, PathBuf};

use superstep::{
    Result, Worker,
    cli::{DestinationArgs, TextArgs},
};
use superstep_algorithms::{
    mapreduce::{self, ProductForm},
    matmul::Selection,
    metapath::{Measure, Relation, SimilarityOptions, explain, similarity, similarity_by},
};

use super::{
    network::{self, PATH_HELP, RELATION, RELATION_HELP, TypeLabels},
    products::ProductArgs,
};
use crate::commands::{
    Job,
    id_lists::{self, SourceList},
};

#[derive(clap::Args)]
pub struct Similarity {
    #[arg(long, required = true, value_name = RELATION, help = RELATION_HELP)]
    relation: Vec<Relation>,
    #[arg(long, value_name = "A-P-C", help = PATH_HELP)]
    path: String,
    /// How to score a source and a target
    #[arg(long, default_value = "avgsim", ignore_case = true)]
    measure: Measure,
    /// Score from this vertex of the path's first type rather than from all; may be repeated
    #[arg(long, value_name = "ID", allow_negative_numbers = true)]
    source: Vec<String>,
    #[command(flatten)]
    sources: SourceList,
    /// Score only this vertex of the path's last type; may be repeated
    #[arg(long, value_name = "ID", allow_negative_numbers = true)]
    target: Vec<String>,
    /// A table of ids, each of which counts as a --target
    #[arg(long, value_name = "FILE")]
    targets: Option<PathBuf>,
    /// Only the K highest scores of each source
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    /// Only scores of at least X
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    min_score: Option<f64>,
    /// A table of one type's ids and labels, to show beside the ids; may be repeated
    #[arg(long, value_name = "TYPE=FILE[:COL,COL]")]
    labels: Vec<TypeLabels>,
    /// How to compute the scores
    #[arg(long, default_value = "pregel")]
    method: Method,
    #[command(flatten)]
    products: ProductArgs,
    #[command(flatten)]
    text: TextArgs,
    #[command(flatten)]
    output: DestinationArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Method {
    /// A vertex program for chosen sources; for all pairs, products by rows
    Pregel,
    /// MapReduce: two jobs on blocks for each product
    MrBlock,
}

impl Similarity {
    fn options(&self) -> SimilarityOptions {
        let selection = Selection::default().top(self.top).min_score(self.min_score);
        SimilarityOptions::default()
            .measure(self.measure)
            .selection(selection)
            .order(self.products.order)
    }

    /// The tables of the network.
    fn tables(&self) -> impl Iterator<Item = &Path> {
        let labels = self.labels.iter().map(|labels| labels.table.as_path());
        self.relation.iter().map(Relation::path).chain(labels)
    }
}

impl Job for Similarity {
    fn check(&self) -> Result<()> {
        let (sources, targets) = (self.sources.path(), self.targets.as_deref());
        id_lists::refuse_second_pipe("--sources", sources, self.tables().chain(targets))?;
        id_lists::refuse_second_pipe("--targets", targets, self.tables())?;
        self.options().check(&network::parse_path(&self.path, &self.relation)?)
    }

    fn run(&self, worker: &Worker) -> Result<()> {
        let (sources, targets) = (self.sources.path(), self.targets.as_deref());
        let output =
            self.output.output().open(worker, self.tables().chain(sources).chain(targets))?;
        let sources = id_lists::named_and_chosen(worker, &self.source, sources, "source")?;
        let targets = id_lists::named_and_chosen(worker, &self.target, targets, "target")?;
        let network = network::read(worker, &self.relation, &self.text.options(), &self.labels)?;
        let path = network.path(&self.path)?;
        let options = self.options().sources(&sources).targets(targets);
        self.products.explain(worker, || {
            let plan = explain(&network, &path, &options)?;
            Ok(match self.method {
                Method::Pregel if !sources.is_empty() => {
                    plan + "\nchosen sources need no products: they are pushed left to right"
                }
                _ => plan,
            })
        })?;
        let scores = match self.method {
            Method::Pregel => similarity(&network, &path, &options)?,
            Method::MrBlock => {
                let form = ProductForm::Block(self.products.block);
                similarity_by(&network, &path, &options, &|a, b| mapreduce::multiply(a, b, form))?
            }
        };
        scores.write(output)
    }
}
