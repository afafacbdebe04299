//! The routes. Every byte that is served is built in or drawn; no request names a file.

use std::sync::Arc;

use hyper::header::{self, HeaderValue};
use hyper::{Method, StatusCode};
use percent_encoding::percent_decode_str;

use super::edition::Edition;
use super::guard;
use super::message::{
    Refusal, Request, Response, bad_request, empty, failure, json, not_found, optional, required,
    tagged, unavailable,
};
use super::offered::Variant;
use super::site::Site;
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
    let asset = |kind, text: &'static str| Ok(tagged(kind, text, request));
    match request.uri.path() {
        "/" => asset("text/html; charset=utf-8", include_str!("viewer.html")),
        "/viewer/viewer.css" => asset("text/css", include_str!("viewer.css")),
        "/viewer/serve/viewer.js" => asset("text/javascript", include_str!("viewer.js")),
        "/viewer/serve/describe.js" => asset("text/javascript", include_str!("describe.js")),
        "/viewer/serve/search.js" => asset("text/javascript", include_str!("search.js")),
        "/viewer/web/map.js" => asset("text/javascript", include_str!("../web/map.js")),
        "/viewer/state.json" => aside(move || site.state()).await.map(json),
        "/viewer/records.json" => records(site, request).await,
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
    let png = on_worker(move || {
        unless_changed(&edition, edition.tile(&renderer, tile, site.compression).map_err(failure))
    })
    .await??;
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
    on_worker(move || {
        unless_changed(&edition, Edition::records(&renderer, place, zoom).map_err(bad_request))
    })
    .await?
    .map(json)
}

async fn parcels(site: Arc<Site>, request: &Request) -> Answer {
    let (bounds, zoom) = (required::<Bounds>(request, "bbox")?, zoom(request)?);
    let edition = edition_to_read(&site).await?;
    on_worker(move || unless_changed(&edition, edition.outlines(bounds, zoom).map_err(bad_request)))
        .await?
        .map(json)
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
