//! Bounding the connections that have yet to authenticate, in number and in time.

use std::{
    collections::VecDeque,
    net::{Shutdown, TcpStream},
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

use crate::sync::lock;

/// A handle on a connection, until it is either authenticated or closed.
type Unproven = Arc<Mutex<Option<TcpStream>>>;

/// Connections that are not yet authenticated, oldest first. Dropping this closes them.
pub struct PendingConnections {
    most: usize,
    pending: VecDeque<(Instant, Unproven)>,
}

/// A connection's place among the pending ones. Dropping it closes the connection.
pub struct Ticket(Unproven);

impl PendingConnections {
    /// Room for `most` connections. More close the oldest, so silent ones keep nobody out.
    pub fn new(most: usize) -> Self {
        Self { most, pending: VecDeque::new() }
    }

    /// Calls `serve` on a thread of its own. If none can start, the connection closes.
    pub fn answer(
        &mut self,
        socket: TcpStream,
        serve: impl FnOnce(TcpStream, Ticket) + Send + 'static,
    ) {
        self.pending.retain(|(_, caller)| lock(caller).is_some());
        if self.pending.len() >= self.most {
            self.pending.pop_front().inspect(|(_, oldest)| hang_up(oldest));
        }
        let Ok(handle) = socket.try_clone() else { return };
        let ticket = Ticket(Arc::new(Mutex::new(Some(handle))));
        self.pending.push_back((Instant::now(), Arc::clone(&ticket.0)));
        let _ = thread::Builder::new().spawn(move || serve(socket, ticket));
    }

    /// Closes those that have been pending for longer than `time`.
    pub fn expire(&mut self, time: Duration) {
        let late = self.pending.iter().take_while(|(since, _)| since.elapsed() > time);
        late.for_each(|(_, caller)| hang_up(caller));
    }
}

impl Ticket {
    /// Marks the connection as authenticated. False if it has been closed meanwhile.
    pub fn redeem(self) -> bool {
        lock(&self.0).take().is_some()
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        hang_up(&self.0);
    }
}

impl Drop for PendingConnections {
    fn drop(&mut self) {
        self.pending.iter().for_each(|(_, caller)| hang_up(caller));
    }
}

fn hang_up(caller: &Unproven) {
    if let Some(socket) = lock(caller).take() {
        let _ = socket.shutdown(Shutdown::Both);
    }
}
