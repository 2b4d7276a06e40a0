use superstep::*;

struct Lattice;

impl KeyedProgram for Lattice {
    type Key = (u8, u8);
    type State = u64;
    type Message = Sum<u64>;
    type Aggregate = ();
    type Global = ();

    fn init(&self, _: &(u8, u8)) -> u64 {
        0
    }

    fn compute(&mut self, vertex: &mut KeyedVertex<Self>, inbox: Inbox<u64>) {
        let (&(x, y), paths) = (vertex.key(), inbox.or(0));
        vertex.set_state(paths);
        if x + y < 8 {
            vertex.send((x + 1, y), paths);
            vertex.send((x, y + 1), paths);
        }
        vertex.halt();
    }
}

#[test]
fn runs() -> superstep::Result<()> {
    let points = Cluster::local(2).run(|worker| {
        let origin = worker.is_leader().then_some(((0, 0), 1));
        worker.gather(worker.run_keyed(Lattice, origin, RunOptions::new())?.states)
    })?;
    assert!(points.contains(&((4, 4), 70)));
    Ok::<(), Error>(())
}
