//! Products of sparse matrices that are spread over the workers.
//!
//! Each worker holds stripes of a [`Matrix`]'s rows. In a product the rows of the right factor
//! travel to the processes that need them, and each worker forms its own rows of the result
//! (Gustavson, 1978). A [`Chain`] of factors is multiplied in the order that its [`Plan`] finds
//! cheapest. Terms are added in a fixed order, so a result is the same, bit for bit, for any number
//! of workers.
//!
//! ```
//! use superstep::Cluster;
//! use superstep_algorithms::matmul::Matrix;
//!
//! let product = Cluster::local(2).run(|worker| {
//!     // Each worker gives any share of the entries.
//!     let mine = worker.index() as u64;
//!     let row = Matrix::from_entries(worker, 1, 2, [(0, mine, 3.0)])?;
//!     let column = Matrix::from_entries(worker, 2, 1, [(mine, 0, -2.0)])?;
//!     row.multiply(&column)?.collect()
//! })?;
//! assert_eq!(product, [(0, 0, -12.0)]);
//! # Ok::<(), superstep::Error>(())
//! ```

mod axis;
mod batches;
mod chain;
mod fetch;
mod matrix;
mod memory;
mod plan;
mod product;
mod rows;
mod selection;
mod sketch;
mod stripes;

pub use chain::{Chain, Multiplier};
pub use matrix::{Entry, Matrix};
pub use plan::{ChainOrder, Plan};
pub use selection::Selection;

pub(crate) use self::{
    axis::Axis,
    product::{Postprocess, sum_of_products},
    rows::{ProductRow, Triplet},
};
