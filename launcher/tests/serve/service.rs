//! A running service, and a client that is just enough for it.

use std::{
    fs::{self, File},
    io::{self, BufRead, BufReader, Read, Write},
    net::TcpStream,
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};

use crate::support::Sandbox;

pub const TOKEN: &str = "a+token/for=the-tests";
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Service {
    child: Child,
    pub address: String,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub bytes: Vec<u8>,
}

impl Reply {
    pub fn text(&self) -> &str {
        str::from_utf8(&self.bytes).unwrap()
    }

    #[track_caller]
    pub fn json(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text());
        serde_json::from_slice(&self.bytes).unwrap()
    }

    #[track_caller]
    pub fn assert_refused(&self, status: u16, fault: &str) {
        let body = self.json(status);
        assert!(
            body["error"].as_str().unwrap().contains(fault) && body["help"].is_string(),
            "{body}"
        );
    }
}

/// Sends `request` as it is, and reads to the end of the connection.
pub fn exchange(address: &str, request: &[u8]) -> io::Result<Reply> {
    let (mut stream, mut bytes) = (TcpStream::connect(address)?, Vec::new());
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.write_all(request)?;
    stream.read_to_end(&mut bytes)?;
    let end =
        bytes.windows(4).position(|it| it == b"\r\n\r\n").ok_or(io::ErrorKind::UnexpectedEof)?;
    let head = String::from_utf8(bytes.drain(..end + 4).collect()).unwrap();
    Ok(Reply { status: head[9..12].parse().unwrap(), bytes })
}

/// A request with the token, where `line` is as `GET /healthz` and each of `headers` ends its line.
pub fn request(line: &str, headers: &str, body: &str) -> Vec<u8> {
    let fixed = format!(
        "Host: x\r\nConnection: close\r\nAuthorization: Bearer {TOKEN}\r\nContent-Length: {}",
        body.len()
    );
    format!("{line} HTTP/1.1\r\n{headers}{fixed}\r\n\r\n{body}").into_bytes()
}

#[track_caller]
pub fn until<T>(mut found: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = found() {
            return found;
        }
        assert!(started.elapsed() < PATIENCE, "it has not happened in time");
        thread::sleep(Duration::from_millis(10));
    }
}

impl Service {
    pub fn start(sandbox: &Sandbox, arguments: &str) -> Self {
        sandbox.write("token", format!("{TOKEN}\n"));
        Self::start_as_given(
            sandbox,
            &format!("{arguments} --listen 127.0.0.1:0 --token-file token"),
        )
    }

    /// Its standard error goes to the file `log`.
    pub fn start_as_given(sandbox: &Sandbox, arguments: &str) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_superstep"));
        command.arg("serve").args(shlex::split(arguments).unwrap()).current_dir(sandbox.path(""));
        command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(File::create(sandbox.path("log")).unwrap());
        let (mut service, mut line) =
            (Self { child: command.spawn().unwrap(), address: String::new() }, String::new());
        BufReader::new(service.child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        let address = line.trim().strip_prefix("listening on http://");
        service.address =
            address.unwrap_or_else(|| panic!("{line}{}", sandbox.read("log"))).to_owned();
        service
    }

    pub fn call(&self, line: &str, headers: &str, body: &str) -> Reply {
        exchange(&self.address, &request(line, headers, body)).unwrap()
    }

    pub fn get(&self, path: &str) -> Reply {
        self.call(&format!("GET {path}"), "", "")
    }

    pub fn post(&self, path: &str, body: &Value) -> Reply {
        self.call(&format!("POST {path}"), "", &body.to_string())
    }

    #[track_caller]
    pub fn rows(&self, query: &str) -> Value {
        self.post("/v1/query", &json!({"query": query})).json(200)["rows"].take()
    }

    /// Starts a PageRank that never converges, and returns the path of its job.
    pub fn start_endless_job(&self) -> String {
        let job =
            self.post("/v1/run/pagerank?wait=false", &json!({"iterations": 1u64 << 40})).json(202);
        format!("/v1/jobs/{}", job["id"].as_str().unwrap())
    }

    pub fn await_supersteps(&self, job: &str) {
        until(|| self.get(job).json(200)["superstep"].as_u64());
    }

    pub fn await_state(&self, job: &str, state: &str) -> Value {
        until(|| Some(self.get(job).json(200)).filter(|job| job["state"] == state))
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    /// The processes that it has started.
    pub fn children(&self) -> Vec<Pid> {
        let parent = self.child.id().to_string();
        let is_child = |id: &i32| {
            let status = fs::read_to_string(format!("/proc/{id}/stat")).unwrap_or_default();
            status
                .rsplit_once(") ")
                .is_some_and(|(_, rest)| rest.split(' ').nth(1) == Some(&parent))
        };
        let ids = fs::read_dir("/proc")
            .unwrap()
            .filter_map(|it| it.ok()?.file_name().to_str()?.parse().ok());
        ids.filter(is_child).filter_map(Pid::from_raw).collect()
    }

    pub fn exit_status(&mut self) -> Option<i32> {
        until(|| self.child.try_wait().unwrap()).code()
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
