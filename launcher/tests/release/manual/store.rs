use superstep::{Cluster, io::Input, store::Store};

fn main() -> superstep::Result<()> {
    Cluster::join()?.run(|worker| {
        Store::import(worker, &Input::new("monday.csv"), "follows.store")?;
        let store = Store::append(worker, &Input::new("tuesday.csv"), "follows.store")?;
        assert_eq!(store.load::<()>()?.edge_count(), store.edge_count());
        Ok(())
    })?;
    Ok::<(), superstep::Error>(())
}
