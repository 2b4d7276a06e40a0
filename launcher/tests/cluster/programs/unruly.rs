//! A program whose last worker misbehaves in the way that its argument names.

use std::{process, thread, time::Duration};

use superstep::{Cluster, Error, Result, Worker};

fn misbehave(worker: &Worker, mode: &str) -> Result<()> {
    let index = worker.index();
    match (mode, index + 1 == worker.peers()) {
        ("mistype", _) if worker.local_peers().start > 0 => worker.all_gather(1.5f64).map(drop)?,
        ("mistype", _) => worker.all_gather(1u64).map(drop)?,
        ("stuck", _) | ("fail-while-busy", false) => thread::sleep(Duration::from_secs(600)),
        ("patient", _) => {
            let interrupt = worker.catch_interrupt()?;
            if worker.is_leader() {
                eprintln!("waiting");
            }
            while !worker.broadcast(|| Ok(interrupt.is_cancelled()))? {
                thread::sleep(Duration::from_millis(5));
            }
        }
        ("twice", _) | (_, false) => {}
        ("fail-while-busy", _) => return Err(Error::program(format!("worker {index} gives up"))),
        ("panic", _) => println!("{}", Vec::<u8>::new()[index]),
        ("abort", _) => process::abort(),
        ("exit", _) => process::exit(0),
        ("busy", _) => {
            thread::sleep(Duration::from_secs(5));
            eprintln!("worker {index} is back");
        }
        _ => return Err(Error::usage("unknown mode")),
    }
    Ok(())
}

fn main() -> Result<()> {
    let mode = std::env::args().nth(1).unwrap_or_default();
    for _ in 0..if mode == "twice" { 2 } else { 1 } {
        Cluster::join()?.run(|worker| {
            worker.barrier()?;
            misbehave(worker, &mode)?;
            let workers = worker.sum(1)?;
            if worker.is_leader() {
                println!("{workers} workers");
            }
            Ok(())
        })?;
    }
    Ok(())
}
