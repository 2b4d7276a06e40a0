//! Grouping pages by their URLs.

use std::{borrow::Cow, net::Ipv4Addr};

use memchr::{memchr, memchr2, memrchr, memrchr_iter};

/// How finely pages are grouped into blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UrlLevel {
    /// The last two labels of the host; all of it if it is an IP address.
    Domain,
    /// The host, in lower case and without user or port.
    Host,
    /// The host and the path up to its last `/`.
    Directory,
    /// Each page by itself.
    Page,
}

impl std::fmt::Display for UrlLevel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl UrlLevel {
    /// The name of the block that `url` belongs to. Ids without `//` share one empty host.
    ///
    /// ```
    /// # use superstep_core as superstep;
    /// # use superstep::UrlLevel;
    /// let url = "http://WWW.Example.org:8080/a/b.html?back=/c/d";
    /// assert_eq!(UrlLevel::Domain.block(url), "example.org");
    /// assert_eq!(UrlLevel::Host.block(url), "www.example.org");
    /// assert_eq!(UrlLevel::Directory.block(url), "www.example.org/a");
    /// ```
    pub fn block(self, url: &str) -> String {
        let parts = UrlParts::new(url);
        match self {
            Self::Domain => parts.domain().to_owned(),
            Self::Host => parts.host.into_owned(),
            Self::Directory => parts.host.into_owned() + parts.directory,
            Self::Page => url.to_owned(),
        }
    }
}

/// What the blocks of a URL are named after.
pub(super) struct UrlParts<'a> {
    pub host: Cow<'a, str>,
    /// The path before its last `/`.
    pub directory: &'a str,
}

impl<'a> UrlParts<'a> {
    pub fn new(url: &'a str) -> Self {
        let slashes = url.as_bytes().array_windows().position(|pair| pair == b"//");
        let rest = slashes.map_or("", |at| &url[at + 2..]);
        let rest = &rest[..memchr2(b'?', b'#', rest.as_bytes()).unwrap_or(rest.len())];
        let find = |byte, text: &str| memchr(byte, text.as_bytes());
        let find_last = |byte, text: &str| memrchr(byte, text.as_bytes());
        let (authority, path) = rest.split_at(find(b'/', rest).unwrap_or(rest.len()));
        let authority = &authority[find_last(b'@', authority).map_or(0, |user| user + 1)..];
        let end = find(b']', authority).map(|at| at + 1).or_else(|| find(b':', authority));
        let host = &authority[..end.unwrap_or(authority.len())];
        let is_lower = host.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase());
        Self {
            host: if is_lower { host.into() } else { host.to_lowercase().into() },
            directory: &path[..find_last(b'/', path).unwrap_or(0)],
        }
    }

    pub fn domain(&self) -> &str {
        if self.host.starts_with('[') || self.host.parse::<Ipv4Addr>().is_ok() {
            return &self.host;
        }
        let host = self.host.trim_end_matches('.');
        &host[memrchr_iter(b'.', host.as_bytes()).nth(1).map_or(0, |dot| dot + 1)..]
    }
}

#[cfg(test)]
mod tests {
    use super::UrlLevel::{Directory, Domain, Host};

    #[test]
    fn blocks_leave_out_users_ports_and_queries() {
        for (url, blocks) in [
            ("ftp://me:pw@A.B.x.org.:21/d/e/f#/g", ["x.org", "a.b.x.org.", "a.b.x.org./d/e"]),
            ("http://É.example?next=//y.org/d/", ["é.example"; 3]),
            ("http://10.0.0.1:80/d", ["10.0.0.1"; 3]),
            ("//[::FFFF:1.2.3.4]:80/", ["[::ffff:1.2.3.4]"; 3]),
            ("no/host", [""; 3]),
        ] {
            assert_eq!([Domain, Host, Directory].map(|level| level.block(url)), blocks, "{url}");
        }
    }
}
