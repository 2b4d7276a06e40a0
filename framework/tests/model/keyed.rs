//! Vertices that come to exist on their first message.

use super::*;

/// Counts the paths to each point of a lattice, up to a diagonal.
pub struct Lattice<M>(pub PhantomData<M>);

impl<M: Message<Value = u64>> KeyedProgram for Lattice<M> {
    type Key = (u32, u32);
    type State = u64;
    type Message = M;
    type Aggregate = Sum<u64>;
    type Global = ();

    fn init(&self, _: &(u32, u32)) -> u64 {
        0
    }

    fn compute(&mut self, vertex: &mut KeyedVertex<Self>, inbox: Inbox<u64>) {
        let (&(x, y), paths) = (vertex.key(), inbox.iter().sum());
        vertex.set_state(paths);
        vertex.aggregate(paths);
        if x + y < 10 {
            vertex.send((x + 1, y), paths);
            vertex.send((x, y + 1), paths);
        }
        vertex.halt();
    }
}

/// The number of points, the paths to (5, 5), and the paths to the whole last diagonal.
pub fn count_paths<M: Message<Value = u64>>(worker: &Worker) -> Result<(usize, Option<u64>, u64)> {
    let origin = worker.is_leader().then_some(((0, 0), 1));
    let outcome = worker.run_keyed(Lattice::<M>(PhantomData), origin, RunOptions::new())?;
    let points = worker.gather(outcome.states)?;
    Ok((
        points.len(),
        points.iter().find(|point| point.0 == (5, 5)).map(|point| point.1),
        outcome.aggregate,
    ))
}

#[test]
fn pairs_come_to_exist_on_their_first_message() {
    assert_always(count_paths::<Sum<u64>>, Ok((66, Some(252), 1024)));
    assert_always(count_paths::<Each<u64>>, Ok((66, Some(252), 1024)));
}
