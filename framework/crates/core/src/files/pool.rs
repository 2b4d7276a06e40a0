//! A bounded number of threads, which exist only while there is work for them.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex},
    thread,
};

use crate::sync::lock;

/// Enough to keep a disk and a network link busy.
const MOST_THREADS: usize = 16;

#[derive(Default)]
struct Queue {
    tasks: VecDeque<Box<dyn FnOnce() + Send>>,
    threads: usize,
}

/// Starts tasks in the order in which they come.
#[derive(Default)]
pub(super) struct Pool(Arc<Mutex<Queue>>);

impl Pool {
    pub fn run(&self, task: impl FnOnce() + Send + 'static) {
        let mut queue = lock(&self.0);
        queue.tasks.push_back(Box::new(task));
        if queue.threads < MOST_THREADS {
            queue.threads += 1;
            let queue = Arc::clone(&self.0);
            // A thread leaves under the lock that shows the queue empty, so no task is stranded.
            let next = move || {
                let mut queue = lock(&queue);
                let task = queue.tasks.pop_front();
                queue.threads -= usize::from(task.is_none());
                task
            };
            thread::spawn(|| std::iter::from_fn(next).for_each(|task| task()));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::{collections::HashSet, sync::mpsc};

    use super::*;

    #[test]
    fn a_backlog_of_tasks_shares_a_few_threads() {
        let (pool, gate) = (Pool::default(), Arc::new(Mutex::new(())));
        let (done, threads) = mpsc::channel();
        let closed = lock(&gate);
        for _ in 0..500 {
            let (gate, done) = (Arc::clone(&gate), done.clone());
            pool.run(move || {
                drop(lock(&gate));
                done.send(thread::current().id()).unwrap();
            });
        }
        drop((closed, done));
        let threads = Vec::from_iter(threads);
        assert_eq!(threads.len(), 500);
        assert!(HashSet::<_>::from_iter(threads).len() <= MOST_THREADS);
    }
}
