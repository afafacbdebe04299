//! A disc over HTTP: tiles drawn on demand, and a viewer for them.

mod assets;
mod guard;
mod message;
mod routes;

use std::convert::Infallible;
use std::net::TcpListener;
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use tokio::time::timeout;
use tokio_io_timeout::TimeoutStream;

use anyhow::Result;
use bgrender::Viewer;

pub use self::guard::{Access, Origin};

const TICK: Duration = Duration::from_millis(50);
/// How long requests under way get to finish.
const GRACE: Duration = Duration::from_secs(1);

/// A client is disconnected if its next request is not complete after this long, or if it reads
/// nothing of an answer for as long.
const CLIENT_TIMEOUT: Duration = Duration::from_millis(if cfg!(test) { 50 } else { 15_000 });

/// Serves until it `is_stopped`.
pub fn run(
    viewer: Arc<Viewer>,
    listener: TcpListener,
    access: Access,
    is_stopped: fn() -> bool,
) -> Result<()> {
    listener.set_nonblocking(true)?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let result = runtime.block_on(async {
        let listener = tokio::net::TcpListener::from_std(listener)?;
        let (access, connections) = (Arc::new(access), GracefulShutdown::new());
        while !is_stopped() {
            viewer.deliver_diagnostics();
            timeout(TICK, accept(&listener, &connections, &viewer, &access)).await.ok();
        }
        drop(listener);
        timeout(GRACE, connections.shutdown()).await.ok();
        Ok(())
    });
    // A request may still be waiting for a slow drive.
    runtime.shutdown_background();
    result
}

/// Gives each new client a task, for as long as it is awaited.
async fn accept(
    listener: &tokio::net::TcpListener,
    connections: &GracefulShutdown,
    viewer: &Arc<Viewer>,
    access: &Arc<Access>,
) {
    while let Ok((stream, _)) = listener.accept().await {
        stream.set_nodelay(true).ok();
        let mut stream = TimeoutStream::new(stream);
        stream.set_write_timeout(Some(CLIENT_TIMEOUT));
        let (viewer, access) = (Arc::clone(viewer), Arc::clone(access));
        let service = service_fn(move |request| {
            let (request, _) = request.into_parts();
            let (viewer, access) = (Arc::clone(&viewer), Arc::clone(&access));
            async move {
                let answer = routes::answer(viewer, &request);
                Ok::<_, Infallible>(guard::check(&access, &request, answer).await)
            }
        });
        let connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(CLIENT_TIMEOUT)
            .serve_connection(TokioIo::new(Box::pin(stream)), service);
        tokio::spawn(connections.watch(connection));
    }
    // Most likely no socket is left. Trying again before the next tick would only spin.
    std::future::pending().await
}

#[cfg(test)]
mod tests {
    use std::io::{ErrorKind, Read, Write};
    use std::net::{SocketAddr, TcpStream};

    use bgrender::ViewerSetup;

    use super::*;

    fn start() -> SocketAddr {
        let viewer = Viewer::open(ViewerSetup::new("tests/data/sample.kwi", Vec::new()), ());
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        let access = Access { is_loopback: true, public_host: None, origins: Vec::new() };
        std::thread::spawn(|| run(viewer.unwrap().into(), listener, access, || false));
        address
    }

    #[test]
    fn a_client_that_stops_reading_is_disconnected() {
        let mut client = TcpStream::connect(start()).unwrap();
        client.set_write_timeout(Some(Duration::from_secs(120))).unwrap();
        // The answers fill the buffers of both sides, and then so do the requests.
        let requests = "GET /viewer/web/map.js HTTP/1.1\r\nHost: localhost\r\n\r\n".repeat(1000);
        let error =
            std::iter::repeat_with(|| client.write_all(requests.as_bytes())).find_map(Result::err);
        assert!(!matches!(error.unwrap().kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut));
    }

    #[test]
    fn a_client_without_a_complete_request_is_disconnected() {
        let address = start();
        for sent in ["", "GET / HT", "GET / HTTP/1.1\r\nHost: localhost\r\n\r\n"] {
            let mut client = TcpStream::connect(address).unwrap();
            client.write_all(sent.as_bytes()).unwrap();
            client.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
            client.read_to_end(&mut Vec::new()).unwrap();
        }
    }
}
