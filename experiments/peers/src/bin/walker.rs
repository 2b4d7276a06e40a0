//! A plain sequential random walker: `walker EDGES OUTPUT WALKS LENGTH`.
//!
//! It reads an edge list with small numeric ids, and writes uniform walks from every vertex.

use std::{
    error::Error,
    fs::{self, File},
    io::{BufWriter, Write},
};

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let [input, output, walks, length] = &arguments[..] else {
        return Err("usage: walker EDGES OUTPUT WALKS LENGTH".into());
    };
    let (walks, length): (usize, usize) = (walks.parse()?, length.parse()?);

    let mut edges = Vec::<[u32; 2]>::new();
    for line in fs::read_to_string(input)?.lines().filter(|line| !line.starts_with('#')) {
        let mut ids = line.split_ascii_whitespace();
        if let (Some(source), Some(target)) = (ids.next(), ids.next()) {
            edges.push([source.parse()?, target.parse()?]);
        }
    }
    let count = edges.iter().flatten().max().map_or(0, |&last| last as usize + 1);
    let (mut offsets, mut is_vertex) = (vec![0u32; count + 1], vec![false; count]);
    for &[source, target] in &edges {
        offsets[source as usize + 1] += 1;
        (is_vertex[source as usize], is_vertex[target as usize]) = (true, true);
    }
    (0..count).for_each(|vertex| offsets[vertex + 1] += offsets[vertex]);
    let (mut targets, mut next) = (vec![0; edges.len()], offsets.clone());
    for [source, target] in edges {
        targets[next[source as usize] as usize] = target;
        next[source as usize] += 1;
    }

    let mut file = BufWriter::with_capacity(1 << 20, File::create(output)?);
    let (mut random, mut digits) = (Xoshiro256PlusPlus::seed_from_u64(0), itoa::Buffer::new());
    for start in (0..count).filter(|&vertex| is_vertex[vertex]) {
        for _ in 0..walks {
            let mut here = start;
            file.write_all(digits.format(here).as_bytes())?;
            for _ in 1..length {
                let edges = offsets[here]..offsets[here + 1];
                if edges.is_empty() {
                    break;
                }
                here = targets[random.random_range(edges) as usize] as usize;
                file.write_all(b" ")?;
                file.write_all(digits.format(here).as_bytes())?;
            }
            file.write_all(b"\n")?;
        }
    }
    Ok(file.flush()?)
}
