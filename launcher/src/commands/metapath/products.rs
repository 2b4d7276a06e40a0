//! The flags that say how a chain of products is formed.

use std::{fmt::Display, io::Write, num::NonZeroU64};

use superstep::{Result, Worker};
use superstep_algorithms::matmul::ChainOrder;

#[derive(clap::Args)]
pub struct ProductArgs {
    /// How to order the products
    #[arg(long, default_value = "auto")]
    pub order: ChainOrder,
    /// Show the order of the products and its estimated cost on standard error
    #[arg(long)]
    explain: bool,
    /// The rows and columns of a block, for mr-block
    #[arg(long, value_name = "N", default_value = "1000")]
    pub block: NonZeroU64,
}

impl ProductArgs {
    /// Shows the plan if it was asked for, and so also under `--quiet`. Collective.
    pub fn explain<P: Display>(
        &self,
        worker: &Worker,
        plan: impl FnOnce() -> Result<P>,
    ) -> Result<()> {
        if let Some(plan) = self.explain.then(plan).transpose()?.filter(|_| worker.is_leader()) {
            let _ = std::io::stderr().write_all(format!("{plan}\n").as_bytes());
        }
        Ok(())
    }
}
