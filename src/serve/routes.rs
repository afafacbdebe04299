//! The routes. Every byte that is served is built in or drawn; no request names a file.

use std::sync::Arc;

use hyper::header::{self, HeaderValue};
use hyper::{Method, StatusCode};
use percent_encoding::percent_decode_str;

use super::edition::Edition;
use super::message::{
    Refusal, Request, Response, bad_request, empty, failure, json, not_found, optional, required,
    tagged, unavailable,
};
use super::offered::Variant;
use super::site::Site;
use super::{assets, guard, places};
use crate::base::geo::{Bounds, LonLat, MAX_ZOOM, Tile};
use crate::jobs::search::Search;
use crate::kiwi::Layers;
use crate::render::MapRenderer;

type Answer = Result<Response, Refusal>;

pub async fn answer(site: Arc<Site>, request: &Request) -> Answer {
    if !matches!(request.method, Method::GET | Method::HEAD) {
        let mut response = empty(StatusCode::METHOD_NOT_ALLOWED);
        response.headers_mut().insert(header::ALLOW, HeaderValue::from_static("GET,HEAD"));
        return Ok(response);
    }
    if let Some((kind, text)) = assets::at(request.uri.path()) {
        return Ok(tagged(kind, text, request));
    }
    match request.uri.path() {
        "/viewer/state.json" => aside(move || site.state()).await.map(json),
        "/viewer/records.json" => records(site, request).await,
        "/viewer/view.json" => view(site, request).await,
        "/viewer/locate.json" => locate(site, request).await,
        "/viewer/find.json" => find(site, request).await,
        "/viewer/parcels.json" => parcels(site, request).await,
        "/tiles.json" => tilejson(site, request).await,
        _ => tile(site, request).await,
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

async fn edition_to_read(site: &Arc<Site>) -> Result<Arc<Edition>, Refusal> {
    let site = Arc::clone(site);
    aside(move || site.edition_to_read())
        .await?
        .map_err(|error| unavailable(format_args!("{error:#}")))
}

/// An answer that was made while the disc changed may mix two versions, and is not given.
fn unless_changed<T>(edition: &Edition, answer: Result<T, Refusal>) -> Result<T, Refusal> {
    if edition.condition().may_have_changed() {
        return Err(unavailable("the disc has just changed"));
    }
    answer
}

async fn read_on_worker<T: Send + 'static>(
    edition: Arc<Edition>,
    read: impl FnOnce(&Edition) -> Result<T, Refusal> + Send + 'static,
) -> Result<T, Refusal> {
    on_worker(move || unless_changed(&edition, read(&edition))).await?
}

/// For the style, layers and labels that the query asks for.
fn renderer(
    site: &Site,
    edition: &Edition,
    request: &Request,
    is_doubled: bool,
) -> Result<MapRenderer, Refusal> {
    let offered = site
        .offered(optional::<String>(request, "style")?.as_deref())
        .ok_or_else(|| not_found("there is no such style"))?;
    let options = &edition.base.settings().options;
    let layers = match optional::<String>(request, "layers")?.as_deref() {
        None => options.layers,
        // The page, with every switch off.
        Some("") => Layers::NONE,
        Some(list) => list.parse().map_err(bad_request)?,
    };
    let all_names = optional(request, "all_names")?.unwrap_or(options.all_names);
    offered
        .current()
        .renderer(&edition.base, Variant { layers, all_names, is_doubled })
        .map_err(bad_request)
}

/// The tile, and whether it is wanted at double resolution.
fn parse_tile(path: &str) -> Option<(Tile, bool)> {
    let number = |text: &str| text.parse::<u32>().ok().filter(|_| !text.starts_with('+'));
    let segments = path.strip_prefix('/')?.split('/');
    let segments =
        Vec::from_iter(segments.map(|text| percent_decode_str(text).decode_utf8_lossy()));
    let [zoom, x, file] = segments.as_slice() else { return None };
    let stem = file.strip_suffix(".png")?;
    let y = stem.strip_suffix("@2x").unwrap_or(stem);
    Some((Tile::new(number(zoom)?.try_into().ok()?, number(x)?, number(y)?)?, y != stem))
}

async fn tile(site: Arc<Site>, request: &Request) -> Answer {
    let (tile, is_doubled) = parse_tile(request.uri.path())
        .ok_or_else(|| not_found("there is no such route or tile"))?;
    let edition = edition_to_read(&site).await?;
    let renderer = renderer(&site, &edition, request, is_doubled)?;
    let png = match edition.cached_tile(&renderer, tile) {
        Some(png) => png?,
        None => {
            let draw = move |edition: &Edition| edition.tile(&renderer, tile, site.compression);
            read_on_worker(edition, draw).await?
        }
    };
    Ok(tagged("image/png", png, request))
}

async fn tilejson(site: Arc<Site>, request: &Request) -> Answer {
    let host = guard::host(request)?;
    let edition = aside(move || site.follow().unwrap_or_else(|_| site.last_edition())).await?;
    let tilejson = edition.metadata.tilejson(&format!("http://{host}/"), None);
    Ok(tagged("application/json", tilejson.to_string(), request))
}

fn zoom(request: &Request) -> Result<u8, Refusal> {
    let zoom = required(request, "zoom")?;
    (zoom <= MAX_ZOOM)
        .then_some(zoom)
        .ok_or_else(|| bad_request(format!("zooms end at {MAX_ZOOM}")))
}

async fn records(site: Arc<Site>, request: &Request) -> Answer {
    let (place, zoom) = (required::<LonLat>(request, "at")?, zoom(request)?);
    let edition = edition_to_read(&site).await?;
    let renderer = renderer(&site, &edition, request, false)?;
    let read = move |_: &Edition| places::records(&renderer, place, zoom).map_err(bad_request);
    read_on_worker(edition, read).await.map(json)
}

async fn view(site: Arc<Site>, request: &Request) -> Answer {
    let (place, zoom) = (required::<LonLat>(request, "at")?, zoom(request)?);
    let edition = edition_to_read(&site).await?;
    let renderer = renderer(&site, &edition, request, false)?;
    let read = move |edition: &Edition| {
        places::view(&renderer, &edition.input.path, place, zoom).map_err(bad_request)
    };
    read_on_worker(edition, read).await.map(json)
}

async fn locate(site: Arc<Site>, request: &Request) -> Answer {
    let (parcel_id, place) = (optional(request, "parcel")?, optional(request, "at")?);
    let read = move |edition: &Edition| {
        places::locate(&edition.base.disc, parcel_id, place).map_err(bad_request)
    };
    read_on_worker(edition_to_read(&site).await?, read).await.map(json)
}

async fn parcels(site: Arc<Site>, request: &Request) -> Answer {
    let (bounds, zoom) = (required::<Bounds>(request, "bbox")?, zoom(request)?);
    let read =
        move |edition: &Edition| places::outlines(&edition.base, bounds, zoom).map_err(bad_request);
    read_on_worker(edition_to_read(&site).await?, read).await.map(json)
}

/// A search has a thread of its own, and leaves at least one of rayon's to the tiles.
async fn find(site: Arc<Site>, request: &Request) -> Answer {
    static TURN: tokio::sync::Mutex<()> = tokio::sync::Mutex::const_new(());
    let wanted = Search::new(&required::<String>(request, "text")?).map_err(bad_request)?;
    let _turn = TURN.lock().await;
    let edition = edition_to_read(&site).await?;
    let (sender, receiver) = tokio::sync::oneshot::channel();
    let search = move || {
        let found = edition.find(&wanted, || !sender.is_closed());
        drop(sender.send(unless_changed(&edition, found.map_err(failure))));
    };
    std::thread::Builder::new().spawn(search).map_err(failure)?;
    receiver.await.map_err(failure)?.map(json)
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
