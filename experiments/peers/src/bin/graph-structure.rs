//! Connected components and triangles by the `graph` crate.
//!
//! ```text
//! graph-structure wcc EDGES OUTPUT sorted|unsorted
//! graph-structure triangles EDGES
//! ```
//!
//! `wcc` prints the seconds of each of the crate's three methods, and writes the component of each
//! id up to the largest. `triangles` prints their number, and the seconds that it takes to relabel
//! by degree and then to count.

use std::{
    error::Error,
    fs::File,
    io::{BufWriter, Write},
    time::Instant,
};

use graph::prelude::*;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    match Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        ["wcc", edges, output, layout] => {
            let layout = if layout == "sorted" { CsrLayout::Sorted } else { CsrLayout::Unsorted };
            let builder = GraphBuilder::new().csr_layout(layout);
            let graph: DirectedCsrGraph<u32> =
                builder.file_format(EdgeListInput::default()).path(edges).build()?;
            let config = WccConfig::default();
            let (_, baseline) = timed(|| wcc_baseline(&graph, config));
            let (_, with_sets) = timed(|| wcc_afforest_dss(&graph, config));
            let (components, afforest) = timed(|| wcc_afforest(&graph, config));
            println!("{baseline} {with_sets} {afforest}");
            let mut file = BufWriter::new(File::create(output)?);
            for id in 0..graph.node_count() {
                writeln!(file, "{}", components.component(id))?;
            }
            Ok(file.flush()?)
        }
        ["triangles", edges] => {
            let builder = GraphBuilder::new().csr_layout(CsrLayout::Deduplicated);
            let mut graph: UndirectedCsrGraph<u32> =
                builder.file_format(EdgeListInput::default()).path(edges).build()?;
            let ((), relabelling) = timed(|| relabel_graph(&mut graph));
            let (triangles, counting) = timed(|| global_triangle_count(&graph));
            println!("{triangles} {relabelling} {counting}");
            Ok(())
        }
        _ => Err("the top of this program's source says how to call it".into()),
    }
}

fn timed<T>(compute: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (compute(), started.elapsed().as_secs_f64())
}
