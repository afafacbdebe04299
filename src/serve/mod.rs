//! A disc over HTTP: tiles drawn on demand, and a viewer for them.

mod assets;
mod edition;
mod guard;
mod message;
mod offered;
mod places;
mod routes;
mod site;

use std::convert::Infallible;
use std::net::TcpListener;
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use tokio::time::timeout;

use crate::runtime::Result;

pub use self::guard::{Access, Origin};
pub use self::offered::StyleSource;
pub use self::site::{DiscSource, Site};

const TICK: Duration = Duration::from_millis(50);
/// How long requests under way get to finish.
const GRACE: Duration = Duration::from_secs(1);

/// A client is disconnected if its next request is not complete after this long.
const REQUEST_TIMEOUT: Duration = Duration::from_secs(15);

/// Serves until it `is_stopped`, and calls `on_tick` all the while.
pub fn run(
    site: Arc<Site>,
    listener: TcpListener,
    access: Access,
    is_stopped: fn() -> bool,
    mut on_tick: impl FnMut(),
) -> Result<()> {
    listener.set_nonblocking(true)?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let result = runtime.block_on(async {
        let listener = tokio::net::TcpListener::from_std(listener)?;
        let (access, connections) = (Arc::new(access), GracefulShutdown::new());
        while !is_stopped() {
            on_tick();
            timeout(TICK, accept(&listener, &connections, &site, &access)).await.ok();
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
    site: &Arc<Site>,
    access: &Arc<Access>,
) {
    while let Ok((stream, _)) = listener.accept().await {
        stream.set_nodelay(true).ok();
        let (site, access) = (Arc::clone(site), Arc::clone(access));
        let service = service_fn(move |request| {
            let (request, _) = request.into_parts();
            let (site, access) = (Arc::clone(&site), Arc::clone(&access));
            async move {
                let answer = routes::answer(site, &request);
                Ok::<_, Infallible>(guard::check(&access, &request, answer).await)
            }
        });
        let connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(REQUEST_TIMEOUT)
            .serve_connection(TokioIo::new(stream), service);
        tokio::spawn(connections.watch(connection));
    }
    // Most likely no socket is left. Trying again before the next tick would only spin.
    std::future::pending().await
}
