//! What the fuzz targets share: workers that outlive one input, and a file to hand it over in.

use std::{
    path::Path,
    sync::{LazyLock, Mutex, mpsc},
    thread,
};

use superstep::{
    Cluster, Error, ErrorKind, Result, Worker,
    io::{Format, Input},
};
use tempfile::NamedTempFile;

/// What a reader made of a file, in a form that does not depend on the number of workers.
pub type Outcome = Result<Vec<String>>;

type Job = Box<dyn Fn(&Worker, &Path) -> Outcome + Send + Sync>;

/// Running workers. Starting them for each input would cost more than parsing it.
pub struct Pool {
    file: NamedTempFile,
    jobs: mpsc::Sender<Job>,
    outcomes: Mutex<mpsc::Receiver<Outcome>>,
}

/// One worker.
pub static ONE: LazyLock<Pool> = LazyLock::new(|| Pool::new(1));
/// Three workers, whose ranges start at any byte of a small file.
pub static THREE: LazyLock<Pool> = LazyLock::new(|| Pool::new(3));

impl Pool {
    fn new(workers: usize) -> Self {
        let file = NamedTempFile::new().unwrap();
        let path = file.path().to_owned();
        let ((jobs, queue), (answer, outcomes)) = (mpsc::channel::<Job>(), mpsc::channel());
        let queue = Mutex::new(queue);
        thread::spawn(move || {
            Cluster::local(workers).memory_limit(512 << 20).run::<()>(|worker| {
                loop {
                    let job = worker.share(|| Ok(queue.lock().unwrap().recv().unwrap()))?;
                    let outcome = job(worker, &path);
                    if worker.is_leader() {
                        answer.send(outcome).unwrap();
                    }
                }
            })
        });
        Self { file, jobs, outcomes: Mutex::new(outcomes) }
    }

    /// Runs `job` on a file of these `bytes`. It may fail, but only by blaming the file.
    pub fn run(
        &self,
        bytes: &[u8],
        job: impl Fn(&Worker, &Path) -> Outcome + Send + Sync + 'static,
    ) -> Outcome {
        std::fs::write(self.file.path(), bytes).unwrap();
        self.jobs.send(Box::new(job)).unwrap();
        let outcome = self.outcomes.lock().unwrap().recv().expect("a worker has panicked");
        outcome.map_err(|error| {
            let expected = [ErrorKind::Input, ErrorKind::Usage, ErrorKind::Memory];
            assert!(expected.contains(&error.kind()), "{error}");
            let path = self.file.path().to_string_lossy();
            Error::new(error.kind(), error.message().replace(&*path, "FILE"))
        })
    }

    /// The sorted edges of the graph in `bytes`.
    pub fn graph(&self, bytes: &[u8], format: Option<Format>) -> Outcome {
        self.run(bytes, move |worker, path| {
            let input = format.into_iter().fold(Input::new(path), Input::format);
            let (list, _) = input.read::<f64>(worker)?;
            let ends = Vec::from_iter(list.iter().flat_map(|(source, target, _)| [source, target]));
            let names = list.names().names(worker, &ends)?;
            assert!(list.iter().all(|(_, _, weight)| weight.is_finite()));
            assert!(names.iter().all(|name| !name.is_empty()));
            let edges =
                names.chunks(2).zip(list.iter()).map(|(ends, edge)| format!("{ends:?} {}", edge.2));
            let mut edges = worker.gather(edges.collect())?;
            edges.sort();
            Ok(edges)
        })
    }
}
