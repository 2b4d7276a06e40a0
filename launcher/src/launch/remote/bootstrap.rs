//! Getting the agent to run on a host that has nothing but a shell.

use std::{
    fs,
    path::{Path, PathBuf},
};

use superstep::{Error, Result, cluster::protocol};

/// Marks the script's lines, to tell them from whatever the login prints.
const MARK: &str = "superstep-bootstrap:";

/// A binary to be copied.
#[derive(Clone)]
pub struct Binary {
    pub path: PathBuf,
    pub digest: String,
    pub len: u64,
}

impl Binary {
    pub fn at(path: &Path) -> Result<Self> {
        let read = || {
            let (digest, len) = (protocol::digest(path)?.to_string(), fs::metadata(path)?.len());
            Ok(Self { path: path.to_owned(), digest, len })
        };
        read().map_err(|cause| Error::io("read", path, &cause))
    }
}

/// How far the script has come.
#[derive(Clone, Default, PartialEq)]
pub enum ScriptStep {
    /// It has printed nothing yet.
    #[default]
    Login,
    /// It runs, on a system of this name.
    Shell(String),
    /// It reads the binary from its standard input.
    Copy,
    /// It hands over to the agent.
    Agent,
}

impl ScriptStep {
    /// The step that a line of output announces, if any.
    pub fn announced_by(line: &str) -> Option<Self> {
        Some(match line.split_once(MARK)?.1.trim() {
            "copy" => Self::Copy,
            "agent" => Self::Agent,
            system => Self::Shell(system.to_owned()),
        })
    }
}

/// The line for the host's login shell. It holds nothing of the user's.
///
/// That shell may be any, so the script is one line for `sh`, in single quotes, without a quote,
/// backslash or `!` for another shell to treat specially.
pub fn command_line(agent: &Binary) -> String {
    let Binary { digest, len, .. } = agent;
    let script = format!(
        r#"
        echo "{MARK} $(uname -sm)";
        mask=$(umask); umask 077;
        own() {{ mkdir -p "$1" && [ -O "$1" ] && [ -w "$1" ] && [ "$(find "$1" -prune -type d)" ]; }};
        cache="${{SUPERSTEP_CACHE:-${{XDG_CACHE_HOME:-$HOME/.cache}}/superstep}}";
        own "$cache" 2>/dev/null || {{ cache="${{TMPDIR:-/tmp}}/superstep-$(id -u)"; own "$cache"; }}
            || {{ echo "no folder of its own can be made at $cache" >&2; exit 1; }};
        binary="$cache/{digest}";
        if [ "$("$binary" agent --digest 2>/dev/null </dev/null)" = {digest} ]; then :; else
            part=$(mktemp "$cache/part.XXXXXX") || exit 1;
            discard() {{ rm -f "$part"; }}; trap discard EXIT; trap exit HUP INT PIPE TERM;
            echo "{MARK} copy";
            head -c {len} >"$part" && [ $(wc -c <"$part") -eq {len} ]
                && chmod 700 "$part" && mv -f "$part" "$binary" || exit 1;
        fi;
        umask "$mask";
        echo "{MARK} agent";
        exec "$binary" agent
        "#
    );
    format!("exec sh -c '{}'", Vec::from_iter(script.split_whitespace()).join(" "))
}
