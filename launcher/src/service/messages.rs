//! What the server and the leader of the workers say to each other.

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use superstep::{Error, HostMetrics, Result, io::Frame, traversal::Strategy};
use superstep_algorithms::catalogue::{self, Task};

/// What the workers are asked to do.
#[derive(Clone, Serialize, Deserialize)]
pub enum Work {
    /// An algorithm of the catalogue, with its options as JSON.
    Run {
        algorithm: String,
        options: String,
        seed: Option<u64>,
    },
    Query {
        text: String,
        mapping: Strategy,
    },
    /// A batch of changes, as it was sent.
    Change(String),
    /// Measuring the hosts.
    Hosts,
}

/// From the server. Requests have numbers, under which they are answered.
#[derive(Serialize, Deserialize)]
pub enum Order {
    /// Work that is done in the order of its arrival, beside any job.
    Short(u64, Work),
    /// The next job. There is one at a time.
    Job(u64, Work),
    Cancel(u64),
}

/// A version of the graph, with what is known of it without loading it.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Version {
    pub generation: u64,
    pub vertices: u64,
    pub edges: u64,
    pub is_changeable: bool,
    pub detected: Vec<(String, String)>,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Product {
    Table(Frame),
    /// The edges that were added, and those that were removed.
    Changed([usize; 2]),
    /// For each process, its host and the memory that it holds.
    Hosts(Vec<(HostMetrics, u64)>),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Outcome {
    pub product: Product,
    pub warnings: Vec<String>,
    /// Of the graph that it is about.
    pub generation: u64,
}

/// How far a job has come.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Progress {
    pub phase: String,
    /// The part of the phase that is done, if the job knows it.
    pub done: Option<f64>,
    pub superstep: Option<u64>,
}

/// From the leader.
#[derive(Serialize, Deserialize)]
pub enum Report {
    /// The workers take orders. With what `info` gives, unless the graph does not fit in memory.
    Ready(Version, Option<Outcome>),
    Changed(Version),
    Progress(u64, Progress),
    /// The answers to requests that were done together.
    Done(Vec<(u64, Result<Outcome>)>),
}

/// The task of a [`Work::Run`].
pub fn task(algorithm: &str, options: &str) -> Result<Task> {
    let options = serde_json::from_str(options).map_err(|cause| Error::usage(cause.to_string()))?;
    catalogue::find(algorithm)?.from_json(options)
}

pub fn encode(message: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(message).expect("messages have lists of known lengths")
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    postcard::from_bytes(bytes).expect("both ends are the same binary")
}
