//! Who may use the HTTP interface.

use std::net::IpAddr;

use warp::http::{HeaderMap, StatusCode, header};

use super::reply::Refusal;

pub const COOKIE: &str = "testcard-token";

/// Admits a request only if it is meant for us and does not come from another site's page.
///
/// With a token, the token shows that. Without one the server is on loopback, and the host must
/// name loopback too: otherwise a site could point its own name at 127.0.0.1.
pub fn admit(
    token: Option<&str>,
    headers: &HeaderMap,
    token_in_query: Option<&str>,
) -> Result<(), Refusal> {
    let text = |name| {
        headers
            .get(name)
            .map(|value: &header::HeaderValue| value.to_str().unwrap_or_default())
    };
    let host = text(header::HOST).unwrap_or_default();
    let same_origin = |origin: &str| {
        origin
            .split_once("://")
            .is_some_and(|(_, theirs)| theirs.eq_ignore_ascii_case(host))
    };
    let fetch = |what| {
        headers
            .get(format!("sec-fetch-{what}"))
            .map(header::HeaderValue::as_bytes)
    };
    // An image or a script on another site's page sends no Origin. A link that is followed is fine.
    let embedded = matches!(fetch("site"), Some(b"cross-site" | b"same-site"))
        && fetch("dest") != Some(b"document");
    if embedded || !text(header::ORIGIN).is_none_or(same_origin) {
        return Err(Refusal::new(
            StatusCode::FORBIDDEN,
            "a page from another site may not use this instrument",
        ));
    }
    let Some(token) = token else {
        let refusal = || {
            Refusal::new(
                StatusCode::FORBIDDEN,
                "without --token the host must be localhost or a loopback address",
            )
        };
        return is_loopback(host_name(headers))
            .then_some(())
            .ok_or_else(refusal);
    };
    let bearer = text(header::AUTHORIZATION).and_then(|value| value.strip_prefix("Bearer "));
    let cookies = text(header::COOKIE).unwrap_or_default().split(';');
    let cookies =
        cookies.filter_map(|cookie| cookie.trim().strip_prefix(COOKIE)?.strip_prefix('='));
    if bearer
        .into_iter()
        .chain(token_in_query)
        .chain(cookies)
        .any(|given| same(given, token))
    {
        return Ok(());
    }
    Err(Refusal::new(
        StatusCode::UNAUTHORIZED,
        "give the token, as ?token=... or as Authorization: Bearer ...",
    ))
}

/// The `Host` header without its port.
pub fn host_name(headers: &HeaderMap) -> &str {
    let host = headers
        .get(header::HOST)
        .and_then(|value| value.to_str().ok())
        .unwrap_or_default();
    host.rsplit_once(':')
        .filter(|_| !host.ends_with(']'))
        .map_or(host, |(name, _)| name)
}

fn is_loopback(name: &str) -> bool {
    name.eq_ignore_ascii_case("localhost")
        || name
            .trim_matches(['[', ']'])
            .parse()
            .is_ok_and(|ip: IpAddr| ip.is_loopback())
}

/// Takes as long wherever the first difference is.
fn same(given: &str, token: &str) -> bool {
    given.len() == token.len()
        && given
            .bytes()
            .zip(token.bytes())
            .fold(0, |differences, (a, b)| differences | (a ^ b))
            == 0
}
