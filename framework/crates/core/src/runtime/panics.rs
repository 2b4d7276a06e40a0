//! Turning a worker's panic into an error, with nothing printed.
//!
//! Only the panic hook learns where a panic happened. Ours notes that on worker threads, and leaves
//! every other thread to the hook that was there before.

use std::{
    cell::Cell,
    panic::{self, AssertUnwindSafe},
    sync::Once,
};

use crate::error::{Error, Result};

thread_local! {
    static CATCHING: Cell<bool> = const { Cell::new(false) };
    static LOCATION: Cell<Option<String>> = const { Cell::new(None) };
}

fn install_hook() {
    let earlier = panic::take_hook();
    panic::set_hook(Box::new(move |panic| match CATCHING.get() {
        true => LOCATION.set(panic.location().map(ToString::to_string)),
        false => earlier(panic),
    }));
}

/// What `work` returns, or its panic as an error of worker number `worker`.
pub(crate) fn catch<T>(worker: usize, work: impl FnOnce() -> T) -> Result<T> {
    static HOOK: Once = Once::new();
    // Where a panic aborts, the earlier hook's message is the only one that there will be.
    if cfg!(panic = "unwind") {
        HOOK.call_once(install_hook);
    }
    let outer = CATCHING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    CATCHING.set(outer);
    outcome.map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
        let place = LOCATION.take().map(|place| format!(" at {place}")).unwrap_or_default();
        Error::program(format!("worker {worker} panicked{place}: {text}"))
    })
}
