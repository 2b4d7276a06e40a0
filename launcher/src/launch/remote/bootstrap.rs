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
///
/// Before a copy it runs an empty file, which fails on a `noexec` mount. On a full disk it still
/// reads the whole binary, so that it can ask for it again for the next folder.
pub fn command_line(agent: &Binary) -> String {
    let Binary { digest, len, .. } = agent;
    let script = format!(
        r#"
        echo "{MARK} $(uname -sm)";
        mask=$(umask); umask 077;
        usual="${{SUPERSTEP_CACHE:-${{XDG_CACHE_HOME:-$HOME/.cache}}/superstep}}";
        spare="${{TMPDIR:-/tmp}}/superstep-$(id -u)";
        own() {{ [ -O "$1" ] && [ -w "$1" ] && [ "$(find "$1" -prune -type d)" ]; }};
        cached() {{
            binary="$1/{digest}";
            own "$1" && [ "$("$binary" agent --digest </dev/null)" = {digest} ];
        }};
        part=; discard() {{ [ -z "$part" ] || rm -f "$part"; }};
        trap discard EXIT; trap exit HUP INT PIPE TERM;
        copy() {{
            binary="$1/{digest}"; discard;
            mkdir -p "$1" && own "$1" && part=$(mktemp "$1/part.XXXXXX")
                && chmod u+x "$part" && "$part" </dev/null && echo "{MARK} copy"
                && head -c {len} | {{ cat >"$part" || cat >/dev/null; }}
                && [ $(wc -c <"$part") -eq {len} ] && chmod 700 "$part" && mv -f "$part" "$binary";
        }};
        {{ cached "$usual" || cached "$spare" || copy "$usual"; }} 2>/dev/null || copy "$spare"
            || {{ echo "neither $usual nor $spare takes a program" >&2; exit 1; }};
        umask "$mask";
        echo "{MARK} agent";
        exec "$binary" agent
        "#
    );
    format!("exec sh -c '{}'", Vec::from_iter(script.split_whitespace()).join(" "))
}
