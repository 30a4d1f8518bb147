//! The HTTP server. Under `/TOKEN/` it has the page's files and four more addresses.
//!
//! | Request | Answer |
//! | --- | --- |
//! | `GET model?after=VERSION` | The model's summary and its mistake, or 204 if there is nothing newer |
//! | `POST frame`, with `page` and `options` | A line of JSON, then a PNG |
//! | `POST pick`, with a `pixel` too | JSON |
//! | `GET progress` | The share of a traced frame that is done, or `null` |
//!
//! A mistake gets 422 and its text, and a request that a newer one has overtaken gets 409.

use std::io::{self, Read};
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;

use oxhttp::Server;
use oxhttp::model::header::{self, HeaderName, HeaderValue};
use oxhttp::model::{Body, Method, Request, Response, StatusCode};
use serde_json::{Value, json};

use super::guard::Guard;
use super::page;
use super::turns::{Answer, Task, Turns};
use super::watch::Watch;
use crate::Failure;

const MOST_BODY_BYTES: u64 = 4 << 20;
const MOST_CONNECTIONS: usize = 256;

const TEXT: &str = "text/plain; charset=utf-8";
const HEADERS: [(HeaderName, &str); 4] = [
    (header::CACHE_CONTROL, "no-store"),
    // The address holds the token.
    (header::REFERRER_POLICY, "same-origin"),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    // The page has the rest of its policy in itself, where this part would have no effect.
    (header::CONTENT_SECURITY_POLICY, "frame-ancestors 'none'"),
];

struct Routes {
    guard: Guard,
    turns: Arc<Turns>,
    watch: Arc<Watch>,
}

/// Starts to listen, and returns the page's address.
pub fn start(port: Option<u16>, turns: Arc<Turns>, watch: Arc<Watch>) -> Result<String, Failure> {
    let routes = Arc::new(Routes { guard: Guard::new()?, turns, watch });
    let listen = |port: u16| {
        let routes = routes.clone();
        let server = Server::new(move |request| routes.answer(request));
        server.with_max_concurrent_connections(MOST_CONNECTIONS).bind((Ipv4Addr::LOCALHOST, port)).spawn().map(|_| port)
    };
    // The server cannot tell which port it was given. So a free one is found first, and may be taken meanwhile.
    let listen_anywhere = || free_port().and_then(listen);
    let port = match port {
        Some(port) => listen(port).map_err(|error| format!("cannot listen on port {port}: {error}"))?,
        None => listen_anywhere().or_else(|_| listen_anywhere()).map_err(|error| format!("cannot listen: {error}"))?,
    };
    Ok(format!("http://{}:{port}/{}/", Ipv4Addr::LOCALHOST, routes.guard.token()))
}

fn free_port() -> io::Result<u16> {
    Ok(TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?.port())
}

impl Routes {
    fn answer(&self, request: &mut Request<Body>) -> Response<Body> {
        let path = match self.guard.admit(request) {
            Ok(path) => path.to_owned(),
            Err(reason) => return respond(StatusCode::FORBIDDEN, TEXT, reason),
        };
        let not_found = || respond(StatusCode::NOT_FOUND, TEXT, "There is nothing at this address.");
        match (request.method(), path.as_str()) {
            (&Method::GET, "") => self.redirect(),
            (&Method::GET, "/model") => self.model(request.uri().query()),
            (&Method::GET, "/progress") => {
                respond(StatusCode::OK, "application/json", json!(self.turns.monitor().progress()).to_string())
            }
            (&Method::POST, "/frame" | "/pick") => self.draw(request.body_mut(), path == "/pick"),
            (&Method::GET, path) => match path.strip_prefix('/').and_then(page::file) {
                Some((kind, text)) => respond(StatusCode::OK, kind, text),
                None => not_found(),
            },
            _ => not_found(),
        }
    }

    /// Without the last slash, the page's relative addresses would lose the token.
    fn redirect(&self) -> Response<Body> {
        let mut response = respond(StatusCode::TEMPORARY_REDIRECT, TEXT, ());
        let place = HeaderValue::from_str(&format!("/{}/", self.guard.token()));
        response.headers_mut().extend(place.map(|place| (header::LOCATION, place)));
        response
    }

    /// Files are looked at only when a page asks, so a viewer with no page open does nothing.
    fn model(&self, query: Option<&str>) -> Response<Body> {
        if self.watch.take_change() {
            self.turns.reload();
        }
        let known = query.and_then(|query| query.strip_prefix("after=")?.parse().ok());
        match self.watch.news(known) {
            Some(news) => respond(StatusCode::OK, "application/json", news),
            None => respond(StatusCode::NO_CONTENT, TEXT, ()),
        }
    }

    fn draw(&self, body: &mut Body, picks: bool) -> Response<Body> {
        let Some((page, task)) = read_task(body, picks) else {
            return respond(StatusCode::BAD_REQUEST, TEXT, "the request is malformed or too long");
        };
        match self.turns.ask(page, task) {
            Answer::Done(bytes) => respond(StatusCode::OK, "application/octet-stream", bytes),
            Answer::Mistake(text) => respond(StatusCode::UNPROCESSABLE_ENTITY, TEXT, text),
            Answer::Overtaken => respond(StatusCode::CONFLICT, TEXT, ()),
        }
    }
}

/// The number by which a page knows itself, and what it asks for.
fn read_task(body: &mut Body, picks: bool) -> Option<(u64, Task)> {
    let mut bytes = Vec::new();
    body.take(MOST_BODY_BYTES).read_to_end(&mut bytes).ok()?;
    let mut fields: serde_json::Map<String, Value> = serde_json::from_slice(&bytes).ok()?;
    let settings = serde_json::from_value(fields.remove("options")?).ok()?;
    let task = if picks {
        Task::Pick(settings, serde_json::from_value(fields.remove("pixel")?).ok()?)
    } else {
        Task::Frame(settings)
    };
    Some((fields.get("page")?.as_u64()?, task))
}

fn respond(status: StatusCode, kind: &'static str, body: impl Into<Body>) -> Response<Body> {
    let mut response = Response::new(body.into());
    *response.status_mut() = status;
    let headers = HEADERS.into_iter().chain([(header::CONTENT_TYPE, kind)]);
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}
