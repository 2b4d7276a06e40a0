//! Putting a network together from tables or from rows in memory.

use superstep::{
    Error, Phase, Result, Worker,
    io::{Interner, Labels},
};

use super::{
    Network, Relation,
    network::{Links, VertexType},
    path::check_type,
};
use crate::matmul::{Axis, Matrix, Triplet};

/// Collects the relations and labels of a [`Network`].
///
/// Every worker must add the same relations in the same order, each with its own share of the rows.
/// Rows for a pair of types that is already related join that relation.
pub struct NetworkBuilder {
    worker: Worker,
    types: Vec<TypeBuilder>,
    /// Two types, and links between this worker's numbers for their ids.
    relations: Vec<([usize; 2], Vec<Triplet>)>,
}

struct TypeBuilder {
    name: String,
    ids: Interner,
    labels: Option<Labels>,
}

impl Network {
    /// Starts a network.
    pub fn builder(worker: &Worker) -> NetworkBuilder {
        NetworkBuilder { worker: worker.clone(), types: Vec::new(), relations: Vec::new() }
    }
}

impl NetworkBuilder {
    /// Relates the type `from` to the type `to` by this worker's share of the `links`: two ids and
    /// a weight each. The weights of repeated links add up.
    pub fn relation(
        &mut self,
        from: &str,
        to: &str,
        links: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>, f64)>,
    ) -> Result<()> {
        let mut link = self.linker([from, to])?;
        links.into_iter().try_for_each(|(a, b, weight)| link([a.as_ref(), b.as_ref()], weight))
    }

    /// Adds the rows of a table. Collective.
    pub fn read(&mut self, relation: &Relation) -> Result<()> {
        let (worker, mut rows) = (self.worker.clone(), 0);
        let mut link = self.linker(relation.types())?;
        relation.table().read(&worker, |row| {
            rows += 1;
            link([row.text(0), row.text(1)], row.number(2)?.unwrap_or(1.0))
        })?;
        if worker.sum(rows)? == 0 {
            worker.warn(format_args!("{} has no rows", relation.path().display()));
        }
        Ok(())
    }

    /// Gives labels to the vertices of a type that a relation has brought in.
    pub fn labels(&mut self, name: &str, labels: Labels) -> Result<()> {
        let known = Vec::from_iter(self.types.iter().map(|draft| draft.name.as_str())).join(", ");
        let draft = self.types.iter_mut().find(|draft| draft.name == name).ok_or_else(|| {
            Error::usage(format!("there are labels for the unknown type {name:?}"))
                .with_help(format!("the types are {known}"))
        })?;
        draft.labels = Some(labels);
        Ok(())
    }

    /// A function that adds a link to the relation between two types.
    fn linker(&mut self, names: [&str; 2]) -> Result<impl FnMut([&str; 2], f64) -> Result<()>> {
        names.into_iter().try_for_each(check_type)?;
        let [from, to] = names.map(|name| {
            self.types.iter().position(|draft| draft.name == name).unwrap_or_else(|| {
                self.types.push(TypeBuilder {
                    name: name.to_owned(),
                    ids: Interner::new(),
                    labels: None,
                });
                self.types.len() - 1
            })
        });
        let joins = |(ends, _): &([usize; 2], _)| *ends == [from, to] || *ends == [to, from];
        let at = self.relations.iter().position(joins).unwrap_or_else(|| {
            self.relations.push(([from, to], Vec::new()));
            self.relations.len() - 1
        });
        let (types, (ends, cells)) = (&mut self.types, &mut self.relations[at]);
        Ok(move |[a, b]: [&str; 2], weight: f64| {
            if !(0.0..f64::INFINITY).contains(&weight) {
                let fault = if weight < 0.0 { "negative" } else { "not finite" };
                return Err(Error::input(format!(
                    "the weight {weight} between {a:?} and {b:?} in the relation {} is {fault}",
                    names.join(":")
                ))
                .with_help(
                    "weights are from 0 up; TYPE:TYPE=FILE:COL,COL reads a table without them",
                ));
            }
            let (a, b) = (types[from].ids.add(a) as u32, types[to].ids.add(b) as u32);
            let (row, column) = if ends[0] == from { (a, b) } else { (b, a) };
            cells.push(Triplet { row, column, value: weight });
            Ok(())
        })
    }

    /// Numbers the vertices, and gives each its links. Collective.
    pub fn build(self) -> Result<Network> {
        let worker = self.worker;
        let phase = worker.enter(Phase::Load);
        let (mut types, mut numbers) = (Vec::new(), Vec::new());
        for TypeBuilder { name, ids, labels } in self.types {
            let (names, ids) = ids.finish(&worker)?;
            let axis = Axis::of(&worker, ids.iter().map(|id| id.0).collect())?;
            numbers.push(Vec::from_iter(ids.iter().filter_map(|id| axis.number(id.0))));
            types.push(VertexType { name, names, labels, axis });
        }
        let (mut relations, mut link_count) = (Vec::new(), 0);
        for (ends @ [from, to], cells) in self.relations {
            link_count += worker.sum(cells.len() as u64)?;
            let cells = cells.into_iter().map(|Triplet { row, column, value }| Triplet {
                row: numbers[from][row as usize],
                column: numbers[to][column as usize],
                value,
            });
            let weights = Matrix::from_cells(&worker, &types[from].axis, &types[to].axis, cells)?;
            relations.push(Links { ends, weights });
        }
        worker.enter(phase);
        let network = Network { worker, types, relations, link_count };
        network.record_size();
        Ok(network)
    }
}
