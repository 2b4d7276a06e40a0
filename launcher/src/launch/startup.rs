//! Starting the hosts of an attempt, a few at a time.

use std::{
    collections::{HashSet, VecDeque},
    sync::Arc,
    time::{Duration, Instant},
};

use super::{layout::Layout, process_group::HostProcesses};

/// An sshd drops logins at random once ten are under way, and a jump host sees those of all hosts.
const MOST_LOGINS: usize = 8;
/// Logins of other users count there too, so one that is dropped is repeated.
const MOST_REPEATS: u32 = 4;
const REPEAT_PAUSE: Duration = Duration::from_millis(200);

type Start<'a> = &'a dyn Fn(usize) -> Arc<dyn HostProcesses>;

pub struct Startup<'a> {
    start: Start<'a>,
    started: Vec<Option<Arc<dyn HostProcesses>>>,
    /// The hosts that wait to be started, and from when on they may be.
    queue: VecDeque<(usize, Instant)>,
    /// The hosts that have been started, and whose agents do not run yet.
    arriving: HashSet<usize>,
    most_arriving: usize,
    repeats: Vec<u32>,
}

impl<'a> Startup<'a> {
    /// Starts this machine's processes at once, and queues the other hosts.
    pub fn new(layout: &Layout, start: Start<'a>) -> Self {
        let hosts = &layout.hosts;
        let started =
            Vec::from_iter((0..hosts.len()).map(|it| hosts[it].loopback().map(|_| start(it))));
        let mut queue = Vec::from_iter((0..hosts.len()).filter(|&it| started[it].is_none()));
        // Every run takes the slots of standing hosts one by one and in the same order, so no two
        // can each hold what the other waits for.
        queue.sort_by_key(|&it| hosts[it].standing.as_ref().map(|standing| &standing.id));
        let is_standing = hosts.iter().any(|host| host.standing.is_some());
        Self {
            start,
            started,
            queue: queue.into_iter().map(|host| (host, Instant::now())).collect(),
            arriving: HashSet::new(),
            most_arriving: if is_standing { 1 } else { MOST_LOGINS },
            repeats: vec![0; hosts.len()],
        }
    }

    /// Starts as many of the queued hosts as may be under way.
    pub fn advance(&mut self) {
        while self.arriving.len() < self.most_arriving
            && let Some((host, _)) = self.queue.pop_front_if(|next| next.1 <= Instant::now())
        {
            self.started[host] = Some((self.start)(host));
            self.arriving.insert(host);
        }
    }

    /// Notes that the agent of `host` runs.
    pub fn arrive(&mut self, host: usize) {
        self.arriving.remove(&host);
    }

    /// Queues a host again whose login was dropped, unless that has happened too often.
    pub fn repeat(&mut self, host: usize) -> bool {
        self.repeats[host] += 1;
        if self.repeats[host] > MOST_REPEATS {
            return false;
        }
        self.arrive(host);
        self.started[host].take().inspect(|session| session.close(Instant::now()));
        self.queue.push_back((host, Instant::now() + REPEAT_PAUSE * self.repeats[host]));
        true
    }

    /// Gives up the hosts that have not been started, and returns them.
    pub fn cancel(&mut self) -> Vec<usize> {
        self.queue.drain(..).map(|(host, _)| host).collect()
    }

    pub fn get(&self, host: usize) -> Option<&Arc<dyn HostProcesses>> {
        self.started[host].as_ref()
    }

    /// The hosts that have been started.
    pub fn iter(&self) -> impl Iterator<Item = &Arc<dyn HostProcesses>> {
        self.started.iter().flatten()
    }
}
