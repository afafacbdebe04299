//! The routes. Every byte that is served is built in or drawn; no request names a file.

use std::sync::Arc;

use bgrender::{JobError, Layers, LiveMap, MAX_ZOOM, MapChoice, Search, Viewer};
use bytes::Bytes;
use hyper::header::{self, HeaderValue};
use hyper::{Method, StatusCode};
use percent_encoding::percent_decode_str;
use serde_json::Value;

use super::message::{
    Refusal, Request, Response, bad_request, empty, failure, json, not_found, optional, required,
    tagged,
};
use super::{assets, guard};
use crate::cli::degrees::{BoundingBox, Position};

type Answer = Result<Response, Refusal>;

pub async fn answer(viewer: Arc<Viewer>, request: &Request) -> Answer {
    if !matches!(request.method, Method::GET | Method::HEAD) {
        let mut response = empty(StatusCode::METHOD_NOT_ALLOWED);
        response.headers_mut().insert(header::ALLOW, HeaderValue::from_static("GET,HEAD"));
        return Ok(response);
    }
    if let Some((kind, text)) = assets::at(request.uri.path()) {
        return Ok(tagged(kind, text, request));
    }
    match request.uri.path() {
        "/viewer/state.json" => aside(move || viewer.state()).await.map(json),
        "/viewer/records.json" => {
            let (Position(place), zoom) = (required(request, "at")?, required(request, "zoom")?);
            ask(viewer, request, move |map| map.items_at(place, zoom)).await
        }
        "/viewer/view.json" => {
            let (Position(place), zoom) = (required(request, "at")?, required(request, "zoom")?);
            ask(viewer, request, move |map| map.view_at(place, zoom)).await
        }
        "/viewer/locate.json" => {
            let parcel: Option<String> = optional(request, "parcel")?;
            let place = optional(request, "at")?.map(|Position(place)| place);
            ask(viewer, request, move |map| map.locate(parcel.as_deref(), place)).await
        }
        "/viewer/parcels.json" => {
            let (BoundingBox(bbox), zoom) =
                (required(request, "bbox")?, required(request, "zoom")?);
            ask(viewer, request, move |map| map.outlines(bbox, zoom)).await
        }
        "/viewer/find.json" => find(viewer, request).await,
        "/tiles.json" => tilejson(viewer, request).await,
        _ => tile(viewer, request).await,
    }
}

/// Drawing and reading the disc happen on rayon, so that they never hold up the sockets.
async fn on_worker<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Refusal> {
    let (sender, receiver) = tokio::sync::oneshot::channel();
    rayon::spawn_fifo(move || {
        // A client that has panned on no longer waits for its tile.
        if !sender.is_closed() {
            drop(sender.send(work()));
        }
    });
    receiver.await.map_err(failure)
}

/// For what may wait for the disc to be opened.
async fn aside<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T, Refusal> {
    tokio::task::spawn_blocking(work).await.map_err(failure)
}

/// The style, layers and labels that the query asks for.
fn choice(viewer: &Viewer, request: &Request) -> Result<MapChoice, Refusal> {
    let mut choice = MapChoice::default();
    choice.style = optional(request, "style")?;
    if choice.style.as_ref().is_some_and(|name| !viewer.has_style(name)) {
        return Err(not_found("there is no such style"));
    }
    choice.layers = match optional::<String>(request, "layers")?.as_deref() {
        // The page, with every switch off.
        Some("") => Some(Layers::NONE),
        list => list.map(str::parse).transpose().map_err(bad_request)?,
    };
    choice.all_names = optional(request, "all_names")?;
    Ok(choice)
}

async fn map(viewer: Arc<Viewer>, request: &Request, is_doubled: bool) -> Result<LiveMap, Refusal> {
    let mut choice = choice(&viewer, request)?;
    choice.is_doubled = is_doubled;
    Ok(aside(move || viewer.map(&choice)).await??)
}

async fn ask(
    viewer: Arc<Viewer>,
    request: &Request,
    question: impl FnOnce(&LiveMap) -> Result<Value, JobError> + Send + 'static,
) -> Answer {
    let map = map(viewer, request, false).await?;
    Ok(json(on_worker(move || question(&map)).await??))
}

/// The tiles' addresses carry on the query, so that a client draws the map that it asked for.
async fn tilejson(viewer: Arc<Viewer>, request: &Request) -> Answer {
    let (base, mut query) = (format!("http://{}/", guard::host(request)?), Vec::new());
    // A bad choice is refused here, and not at each tile.
    choice(&viewer, request)?;
    for key in ["style", "layers", "all_names"] {
        query.extend(optional::<String>(request, key)?.map(|value| (key, value)));
    }
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(query).finish();
    let mut tilejson = aside(move || viewer.tilejson(&base)).await?;
    if let Value::String(address) = &mut tilejson["tiles"][0]
        && !query.is_empty()
    {
        *address += &format!("?{query}");
    }
    Ok(tagged("application/json", tilejson.to_string(), request))
}

/// The zoom, x and y of a tile, and whether it is wanted at double resolution.
fn parse_tile(path: &str) -> Option<(u8, u32, u32, bool)> {
    let number = |text: &str| text.parse::<u32>().ok().filter(|_| !text.starts_with('+'));
    let segments = path.strip_prefix('/')?.split('/');
    let segments =
        Vec::from_iter(segments.map(|text| percent_decode_str(text).decode_utf8_lossy()));
    let [zoom, x, file] = segments.as_slice() else { return None };
    let stem = file.strip_suffix(".png")?;
    let row = stem.strip_suffix("@2x").unwrap_or(stem);
    let (zoom, x, y) = (number(zoom)?.try_into().ok()?, number(x)?, number(row)?);
    (zoom <= MAX_ZOOM && x.max(y) < 1_u32 << zoom).then_some((zoom, x, y, row != stem))
}

async fn tile(viewer: Arc<Viewer>, request: &Request) -> Answer {
    let (zoom, x, y, is_doubled) = parse_tile(request.uri.path())
        .ok_or_else(|| not_found("there is no such route or tile"))?;
    let map = map(viewer, request, is_doubled).await?;
    let png = match map.cached_tile(zoom, x, y) {
        Some(png) => png,
        None => on_worker(move || map.tile(zoom, x, y)).await?,
    };
    Ok(tagged("image/png", Bytes::from_owner(png?), request))
}

/// A search has a thread of its own, and leaves at least one of rayon's to the tiles.
async fn find(viewer: Arc<Viewer>, request: &Request) -> Answer {
    static TURN: tokio::sync::Mutex<()> = tokio::sync::Mutex::const_new(());
    let wanted = Search::new(&required::<String>(request, "text")?)?;
    let _turn = TURN.lock().await;
    let map = map(viewer, request, false).await?;
    let (sender, receiver) = tokio::sync::oneshot::channel();
    let search = move || {
        let found = map.find(&wanted, &|| !sender.is_closed());
        drop(sender.send(found));
    };
    std::thread::Builder::new().spawn(search).map_err(failure)?;
    Ok(json(receiver.await.map_err(failure)??))
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::task::{Context, Waker};

    use super::*;

    #[test]
    fn work_that_is_abandoned_before_it_starts_is_dropped() {
        static HAS_RUN: AtomicBool = AtomicBool::new(false);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let (done, is_done) = std::sync::mpsc::channel();
        // The pool's one thread is busy with this closure, so the work must wait for it.
        pool.install(|| {
            let mut request = Box::pin(on_worker(|| HAS_RUN.store(true, Ordering::Relaxed)));
            assert!(request.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
            drop(request);
            rayon::spawn_fifo(move || done.send(()).unwrap());
        });
        is_done.recv().unwrap();
        assert!(!HAS_RUN.load(Ordering::Relaxed));
    }
}
