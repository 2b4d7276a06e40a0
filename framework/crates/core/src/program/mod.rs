//! The traits and contexts that users see.

mod effects;
mod keyed;
mod master;
mod partition_program;
mod vertex;
mod vertex_program;

pub(crate) use effects::{Change, Effects, Request};
pub use keyed::{KeyedProgram, KeyedVertex};
pub use master::Master;
pub use partition_program::{PartitionProgram, Step};
pub use vertex::Vertex;
pub(crate) use vertex::{Aggregate, Sent, Shared};
pub use vertex_program::{MissingVertex, VertexProgram};
pub(crate) use vertex_program::{gathers, improves, require_changeable};

/// A type's name without its path or parameters, which change with compilers and refactoring.
fn short_name<T>() -> String {
    let name = std::any::type_name::<T>();
    let path = name.split('<').next().unwrap_or(name);
    path.rsplit("::").next().unwrap_or(path).to_owned()
}
