//! Ids, partitions and adjacency layouts.

mod edge_list;
mod id;
pub(crate) mod names;

pub use edge_list::EdgeList;
pub use id::VertexId;
pub use names::Names;
