//! `superstep matmul`.

use std::path::PathBuf;

use superstep::{
    Phase, Result, Worker,
    io::{self, Output},
};
use superstep_algorithms::{
    mapreduce::{self, ProductForm},
    matmul::{Chain, Matrix, Selection},
};

use super::{plain_text, products::ProductArgs};
use crate::commands::Job;

#[derive(clap::Args)]
pub struct Matmul {
    /// Two or more Matrix Market files, from left to right
    #[arg(value_name = "MATRIX", required = true, num_args = 2..)]
    matrices: Vec<PathBuf>,
    /// Only the K largest entries of each row
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    /// Only entries of at least X
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    min_score: Option<f64>,
    /// How to multiply
    #[arg(long, default_value = "pregel")]
    method: Method,
    #[command(flatten)]
    products: ProductArgs,
    /// Write the product to this file, compressed if it ends in .gz
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Method {
    /// Each worker forms its own rows from the rows that they refer to
    Pregel,
    /// MapReduce: one job writes the product of every two entries that meet, and one adds
    MrTuple,
    /// MapReduce: one job multiplies blocks, and one adds
    MrBlock,
    /// MapReduce: one job, with the right factor cached in every process
    MrRow,
}

impl Matmul {
    fn selection(&self) -> Selection {
        Selection::default().top(self.top).min_score(self.min_score)
    }

    /// Reads each file once, however often it is named. Collective.
    fn read(&self, worker: &Worker) -> Result<Chain> {
        let mut factors = Vec::<Matrix>::new();
        for path in &self.matrices {
            let earlier = self.matrices.iter().zip(&factors).find(|(earlier, _)| *earlier == path);
            factors.push(match earlier {
                Some((_, factor)) => factor.clone(),
                None => {
                    let read = io::Matrix::read(worker, path)?;
                    Matrix::from_entries(worker, read.rows, read.columns, read.entries)?
                }
            });
        }
        worker.record_size(factors[0].rows(), factors.iter().map(Matrix::non_zeros).sum());
        Chain::new(self.matrices.iter().map(|path| path.display().to_string()).zip(factors))
    }
}

impl Job for Matmul {
    fn check(&self) -> Result<()> {
        self.selection().check()
    }

    fn run(&self, worker: &Worker) -> Result<()> {
        let output = self.output.as_ref().map_or_else(Output::default, Output::new);
        let output = plain_text(output.open(worker, &self.matrices)?, "a matrix", "product.mtx")?;
        let chain = self.read(worker)?.order(self.products.order);
        self.products.explain(worker, || chain.plan())?;
        let selection = self.selection();
        let by_jobs = |form| chain.multiply_by(&selection, &|a, b| mapreduce::multiply(a, b, form));
        let product = match self.method {
            Method::Pregel => chain.multiply(&selection),
            Method::MrTuple => by_jobs(ProductForm::Tuple),
            Method::MrBlock => by_jobs(ProductForm::Block(self.products.block)),
            Method::MrRow => by_jobs(ProductForm::Row),
        }?;
        drop(chain);
        worker.record("non_zeros", product.non_zeros());
        worker.enter(Phase::Write);
        let mut file = output.matrix(product.rows(), product.columns(), product.non_zeros())?;
        product.in_batches(|entries| file.write(&entries))?;
        file.finish()
    }
}
