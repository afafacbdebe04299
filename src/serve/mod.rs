//! A disc over HTTP: tiles drawn on demand, and a viewer for them.

mod edition;
mod guard;
mod offered;
mod routes;
mod site;

use std::net::TcpListener;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use axum::serve::ListenerExt;

pub use self::guard::{Access, Origin};
pub use self::offered::StyleSource;
pub use self::site::{DiscSource, Site};

const TICK: Duration = Duration::from_millis(50);
/// How long requests under way get to finish.
const GRACE: Duration = Duration::from_secs(1);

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
        let listener = tokio::net::TcpListener::from_std(listener)?
            .tap_io(|stream| drop(stream.set_nodelay(true)));
        let stopped = async move {
            while !is_stopped() {
                tokio::time::sleep(TICK).await;
            }
        };
        let deadline = async {
            while !is_stopped() {
                on_tick();
                tokio::time::sleep(TICK).await;
            }
            tokio::time::sleep(GRACE).await;
        };
        let app = routes::router(site)
            .layer(axum::middleware::from_fn_with_state(Arc::new(access), guard::check));
        tokio::select! {
            result = axum::serve(listener, app).with_graceful_shutdown(stopped) => Ok(result?),
            () = deadline => Ok(()),
        }
    });
    // A request may still be waiting for a slow drive.
    runtime.shutdown_background();
    result
}
