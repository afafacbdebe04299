//! The routes. Every byte that is served is built in or drawn; no request names a file.

use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{Path, Query, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router};
use serde::Deserialize;
use serde_json::Value;

use super::edition::Edition;
use super::guard;
use super::offered::Variant;
use super::site::Site;
use crate::geo::{Bounds, LonLat, MAX_ZOOM, Tile};
use crate::kiwi::Layers;
use crate::kiwi::disc::Condition;
use crate::render::MapRenderer;
use crate::search::Search;

type Refusal = (StatusCode, String);
type Shared = State<Arc<Site>>;

pub fn router(site: Arc<Site>) -> Router {
    let asset = |kind: &'static str, text: &'static str| {
        get(async move |headers: HeaderMap| tagged(kind, text, &headers))
    };
    Router::new()
        .route("/", asset("text/html; charset=utf-8", include_str!("viewer.html")))
        .route("/viewer/viewer.css", asset("text/css", include_str!("viewer.css")))
        .route("/viewer/serve/viewer.js", asset("text/javascript", include_str!("viewer.js")))
        .route("/viewer/serve/describe.js", asset("text/javascript", include_str!("describe.js")))
        .route("/viewer/serve/search.js", asset("text/javascript", include_str!("search.js")))
        .route("/viewer/web/map.js", asset("text/javascript", include_str!("../web/map.js")))
        .route("/viewer/state.json", get(state))
        .route("/viewer/records.json", get(records))
        .route("/viewer/find.json", get(find))
        .route("/viewer/parcels.json", get(parcels))
        .route("/tiles.json", get(tilejson))
        .route("/{zoom}/{x}/{file}", get(tile))
        .fallback(async || not_found("there is no such route"))
        .with_state(site)
}

fn not_found(message: &str) -> Refusal {
    (StatusCode::NOT_FOUND, format!("{message}\n"))
}

fn bad_request(message: impl std::fmt::Display) -> Refusal {
    (StatusCode::BAD_REQUEST, format!("{message}\n"))
}

fn failure(message: impl std::fmt::Display) -> Refusal {
    (StatusCode::INTERNAL_SERVER_ERROR, format!("{message}\n"))
}

fn unavailable(message: impl std::fmt::Display) -> Refusal {
    (StatusCode::SERVICE_UNAVAILABLE, format!("{message}\n"))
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
    match edition.condition() {
        Condition::Changed => Err(unavailable("the disc has just changed")),
        _ => answer,
    }
}

async fn state(State(site): Shared) -> Result<Json<Value>, Refusal> {
    aside(move || site.state()).await.map(Json)
}

#[derive(Deserialize)]
struct LookQuery {
    style: Option<String>,
    layers: Option<String>,
    all_names: Option<bool>,
}

impl LookQuery {
    fn renderer(
        &self,
        site: &Site,
        edition: &Edition,
        is_doubled: bool,
    ) -> Result<MapRenderer, Refusal> {
        let offered = site
            .offered(self.style.as_deref())
            .ok_or_else(|| not_found("there is no such style"))?;
        let layers = match self.layers.as_deref() {
            None => edition.base.settings().options.layers,
            // The page, with every switch off.
            Some("") => Layers::NONE,
            Some(list) => list.parse().map_err(bad_request)?,
        };
        let all_names = self.all_names.unwrap_or(edition.base.settings().options.all_names);
        offered
            .current()
            .renderer(&edition.base, Variant { layers, all_names, is_doubled })
            .map_err(bad_request)
    }
}

/// The tile, and whether it is wanted at double resolution.
fn parse_tile(zoom: &str, x: &str, file: &str) -> Option<(Tile, bool)> {
    let number = |text: &str| text.parse::<u32>().ok().filter(|_| !text.starts_with('+'));
    let stem = file.strip_suffix(".png")?;
    let y = stem.strip_suffix("@2x").unwrap_or(stem);
    Some((Tile::new(number(zoom)?.try_into().ok()?, number(x)?, number(y)?)?, y != stem))
}

async fn tile(
    State(site): Shared,
    Path((zoom, x, file)): Path<(String, String, String)>,
    Query(look): Query<LookQuery>,
    headers: HeaderMap,
) -> Result<Response, Refusal> {
    let (tile, is_doubled) =
        parse_tile(&zoom, &x, &file).ok_or_else(|| not_found("there is no such tile"))?;
    let edition = edition_to_read(&site).await?;
    let renderer = look.renderer(&site, &edition, is_doubled)?;
    let png = on_worker(move || {
        unless_changed(&edition, edition.tile(&renderer, tile, site.compression).map_err(failure))
    })
    .await??;

    Ok(tagged("image/png", png, &headers))
}

/// The body with its ETag, or only a 304 if the client already holds it.
fn tagged(kind: &str, body: impl Into<Bytes>, request: &HeaderMap) -> Response {
    let body = body.into();
    let etag = format!("\"{:016x}\"", xxhash_rust::xxh3::xxh3_64(&body));
    let lists =
        request.get_all(header::IF_NONE_MATCH).into_iter().filter_map(|list| list.to_str().ok());
    let mut held = lists.flat_map(|list| list.split(',')).map(str::trim);
    if held.any(|held| held == "*" || held.trim_start_matches("W/") == etag) {
        // A stated length has to be the whole body's, and without one the framework states 0.
        return (
            StatusCode::NOT_MODIFIED,
            [(header::ETAG, etag), (header::CONTENT_LENGTH, body.len().to_string())],
        )
            .into_response();
    }
    ([(header::ETAG, etag), (header::CONTENT_TYPE, kind.into())], body).into_response()
}

async fn tilejson(State(site): Shared, headers: HeaderMap) -> Result<Response, Refusal> {
    let host = guard::host(&headers).ok_or_else(|| bad_request("expected a Host header"))?;
    let edition = aside(move || site.follow().unwrap_or_else(|_| site.last_edition())).await?;
    let tilejson = edition.metadata.tilejson(&format!("http://{host}/"), None);
    Ok(tagged("application/json", tilejson.to_string(), &headers))
}

fn checked_zoom(zoom: u8) -> Result<u8, Refusal> {
    (zoom <= MAX_ZOOM)
        .then_some(zoom)
        .ok_or_else(|| bad_request(format!("zooms end at {MAX_ZOOM}")))
}

#[derive(Deserialize)]
struct PlaceQuery {
    at: String,
    zoom: u8,
}

async fn records(
    State(site): Shared,
    Query(query): Query<PlaceQuery>,
    Query(look): Query<LookQuery>,
) -> Result<Json<Value>, Refusal> {
    let (place, zoom): (LonLat, _) =
        (query.at.parse().map_err(bad_request)?, checked_zoom(query.zoom)?);
    let edition = edition_to_read(&site).await?;
    let renderer = look.renderer(&site, &edition, false)?;
    on_worker(move || {
        unless_changed(&edition, Edition::records(&renderer, place, zoom).map_err(bad_request))
    })
    .await?
    .map(Json)
}

#[derive(Deserialize)]
struct BoxQuery {
    bbox: String,
    zoom: u8,
}

async fn parcels(
    State(site): Shared,
    Query(query): Query<BoxQuery>,
) -> Result<Json<Value>, Refusal> {
    let (bounds, zoom): (Bounds, _) =
        (query.bbox.parse().map_err(bad_request)?, checked_zoom(query.zoom)?);
    let edition = edition_to_read(&site).await?;
    on_worker(move || unless_changed(&edition, edition.outlines(bounds, zoom).map_err(bad_request)))
        .await?
        .map(Json)
}

#[derive(Deserialize)]
struct TextQuery {
    text: String,
}

/// A search has a thread of its own, and leaves at least one of rayon's to the tiles.
async fn find(State(site): Shared, Query(query): Query<TextQuery>) -> Result<Json<Value>, Refusal> {
    static TURN: tokio::sync::Mutex<()> = tokio::sync::Mutex::const_new(());
    let wanted = Search::new(&query.text).map_err(bad_request)?;
    let _turn = TURN.lock().await;
    let edition = edition_to_read(&site).await?;
    let (sender, receiver) = tokio::sync::oneshot::channel();
    let search = move || {
        let found = edition.find(&wanted, || !sender.is_closed());
        drop(sender.send(unless_changed(&edition, found.map_err(failure))));
    };
    std::thread::Builder::new().spawn(search).map_err(failure)?;
    receiver.await.map_err(failure)?.map(Json)
}
