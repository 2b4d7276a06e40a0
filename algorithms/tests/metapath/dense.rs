//! Small random networks, and the measures straight from their definitions.

use proptest::prelude::*;
use superstep::{Result, Worker};
use superstep_algorithms::metapath::{Measure, Network};

pub type Dense = Vec<Vec<f64>>;

pub fn multiply(left: &Dense, right: &Dense) -> Dense {
    let cell = |row: &[f64], j: usize| row.iter().zip(right).map(|(a, b)| a * b[j]).sum();
    left.iter().map(|row| (0..right[0].len()).map(|j| cell(row, j)).collect()).collect()
}

pub fn transpose(matrix: &Dense) -> Dense {
    (0..matrix[0].len()).map(|j| matrix.iter().map(|row| row[j]).collect()).collect()
}

fn tabulate(size: usize, cell: impl Fn(usize, usize) -> f64) -> Dense {
    (0..size).map(|i| (0..size).map(|j| cell(i, j)).collect()).collect()
}

fn ratio(above: f64, below: f64) -> f64 {
    if below == 0.0 { 0.0 } else { above / below }
}

/// Where a walk through `steps` ends, from each vertex.
pub fn chances(steps: &[Dense]) -> Dense {
    let normalised = |step: &Dense| -> Dense {
        step.iter().map(|row| row.iter().map(|w| ratio(*w, row.iter().sum())).collect()).collect()
    };
    steps.iter().map(normalised).reduce(|a, b| multiply(&a, &b)).unwrap()
}

fn backwards(steps: &[Dense]) -> Vec<Dense> {
    steps.iter().rev().map(transpose).collect()
}

pub fn scores(measure: Measure, steps: &[Dense]) -> Dense {
    match measure {
        Measure::Pcrw => chances(steps),
        Measure::AvgSim => {
            let (there, back) = (chances(steps), chances(&backwards(steps)));
            tabulate(SIZE, |s, t| (there[s][t] + back[t][s]) / 2.0)
        }
        Measure::PathSim => {
            let paths = steps.iter().cloned().reduce(|a, b| multiply(&a, &b)).unwrap();
            tabulate(SIZE, |s, t| ratio(2.0 * paths[s][t], paths[s][s] + paths[t][t]))
        }
        _ => hetesim(steps.to_vec()),
    }
}

fn hetesim(mut steps: Vec<Dense>) -> Dense {
    if steps.len() % 2 == 1 {
        let at = steps.len() / 2;
        let (mut into, mut out) =
            (vec![vec![0.0; SIZE * SIZE]; SIZE], vec![vec![0.0; SIZE]; SIZE * SIZE]);
        for link in 0..SIZE * SIZE {
            let (from, to) = (link / SIZE, link % SIZE);
            into[from][link] = steps[at][from][to].sqrt();
            out[link][to] = into[from][link];
        }
        steps.splice(at..=at, [into, out]);
    }
    let (first, second) = steps.split_at(steps.len() / 2);
    let (left, right) = (chances(first), chances(&backwards(second)));
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    tabulate(SIZE, |s, t| {
        ratio(
            dot(&left[s], &right[t]),
            (dot(&left[s], &left[s]) * dot(&right[t], &right[t])).sqrt(),
        )
    })
}

/// The most vertices of a type.
pub const SIZE: usize = 7;
const RELATIONS: [[char; 2]; 3] = [['P', 'A'], ['P', 'S'], ['P', 'P']];

/// Authors have text ids, papers numbers far apart, and subjects numbers from 0.
pub fn name(of_type: char, vertex: usize) -> String {
    match of_type {
        'A' => format!("author{vertex}"),
        'P' => (vertex as u64 * 1_000_000_007_000 + 3).to_string(),
        _ => vertex.to_string(),
    }
}

/// The links of each of `RELATIONS`, with repeats, loops and weights of zero.
#[derive(Clone, Debug)]
pub struct Sample(pub [Vec<(usize, usize, f64)>; 3]);

impl Sample {
    pub fn any() -> impl Strategy<Value = Self> {
        let weight = prop::sample::select(&[0.0, 0.3, 1.0, 1.0, 1.0, 2.0, 7.5][..]);
        prop::array::uniform3(prop::collection::vec((0..SIZE, 0..SIZE, weight), 0..20))
            .prop_map(Self)
    }

    pub fn network(&self, worker: &Worker) -> Result<Network> {
        let mut network = Network::builder(worker);
        for (links, [from, to]) in self.0.iter().zip(RELATIONS) {
            let share = links.iter().skip(worker.index()).step_by(worker.peers());
            let share = share.map(|&(a, b, weight)| (name(from, a), name(to, b), weight));
            network.relation(&from.to_string(), &to.to_string(), share)?;
        }
        network.build()
    }

    /// The names of the vertices of a type.
    pub fn vertices(&self, of_type: char) -> Vec<String> {
        let ends = self.0.iter().zip(RELATIONS).flat_map(|(links, [from, to])| {
            links.iter().flat_map(move |link| [(from, link.0), (to, link.1)])
        });
        ends.filter(|end| end.0 == of_type).map(|end| name(of_type, end.1)).collect()
    }

    /// The matrix of each step of a path such as `A-P>P`.
    pub fn steps(&self, path: &str) -> Vec<Dense> {
        let letters = Vec::from_iter(path.chars());
        let step = |step: &[char]| {
            let mut matrix = tabulate(SIZE, |_, _| 0.0);
            for (links, ends) in self.0.iter().zip(RELATIONS) {
                let forward = ends == [step[0], step[2]] && step[1] != '<';
                let backward = ends == [step[2], step[0]] && step[1] != '>';
                for &(a, b, weight) in links {
                    if forward {
                        matrix[a][b] += weight;
                    }
                    if backward && !(forward && a == b) {
                        matrix[b][a] += weight;
                    }
                }
            }
            matrix
        };
        letters.windows(3).step_by(2).map(step).collect()
    }
}

/// Paths of one to seven steps, about half of them symmetric.
pub fn paths() -> impl Strategy<Value = String> {
    let moves =
        prop::collection::vec(prop::sample::select(&["-A", "-S", "-P", ">P", "<P"][..]), 1..4);
    (prop::sample::select(&["A", "P", "S"][..]), moves, 0..4).prop_map(|(start, moves, kind)| {
        let mut path = start.to_owned();
        moves.iter().for_each(|step| path += if path.ends_with('P') { step } else { "-P" });
        let flip = |c| "<>".find(c).map_or(c, |at| ['>', '<'][at]);
        let back = String::from_iter(path.chars().rev().map(flip));
        match kind {
            0 => path + &back[1..],
            1 if path.ends_with('P') => path + "-" + &back,
            _ => path,
        }
    })
}
