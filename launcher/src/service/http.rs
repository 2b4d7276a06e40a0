//! Listening, and serving connections on a thread of their own.

use std::{
    convert::Infallible,
    io::{self, Write},
    net::{SocketAddr, TcpListener},
    path::Path,
    sync::Arc,
    thread::{self, JoinHandle},
    time::Duration,
};

use hyper::{server::conn::http1, service::service_fn};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    server::graceful::GracefulShutdown,
};
use superstep::{Error, ErrorKind, Result};
use tokio::sync::{Semaphore, oneshot};

use super::{
    desk::Desk,
    limits::{CONNECTIONS, READ_TIMEOUT},
    routes::Routes,
    token::{Token, random_text},
};
use crate::launch::{FrontEnd, warn};

/// How long the last answers may take to leave when the service ends.
const GRACE: Duration = Duration::from_secs(2);
/// The pause after a connection that could not be accepted, as for lack of descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_millis(50);
const HEAD_BYTES: usize = 64 << 10;

/// It serves until it is dropped.
pub struct Server {
    desk: Arc<Desk>,
    running: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

impl Server {
    /// Listens at once, so that a port in use does not cost the loading. It says so when the workers
    /// are ready.
    pub fn start(address: &str, token_file: Option<&Path>) -> Result<Self> {
        let made = token_file.is_none().then(random_text).transpose()?;
        let token = token_file
            .map_or_else(|| Ok(Token::new(made.as_deref().unwrap_or_default())), Token::read)?;
        let (runtime, listener, bound) = listen(address).map_err(|cause| {
            let kind = if cause.kind() == io::ErrorKind::InvalidInput {
                ErrorKind::Usage
            } else {
                ErrorKind::Io
            };
            Error::new(kind, format!("cannot listen on {address}: {cause}"))
                .with_help("give --listen another HOST:PORT, such as 127.0.0.1:0 for any free port")
        })?;
        if !bound.ip().to_canonical().is_loopback() {
            warn(format_args!(
                "{bound} is open to other machines, and the token and the data travel in the clear; \
                 for TLS, put a proxy in front"
            ));
        }
        let desk = Arc::<Desk>::default();
        desk.books().announce = Some(Box::new(move || {
            // A reader that has left is no reason to stop serving.
            let _ = made.map(|token| {
                writeln!(io::stderr(), "the page is at http://{bound}/?token={token}")
            });
            let _ = writeln!(io::stdout(), "listening on http://{bound}");
        }));
        let (routes, (stop, stopped)) = (Routes::new(Arc::clone(&desk), token), oneshot::channel());
        let thread =
            thread::spawn(move || runtime.block_on(serve(listener, Arc::new(routes), stopped)));
        Ok(Self { desk, running: Some((stop, thread)) })
    }

    pub fn front_end(&self) -> Arc<dyn FrontEnd> {
        self.desk.clone()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.desk.books().close();
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}

fn listen(
    address: &str,
) -> io::Result<(tokio::runtime::Runtime, tokio::net::TcpListener, SocketAddr)> {
    let listener = TcpListener::bind(address)?;
    listener.set_nonblocking(true)?;
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .max_blocking_threads(4)
        .build()?;
    let bound = listener.local_addr()?;
    let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
    Ok((runtime, listener, bound))
}

async fn serve(
    listener: tokio::net::TcpListener,
    routes: Arc<Routes>,
    stopped: oneshot::Receiver<()>,
) {
    let graceful = Arc::new(GracefulShutdown::new());
    let accepting = tokio::spawn(accept(listener, routes, Arc::clone(&graceful)));
    let _ = stopped.await;
    accepting.abort();
    let _ = accepting.await;
    if let Some(graceful) = Arc::into_inner(graceful) {
        let _ = tokio::time::timeout(GRACE, graceful.shutdown()).await;
    }
}

async fn accept(
    listener: tokio::net::TcpListener,
    routes: Arc<Routes>,
    graceful: Arc<GracefulShutdown>,
) {
    const BUSY: &str = "HTTP/1.1 503 Service Unavailable\r\nretry-after: 1\r\nconnection: close\r\n\
        content-type: application/json\r\n\r\n\
        {\"error\":\"too many connections are open\",\"help\":\"try again once some have closed\",\
        \"kind\":\"Cluster\"}\n";
    let (places, mut options) = (Arc::new(Semaphore::new(CONNECTIONS)), http1::Builder::new());
    options.timer(TokioTimer::new()).header_read_timeout(READ_TIMEOUT).max_buf_size(HEAD_BYTES);
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            tokio::time::sleep(ACCEPT_PAUSE).await;
            continue;
        };
        let Ok(place) = Arc::clone(&places).try_acquire_owned() else {
            let _ = stream.into_std().map(|mut stream| stream.write(BUSY.as_bytes()));
            continue;
        };
        let (_, routes) = (stream.set_nodelay(true), Arc::clone(&routes));
        let service = service_fn(move |request| {
            let routes = Arc::clone(&routes);
            async move { Ok::<_, Infallible>(routes.answer(request).await) }
        });
        let connection = graceful.watch(options.serve_connection(TokioIo::new(stream), service));
        tokio::spawn(async move {
            // A broken connection concerns its client alone.
            let _ = connection.await;
            drop(place);
        });
    }
}
