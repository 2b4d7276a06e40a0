//! Grouping pages by their URLs.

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
    /// # use superstep::UrlLevel;
    /// let url = "http://WWW.Example.org:8080/a/b.html?back=/c/d";
    /// assert_eq!(UrlLevel::Domain.block(url), "example.org");
    /// assert_eq!(UrlLevel::Host.block(url), "www.example.org");
    /// assert_eq!(UrlLevel::Directory.block(url), "www.example.org/a");
    /// ```
    pub fn block(self, url: &str) -> String {
        let rest = url.split_once("//").map_or("", |(_, rest)| rest);
        let rest = rest.split(['?', '#']).next().unwrap_or(rest);
        let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        let authority = authority.rsplit('@').next().unwrap_or(authority);
        let end = authority.find(']').map(|bracket| bracket + 1).or_else(|| authority.find(':'));
        let host = authority[..end.unwrap_or(authority.len())].to_lowercase();
        match self {
            Self::Domain if host.starts_with('[') || host.parse::<std::net::Ipv4Addr>().is_ok() => {
                host
            }
            Self::Domain => {
                let host = host.trim_end_matches('.');
                host[host.rmatch_indices('.').nth(1).map_or(0, |(dot, _)| dot + 1)..].to_owned()
            }
            Self::Host => host,
            Self::Directory => host + &path[..path.rfind('/').unwrap_or(0)],
            Self::Page => url.to_owned(),
        }
    }
}
