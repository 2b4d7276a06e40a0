//! Compares delivery, changes to the graph and the reading of values with simulations.

#[path = "../../../../framework/tests/model/changing.rs"]
mod changing;
#[path = "../../../../framework/tests/model/reading.rs"]
mod reading;
#[path = "../../../../framework/tests/model/simulation.rs"]
mod simulation;

use simulation::{check_every_form, with_hubs};
use superstep::{Cluster, Random, Result};

fn main() -> Result<()> {
    let cases = Cluster::join()?.run(|worker| {
        for seed in 0..10 {
            let (mut random, spread) = (Random::new([seed]), [1, u64::MAX / 64][seed as usize % 2]);
            let edge = |_| (random.below(50) * spread, random.below(50) * spread, random.below(3));
            check_every_form(worker, &Vec::from_iter((0..=40 * seed).map(edge)), seed % 5)?;
        }
        check_every_form(worker, &with_hubs(80_000, 1), 4)?;
        check_every_form(worker, &with_hubs(40_000, 2), 2)?;
        changing::check_changes(worker, 0..1)?;
        assert!(reading::run(worker)? == reading::simulate() || !worker.is_leader());
        Ok(worker.is_leader().then_some(worker.peers()))
    })?;
    cases.inspect(|workers| println!("{workers} workers agree"));
    Ok(())
}
