//! Who may ask the server anything.
//!
//! Any user of this machine can reach the port, and so can any page in a browser here. The token keeps both out. `Host`
//! and `Origin` also keep out a page whose own name has been pointed at 127.0.0.1.

use oxhttp::model::Request;
use oxhttp::model::header::{HOST, ORIGIN};

use crate::Failure;

const TOKEN_BYTES: usize = 16;
const LOOPBACK_NAMES: [&str; 3] = ["127.0.0.1", "localhost", "[::1]"];

pub struct Guard {
    token: String,
}

impl Guard {
    pub fn new() -> Result<Self, Failure> {
        let mut bytes = [0; TOKEN_BYTES];
        getrandom::fill(&mut bytes).map_err(|error| format!("cannot make a random token: {error}"))?;
        Ok(Self { token: bytes.iter().map(|byte| format!("{byte:02x}")).collect() })
    }

    /// The first step of every path, so that the page's relative addresses carry it.
    pub fn token(&self) -> &str {
        &self.token
    }

    /// The rest of the path after the token, or why the request is refused.
    pub fn admit<'a, B>(&self, request: &'a Request<B>) -> Result<&'a str, &'static str> {
        let host = request.headers().get(HOST).and_then(|host| host.to_str().ok()).filter(|host| is_loopback(host));
        let host = host.ok_or("The viewer answers only at 127.0.0.1 or localhost.")?;
        if request.headers().get(ORIGIN).is_some_and(|origin| *origin != format!("http://{host}")) {
            return Err("The viewer answers only its own page.");
        }
        let path = request.uri().path().strip_prefix('/').and_then(|path| path.split_at_checked(self.token.len()));
        let rest = path.filter(|(given, _)| is_same(given, &self.token)).map(|(_, rest)| rest);
        rest.ok_or("Use the whole address that `zscale view` printed. It changes each time.")
    }
}

/// Any port will do, since a tunnel may have another at its near end.
fn is_loopback(host: &str) -> bool {
    let name = host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()).map_or(host, |(name, _)| name);
    LOOPBACK_NAMES.iter().any(|loopback| loopback.eq_ignore_ascii_case(name))
}

/// For texts of one length. It takes as long wherever they differ.
fn is_same(a: &str, b: &str) -> bool {
    a.bytes().zip(b.bytes()).fold(0, |difference, (a, b)| std::hint::black_box(difference | (a ^ b))) == 0
}
