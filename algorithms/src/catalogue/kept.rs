//! A graph that is kept loaded for any number of tasks, as a service keeps one.

use std::cell::RefCell;

use superstep::{
    Graph, Names, Partitioner, Result, Worker,
    io::{Detected, Frame, Input, OutputFile},
    store::Store,
    traversal::{Strategy, TextQuery, Traversal},
};

use super::{GraphSource, Task};

/// One worker's share of an input, as a graph and as a store. Each is made when it is first needed,
/// the graph from the store if that is there. All calls are collective.
pub struct KeptGraph {
    worker: Worker,
    input: Input,
    store: RefCell<Option<Store>>,
    graph: RefCell<Option<(Graph, Detected)>>,
    weighted: RefCell<Option<Graph<f64>>>,
}

impl KeptGraph {
    /// Nothing is read yet. If there is a `store`, it is what [`Input::open`] has given.
    pub fn new(worker: &Worker, input: Input, store: Option<Store>) -> Self {
        let (graph, weighted) = Default::default();
        Self { worker: worker.clone(), input, store: RefCell::new(store), graph, weighted }
    }

    /// Loads the graph, unless it is loaded. It keeps weights if it `may_have_weights` and has any.
    pub fn load(&self, may_have_weights: bool) -> Result<()> {
        if self.graph.borrow().is_some() {
            return Ok(());
        }
        let (worker, input, store) = (&self.worker, &self.input, self.store.borrow());
        let (weighted, detected) = match store.as_ref().map(|store| (store, store.detected())) {
            Some((store, detected)) if detected.weighted => (input.load_opened(store)?, detected),
            None if may_have_weights => input.load_detected::<f64>(worker)?,
            stored => {
                let open = |(store, detected)| Ok((input.load_opened(store)?, detected));
                self.graph.replace(Some(stored.map_or_else(|| input.load_detected(worker), open)?));
                return Ok(());
            }
        };
        let graph = weighted.map_edges(|_, _| ());
        self.weighted.replace(detected.weighted.then_some(weighted));
        self.graph.replace(Some((graph, detected)));
        Ok(())
    }

    /// Drops what a failed [attempt](Worker::attempt) has left on some workers only.
    pub fn recover(&mut self) -> Result<()> {
        let (store, graph, weighted) =
            (self.store.get_mut(), self.graph.get_mut(), self.weighted.get_mut());
        if self.worker.any(store.is_none())? {
            *store = None;
        }
        if self.worker.any(graph.is_none())? {
            (*graph, *weighted) = (None, None);
        }
        if self.worker.any(weighted.is_none())? {
            *weighted = None;
        }
        graph.iter_mut().try_for_each(|(graph, _)| graph.recover())?;
        weighted.iter_mut().try_for_each(Graph::recover)
    }

    /// The result of `task` on the leader, unless it takes more than `most_bytes`.
    pub fn run(&self, task: &Task, most_bytes: u64) -> Result<Frame> {
        self.collect(most_bytes, |output| task.run(self)?.write(output))
    }

    /// The same for the table that `write` writes.
    pub fn collect(
        &self,
        most_bytes: u64,
        write: impl FnOnce(OutputFile) -> Result<()>,
    ) -> Result<Frame> {
        Frame::collect(&self.worker, Some(self.input.path()), most_bytes, write)
    }

    /// The answer to `query`, on the leader.
    pub fn answer(&self, query: &TextQuery, mapping: Strategy) -> Result<Frame> {
        let store = self.store()?;
        let (question, mut traversal) =
            (query.question(&store)?, Traversal::new(&store).mapping(mapping));
        if query.ranks_the_graph() {
            traversal = traversal.with_graph(self.unweighted()?.0);
        }
        let answer = traversal.run(&question)?;
        if self.worker.is_leader() { query.frame(&answer, &store) } else { Ok(Frame::default()) }
    }
}

impl GraphSource for KeptGraph {
    fn unweighted(&self) -> Result<(Graph, Detected)> {
        self.load(true).map(|()| self.graph.borrow().clone().expect("it has just been loaded"))
    }

    fn weighted(&self, _: Option<&str>) -> Result<(Graph<f64>, Detected)> {
        let (graph, detected) = self.unweighted()?;
        let mut weighted = self.weighted.borrow_mut();
        Ok((weighted.get_or_insert_with(|| graph.map_edges(|_, _| 1.0)).clone(), detected))
    }

    fn store(&self) -> Result<Store> {
        if let Some(store) = &*self.store.borrow() {
            return Ok(store.clone());
        }
        let store = self.input.open(&self.worker)?;
        Ok(self.store.borrow_mut().insert(store).clone())
    }

    fn partitioner(&self, names: &Names) -> Result<Partitioner> {
        self.input.partitioner(&self.worker, names)
    }
}
