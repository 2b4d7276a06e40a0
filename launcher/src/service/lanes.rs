//! What the workers of a service do.
//!
//! One set runs jobs, one at a time, on the graph in memory. The other answers queries from the
//! store, as many together as have arrived, and makes changes to it. A job first loads the graph
//! again if that has changed, and then keeps to that version.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicU64, Ordering::SeqCst},
};

use superstep::{
    Attempt, Cancellation, Error, ErrorKind, Phase, Result, Worker,
    cluster::protocol::held_memory,
    io::{Frame, Input, Lines},
    store::{Change, Store},
    traversal::{Strategy, TextQuery, Traversal},
};
use superstep_algorithms::catalogue::KeptGraph;

use super::{
    backend::{Backend, Inbox, Request, Watcher},
    limits::RESULT_BYTES,
    lock,
    messages::{Outcome, Product, Report, Version, Work, task},
};

/// What both sets of workers share.
struct Service<'a> {
    input: &'a Input,
    /// On the leader alone.
    backend: Option<&'a Arc<Backend>>,
    stop: Cancellation,
    /// Of the latest change.
    generation: AtomicU64,
}

/// Serves the graph of `input` until Ctrl-C. The leader has the `backend`. Collective.
pub fn work(worker: &Worker, input: &Input, backend: Option<&Arc<Backend>>) -> Result<()> {
    let _pause = worker.pause_checkpoints();
    let store = input.open(worker)?;
    let mut graph = KeptGraph::new(worker, input.clone(), Some(store.clone()));
    let (generation, mut info) = (store.generation(), None);
    let loaded = worker.attempt(Attempt::default(), &mut || {
        graph
            .run(&task("info", "{}")?, RESULT_BYTES)
            .map(|frame| info = Some(Product::Table(frame)))
    })?;
    match loaded {
        Err(error) if error.kind() == ErrorKind::Memory => {
            worker.warn(format_args!("{}; queries work, but algorithms may not", error.message()));
            graph.recover()?;
        }
        loaded => loaded?,
    }
    // This ends the progress bar.
    worker.enter(Phase::Write);
    let service =
        Service { input, backend, stop: worker.catch_interrupt()?, generation: generation.into() };
    let info = info.map(|product| Outcome { product, warnings: Vec::new(), generation });
    service.report(Report::Ready(version(&store), info));
    let snapshot = store.snapshot();
    drop(store);
    let snapshot = Mutex::new(Some(snapshot));
    let mut jobs = JobLane { service: &service, worker, graph, generation };
    let answer = |worker: &Worker| {
        let snapshot = lock(&snapshot).take().expect("each worker has one twin");
        ShortLane::new(&service, snapshot.open(worker)?).work()
    };
    worker.beside(&answer, &mut || jobs.work())
}

fn version(store: &Store) -> Version {
    Version {
        generation: store.generation(),
        vertices: store.vertex_count(),
        edges: store.edge_count(),
        is_changeable: !store.is_temporary(),
        detected: store.detected().properties,
    }
}

impl Service<'_> {
    fn report(&self, report: Report) {
        self.backend.inspect(|backend| backend.report(&report));
    }

    /// The next requests of an `inbox`, and the latest generation. None at the end. Collective.
    fn take(&self, worker: &Worker, inbox: fn(&Backend) -> &Inbox) -> Result<(Vec<Request>, u64)> {
        worker.broadcast(|| {
            let requests =
                self.backend.map_or(Ok(Vec::new()), |it| inbox(it).take(worker, &self.stop))?;
            Ok((requests, self.generation.load(SeqCst)))
        })
    }
}

/// The result of an algorithm or a query, on the leader. Collective.
fn table(graph: &KeptGraph, work: &Work) -> Result<Frame> {
    match work {
        Work::Run { algorithm, options, .. } => graph.run(&task(algorithm, options)?, RESULT_BYTES),
        Work::Query { text, mapping } => graph.answer(&text.parse()?, *mapping),
        Work::Change(_) | Work::Hosts => Err(Error::program("this work has no table")),
    }
}

struct JobLane<'a> {
    service: &'a Service<'a>,
    worker: &'a Worker,
    graph: KeptGraph,
    /// That of the graph.
    generation: u64,
}

impl JobLane<'_> {
    fn work(&mut self) -> Result<()> {
        while let (jobs, latest) = self.service.take(self.worker, |backend| &backend.jobs)?
            && !jobs.is_empty()
        {
            jobs.iter().try_for_each(|job| self.run(job, latest))?;
        }
        Ok(())
    }

    fn run(&mut self, (number, work): &Request, latest: u64) -> Result<()> {
        let (worker, input) = (self.worker, self.service.input);
        let watcher = Arc::new(Watcher::of_job(*number, self.service.backend));
        let (mut store, mut frame, mut done) = (None, Frame::default(), Ok(()));
        if self.generation < latest {
            let open = &mut || Store::open(worker, input.path()).map(|opened| store = Some(opened));
            done = worker.attempt(watcher.attempt(work), open)?;
        }
        if let Some(store) = store.filter(|_| done.is_ok()) {
            self.generation = store.generation();
            self.graph = KeptGraph::new(worker, input.clone(), Some(store));
        }
        if done.is_ok() {
            worker.enter(Phase::Load);
            done = worker.attempt(watcher.attempt(work), &mut || {
                table(&self.graph, work).map(|it| frame = it)
            })?;
        }
        if done.is_err() {
            self.graph.recover()?;
        }
        let (warnings, generation) = (watcher.warnings(), self.generation);
        let outcome =
            done.map(|()| Outcome { product: Product::Table(frame), warnings, generation });
        self.service.report(Report::Done(vec![(*number, outcome)]));
        Ok(())
    }
}

struct ShortLane<'a> {
    service: &'a Service<'a>,
    store: Store,
    /// It is kept from batch to batch for the sake of its counters.
    traversal: Option<Traversal>,
}

/// The product for each of some requests. Only the leader's count.
type Products = Vec<Result<Product>>;

impl<'a> ShortLane<'a> {
    fn new(service: &'a Service<'a>, store: Store) -> Self {
        Self { service, store, traversal: None }
    }

    fn work(&mut self) -> Result<()> {
        let worker = self.store.worker().clone();
        // From the first attempt on, a job that outgrows the memory ends no worker that waits.
        let _ = worker.attempt(Attempt::default(), &mut || Ok(()))?;
        while let (requests, _) = self.service.take(&worker, |backend| &backend.short_work)?
            && !requests.is_empty()
        {
            let go_together = |(_, a): &Request, (_, b): &Request| match (a, b) {
                (Work::Query { mapping: a, .. }, Work::Query { mapping: b, .. }) => a == b,
                _ => false,
            };
            requests.chunk_by(go_together).try_for_each(|batch| self.answer(&worker, batch))?;
        }
        // The service is to stop, and does not wait for a job.
        self.service.backend.inspect(|backend| backend.job_switch().cancel());
        Ok(())
    }

    /// Collective.
    fn answer(&mut self, worker: &Worker, batch: &[Request]) -> Result<()> {
        let (watcher, first, mut products) = (Arc::<Watcher>::default(), &batch[0].1, Vec::new());
        let done = worker.attempt(watcher.attempt(first), &mut || {
            products = match first {
                Work::Query { mapping, .. } => self.queries(batch, *mapping)?,
                Work::Change(text) => vec![Ok(self.change(text)?)],
                Work::Hosts => vec![Ok(hosts(worker)?)],
                Work::Run { .. } => {
                    let graph = KeptGraph::new(
                        worker,
                        self.service.input.clone(),
                        Some(self.store.clone()),
                    );
                    vec![Ok(Product::Table(table(&graph, first)?))]
                }
            };
            Ok(())
        })?;
        if let Work::Change(_) = first {
            // A change that has failed late may have taken effect all the same.
            self.reopen(worker)?;
        }
        let (warnings, generation) = (watcher.warnings(), self.store.generation());
        let mut products = products.into_iter();
        let outcomes = batch.iter().filter(|_| worker.is_leader()).map(|(number, _)| {
            let product =
                done.clone().and_then(|()| products.next().expect("each request has a product"));
            (
                *number,
                product.map(|product| Outcome { product, warnings: warnings.clone(), generation }),
            )
        });
        self.service.report(Report::Done(outcomes.collect()));
        Ok(())
    }

    /// A query that names what the store lacks fails alone. Collective.
    fn queries(&mut self, batch: &[Request], mapping: Strategy) -> Result<Products> {
        let (store, mut questions) = (&self.store, Vec::new());
        let texts = batch
            .iter()
            .filter_map(|it| if let Work::Query { text, .. } = &it.1 { Some(text) } else { None });
        let queries = Vec::from_iter(texts.map(|text| {
            let query = text.parse::<TextQuery>()?;
            questions.push(query.question(store)?);
            Ok(query)
        }));
        let mut traversal =
            self.traversal.take().unwrap_or_else(|| Traversal::new(store)).mapping(mapping);
        let mut answers = traversal.run_all(&questions)?.into_iter();
        traversal.forget_latencies();
        self.traversal = Some(traversal);
        let product = |query: Result<TextQuery>| {
            query?
                .frame(&answers.next().expect("each question has an answer"), store)
                .map(Product::Table)
        };
        Ok(queries.into_iter().filter(|_| store.worker().is_leader()).map(product).collect())
    }

    /// Collective.
    fn change(&self, text: &str) -> Result<Product> {
        let worker = self.store.worker();
        let changes =
            worker.agree(if worker.is_leader() { parse_changes(text) } else { Ok(Vec::new()) })?;
        if worker.any(!changes.is_empty())? {
            Store::change(worker, &changes, self.service.input.path())?;
        }
        let added = changes.iter().filter(|change| change.adds).count();
        Ok(Product::Changed([added, changes.len() - added]))
    }

    /// Moves on to the latest version of the store. Without that the service cannot go on. Collective.
    fn reopen(&mut self, worker: &Worker) -> Result<()> {
        let store = Store::open(worker, self.service.input.path())?;
        if store.generation() != self.store.generation() {
            self.service.generation.store(store.generation(), SeqCst);
            self.service.report(Report::Changed(version(&store)));
            (self.store, self.traversal) = (store, None);
        }
        Ok(())
    }
}

/// Blank lines do not divide the body, which is one batch.
fn parse_changes(text: &str) -> Result<Vec<Change>> {
    let (mut lines, mut changes) = (Lines::of_text(text.to_owned(), "the body"), Vec::new());
    while let Some(change) = Change::next_in(&mut lines)? {
        changes.extend(change?);
    }
    Ok(changes)
}

/// Collective.
fn hosts(worker: &Worker) -> Result<Product> {
    let own = (worker.index() == worker.local_peers().start).then(held_memory);
    let (hosts, held) = (worker.host_metrics()?, worker.gather(Vec::from_iter(own))?);
    Ok(Product::Hosts(hosts.into_iter().zip(held).collect()))
}
