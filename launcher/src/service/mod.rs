//! The HTTP service.
//!
//! A [`Server`] takes requests, and keeps the jobs and their results. It exchanges
//! [messages](messages) with the leader of the workers, who may be in another process. The workers
//! come in two sets, so that queries and changes go on beside a long job.

mod backend;
mod desk;
mod http;
mod jobs;
mod lanes;
mod messages;
mod metrics;
mod openapi;
mod page;
mod requests;
mod responses;
mod routes;
mod token;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use backend::Backend;
pub use http::Server;
pub use lanes::work;

/// What a request, and the service, may take. The manual states these.
mod limits {
    use std::time::Duration;

    /// The body of a query or a job, and that of a batch of changes.
    pub const JSON_BYTES: usize = 1 << 20;
    pub const CHANGES_BYTES: usize = 8 << 20;
    /// The time in which a request's head has to arrive, and then its body.
    pub const READ_TIMEOUT: Duration = Duration::from_secs(30);
    pub const CONNECTIONS: usize = 512;
    /// Queries, and batches of changes, that wait for the workers.
    pub const WAITING_QUERIES: usize = 1024;
    pub const WAITING_CHANGES: usize = 16;
    pub const QUEUED_JOBS: usize = 32;
    /// The jobs that are remembered once they have ended, and the memory of their results.
    pub const KEPT_JOBS: usize = 256;
    pub const KEPT_BYTES: u64 = 1 << 30;
    pub const RESULT_BYTES: u64 = 1 << 30;
}

/// Every change of what these locks guard is whole before anything can panic.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
