//! Vertices of several types, and the relations between them.

use superstep::{Error, Names, Result, Worker, io::Labels};

use super::{MetaPath, path::Direction};
use crate::matmul::{Axis, Matrix};

/// A heterogeneous network, divided among the workers. [`Network::builder`] makes one.
///
/// Each type has its own ids. Relations have weights, and can be walked both ways.
pub struct Network {
    pub(super) worker: Worker,
    pub(crate) types: Vec<VertexType>,
    pub(super) relations: Vec<Links>,
    pub(super) link_count: u64,
}

#[derive(Clone)]
pub(crate) struct VertexType {
    pub name: String,
    pub names: Names,
    pub labels: Option<Labels>,
    pub axis: Axis,
}

/// The relation between two types, with a row for each vertex of the first.
pub(super) struct Links {
    pub ends: [usize; 2],
    pub weights: Matrix,
}

/// One step of a path, between two of a network's types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PathStep {
    pub from: usize,
    pub to: usize,
    pub(super) direction: Direction,
}

impl PathStep {
    pub(super) fn reversed(self) -> Self {
        Self { from: self.to, to: self.from, direction: self.direction.reversed() }
    }
}

impl Network {
    /// The worker that holds this share.
    pub fn worker(&self) -> &Worker {
        &self.worker
    }

    /// The path that `text` names; see [`MetaPath`] for the notation.
    pub fn path(&self, text: &str) -> Result<MetaPath> {
        MetaPath::parse(text, &self.related_types())
    }

    /// What the ids of a type stand for, if the network has that type.
    pub fn names(&self, of_type: &str) -> Option<&Names> {
        self.types.iter().find(|known| known.name == of_type).map(|known| &known.names)
    }

    fn related_types(&self) -> Vec<[&str; 2]> {
        let names = |links: &Links| links.ends.map(|end| self.types[end].name.as_str());
        self.relations.iter().map(names).collect()
    }

    pub(crate) fn steps(&self, path: &MetaPath) -> Result<Vec<PathStep>> {
        path.check(&self.related_types())?;
        let number = |name: &String| self.types.iter().position(|known| known.name == *name);
        let types = Vec::from_iter(path.types.iter().filter_map(number));
        let steps = types.windows(2).zip(&path.directions);
        Ok(steps
            .map(|(ends, &direction)| PathStep { from: ends[0], to: ends[1], direction })
            .collect())
    }

    /// A step as a path spells it.
    pub(super) fn format_step(&self, PathStep { from, to, direction }: PathStep) -> String {
        format!("{}{}{}", self.types[from].name, direction.mark(), self.types[to].name)
    }

    /// The numbers of the sources of a type that have these names, ascending and distinct.
    /// Collective.
    pub(crate) fn find(&self, of_type: usize, wanted: &[String]) -> Result<Vec<u32>> {
        self.find_end(of_type, wanted, ["source", "first"])
    }

    /// [`find`](Self::find) for either end of a path, which errors call `role` and `place`.
    pub(super) fn find_end(
        &self,
        of_type: usize,
        wanted: &[String],
        [role, place]: [&str; 2],
    ) -> Result<Vec<u32>> {
        let VertexType { name: type_name, names, axis, .. } = &self.types[of_type];
        let numbers = names.ids(&self.worker, wanted)?.into_iter().zip(wanted).map(|(id, name)| {
            id.and_then(|id| axis.number(id.0)).ok_or_else(|| {
                Error::input(format!("the {role} {name:?} is not a vertex of type {type_name}"))
                    .with_help(format!(
                        "a {role} is of the path's {place} type; write its id as the input does"
                    ))
            })
        });
        let mut numbers = numbers.collect::<Result<Vec<_>>>()?;
        numbers.sort_unstable();
        numbers.dedup();
        Ok(numbers)
    }

    pub(super) fn record_size(&self) {
        let vertices = self.types.iter().map(|known| u64::from(known.axis.len())).sum();
        self.worker.record_size(vertices, self.link_count);
    }
}
