//! The files of the viewer's page, which are built into the program.

const SCRIPT: &str = "text/javascript";

/// The media type and the text of the file at `path`. The scripts keep the folders of the source, so
/// that their imports hold in both.
pub fn at(path: &str) -> Option<(&'static str, &'static str)> {
    Some(match path {
        "/" => ("text/html; charset=utf-8", include_str!("viewer.html")),
        "/viewer/viewer.css" => ("text/css", include_str!("viewer.css")),
        "/viewer/serve/address.js" => (SCRIPT, include_str!("address.js")),
        "/viewer/serve/describe.js" => (SCRIPT, include_str!("describe.js")),
        "/viewer/serve/dom.js" => (SCRIPT, include_str!("dom.js")),
        "/viewer/serve/overlay.js" => (SCRIPT, include_str!("overlay.js")),
        "/viewer/serve/panel.js" => (SCRIPT, include_str!("panel.js")),
        "/viewer/serve/requests.js" => (SCRIPT, include_str!("requests.js")),
        "/viewer/serve/search.js" => (SCRIPT, include_str!("search.js")),
        "/viewer/serve/status.js" => (SCRIPT, include_str!("status.js")),
        "/viewer/serve/viewer.js" => (SCRIPT, include_str!("viewer.js")),
        "/viewer/web/gestures.js" => (SCRIPT, include_str!("../web/gestures.js")),
        "/viewer/web/map.js" => (SCRIPT, include_str!("../web/map.js")),
        "/viewer/web/tiles.js" => (SCRIPT, include_str!("../web/tiles.js")),
        _ => return None,
    })
}
