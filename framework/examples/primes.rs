//! Fork-join and remote calls: counts the primes in each block of numbers, and then asks every
//! process which blocks it has done.

use std::sync::Mutex;

use superstep::{cli::clap, *};

#[derive(clap::Parser)]
struct Flags {
    /// The number of blocks
    #[arg(long, default_value_t = 1000)]
    blocks: usize,
    /// The numbers in a block
    #[arg(long, default_value_t = 10_000)]
    size: u64,
    /// Leave each process with the blocks that it starts with
    #[arg(long)]
    no_stealing: bool,
    #[command(flatten)]
    output: cli::DestinationArgs,
    #[command(flatten)]
    run: cli::RunArgs,
}

fn is_prime(number: &u64) -> bool {
    *number > 1 && (2..=number.isqrt()).all(|divisor| !number.is_multiple_of(divisor))
}

fn main() -> std::process::ExitCode {
    let Flags { blocks, size, no_stealing, output, run } = clap::Parser::parse();
    cli::exit(run.run(|worker| {
        let output = output.output().open(worker, None::<&str>)?;
        let done_here = worker.share_from((), |_| Mutex::new(Vec::new()))?;
        worker.enter(Phase::Compute);
        let counts = ForkJoin::new(blocks).stealing(!no_stealing).run(worker, |block| {
            done_here.lock().unwrap().push(block);
            let first = block as u64 * size;
            Ok((first, (first..first + size).filter(is_prime).count()))
        })?;

        let mut functions = Functions::new();
        let done = functions.register_stream(|()| Ok(done_here.lock().unwrap().clone()));
        worker.serving(&functions, |calls| {
            for process in (0..calls.processes()).filter(|_| worker.is_leader()) {
                let blocks = calls.call(process, &done, ())?.collect::<Result<Vec<_>>>()?;
                worker.note(format_args!("process {process} has done {} blocks", blocks.len()));
            }
            Ok(())
        })?;
        output.write_table(["from".into(), "primes".into()], counts)
    }))
}
