//! Processes that are started one by one, as a scheduler would, and what they let in.

use std::{
    fs::{self, Permissions},
    io::{Read, Write},
    net::{Shutdown, TcpListener, TcpStream},
    os::unix::fs::PermissionsExt,
    process::Command,
    sync::atomic::{AtomicU16, Ordering},
    thread::{self, JoinHandle},
};

use rustix::process::Signal;

use crate::{
    ENDLESS,
    running::{Running, eventually, superstep},
    sandbox,
    support::{Outcome, Sandbox, assert_close},
};

const JOB: &str = "pagerank g.txt -w 1";

pub struct Allocation {
    pub sandbox: Sandbox,
    addresses: Vec<String>,
}

/// A loopback address that no other test has, so that its ports are free.
fn fresh_address() -> String {
    static COUNT: AtomicU16 = AtomicU16::new(0);
    let [_, _, high, low] = std::process::id().to_be_bytes();
    let count = COUNT.fetch_add(1, Ordering::Relaxed);
    format!("127.{high}.{low}.{}:{}", 1 + count % 250, 21010 + count / 250)
}

impl Allocation {
    pub fn new(processes: usize, scale: u32) -> Self {
        let addresses = (0..processes).map(|_| fresh_address()).collect();
        let allocation = Self { sandbox: sandbox(scale), addresses };
        allocation.write_secret("secret", "thirty-two bytes of pure entropy", 0o600);
        allocation
    }

    fn write_secret(&self, name: &str, secret: &str, mode: u32) {
        self.sandbox.write(name, secret);
        fs::set_permissions(self.sandbox.path(name), Permissions::from_mode(mode)).unwrap();
    }

    fn configure(&self, index: usize, command: &mut Command) {
        command.env("SUPERSTEP_HOSTS", self.addresses.join(","));
        command.env("SLURM_PROCID", index.to_string());
        command.env("SUPERSTEP_SECRET_FILE", self.sandbox.path("secret"));
    }

    fn start(&self, index: usize, arguments: &str, settings: &[(&str, &str)]) -> Running {
        self.start_in("", index, arguments, settings)
    }

    pub fn start_in(
        &self,
        folder: &str,
        index: usize,
        arguments: &str,
        settings: &[(&str, &str)],
    ) -> Running {
        let mut command = superstep(&self.sandbox, arguments);
        self.configure(index, command.current_dir(self.sandbox.path(folder)));
        command.envs(settings.iter().copied());
        Running::spawn(command)
    }

    /// Runs a job with a process in each of `folders`, and returns what the first has printed.
    pub fn run_in(&mut self, folders: &[&str], arguments: &str) -> Outcome {
        self.addresses = folders.iter().map(|_| fresh_address()).collect();
        let start = |(index, folder): (usize, &&str)| {
            fs::create_dir_all(self.sandbox.path(folder)).unwrap();
            self.start_in(folder, index, arguments, &[])
        };
        let processes = Vec::from_iter(folders.iter().enumerate().map(start));
        Vec::from_iter(processes.into_iter().map(Running::ok)).remove(0)
    }

    pub fn host(&self, index: usize) -> String {
        format!("host {} ", self.addresses[index].split(':').next().unwrap())
    }
}

fn connect(address: &str) -> TcpStream {
    let mut socket = None;
    eventually("the port to open", || {
        socket = TcpStream::connect(address).ok();
        socket.is_some()
    });
    socket.unwrap()
}

#[test]
fn every_process_reads_the_files_of_the_first_whatever_it_has_itself() {
    let run = Allocation::new(4, 14);
    let graph = run.sandbox.read("g.txt");
    // Of the same size, and different in a single digit of the part that this process reads.
    let mut stale = graph.clone().into_bytes();
    let line = graph[..graph.len() * 7 / 8].rfind('\n').unwrap() + 1;
    stale[line] = if stale[line] == b'1' { b'2' } else { b'1' };
    run.sandbox.write("same/g.txt", &graph).write("none/other", "").write("stale/g.txt", stale);
    let processes = ["", "same", "none", "stale"].into_iter().enumerate().map(|(index, folder)| {
        let mut command = superstep(&run.sandbox, JOB);
        run.configure(index, command.current_dir(run.sandbox.path(folder)));
        Running::spawn(command)
    });
    let outputs = Vec::from_iter(processes).into_iter().map(|process| process.ok().stdout);
    assert!(String::from_iter(outputs) == run.sandbox.ok("pagerank g.txt -n 4 -w 1").stdout);
}

#[test]
fn a_file_that_a_host_has_itself_is_not_sent() {
    let sent = |folder: &str| {
        let run = Allocation::new(2, 14);
        run.sandbox.write("same/g.txt", run.sandbox.read("g.txt")).write("none/other", "");
        let job = "info g.txt -w 1 --stats s.json";
        let mut second = superstep(&run.sandbox, job);
        run.configure(1, second.current_dir(run.sandbox.path(folder)));
        for process in [run.start(0, job, &[]), Running::spawn(second)] {
            process.ok();
        }
        let bytes = run.sandbox.json("s.json")["bytes_sent"].as_u64().unwrap();
        (bytes, run.sandbox.read("g.txt").len() as u64)
    };
    let ((with, size), (without, _)) = (sent("same"), sent("none"));
    assert!(without > with + size / 3, "{without} and {with} bytes for a file of {size}");
}

#[test]
fn processes_that_differ_are_refused_with_the_difference() {
    let run = Allocation::new(2, 4);
    // Bytes after its end change the binary's hash and nothing else.
    let copy = r#"cp "$0" other && echo >> other"#;
    let mut shell = Command::new("sh");
    shell.args(["-c", copy, env!("CARGO_BIN_EXE_superstep")]).current_dir(run.sandbox.path(""));
    assert!(shell.status().unwrap().success());
    let mut other = Command::new(run.sandbox.path("other"));
    run.configure(1, other.args(JOB.split(' ')));
    let refused = |second: Running, difference: &str| {
        for process in [run.start(0, JOB, &[]), second] {
            process.fails(&[&run.host(0), &run.host(1), difference]);
        }
    };
    refused(Running::spawn(other), "differ in binary");
    refused(run.start(1, "pagerank g.txt -w 2", &[]), "differ in worker count");
    refused(run.start(1, &format!("{JOB} --damping 0.5"), &[]), "differ in job");
    refused(run.start(1, JOB, &[("SUPERSTEP_ENCRYPT", "1")]), "differ in encryption");
}

#[test]
fn connections_without_the_secret_do_not_disturb_the_run() {
    let run = Allocation::new(2, 6);
    // So long that the test would hang if the run waited for a silent connection.
    let patient = ("SUPERSTEP_TIMEOUT", "1000");
    let first = run.start(0, JOB, &[patient]);
    let mut strays = Vec::from_iter((0..20).map(|_| connect(&run.addresses[0])));
    strays[0].write_all(b"GET / HTTP/1.1\r\n\r\n").unwrap();
    strays[1].write_all(&[0xff; 200]).unwrap();
    assert_eq!(strays[1].read(&mut [0]).unwrap_or(0), 0);
    run.write_secret("wrong", "the secret of some other run", 0o600);
    let wrong = [("SUPERSTEP_SECRET_FILE", "wrong"), ("SUPERSTEP_TIMEOUT", "2")];
    run.start(1, JOB, &wrong).fails(&[&run.host(0), "secret"]);
    run.start(1, JOB, &[patient]).ok();
    assert_eq!(first.ok().stdout, run.sandbox.ok("pagerank g.txt -n 2 -w 1").stdout);
}

#[test]
fn a_secret_that_others_can_read_is_refused() {
    let run = Allocation::new(2, 4);
    run.write_secret("secret", "thirty-two bytes of pure entropy", 0o644);
    let outcome = run.start(0, JOB, &[]).finish();
    assert_eq!(outcome.status, Some(2));
    assert!(outcome.stderr.contains("open to other users"), "{outcome:#?}");
}

/// Relays one connection to `target`, and returns what came back. It may change one byte of that.
pub fn relay(listener: TcpListener, target: String, altered: Option<usize>) -> JoinHandle<Vec<u8>> {
    thread::spawn(move || {
        let (mut caller, mut target) = (listener.accept().unwrap().0, connect(&target));
        [&caller, &target].iter().for_each(|socket| socket.set_nodelay(true).unwrap());
        let (mut from, mut to) = (caller.try_clone().unwrap(), target.try_clone().unwrap());
        thread::spawn(move || {
            let _ = std::io::copy(&mut from, &mut to);
            to.shutdown(Shutdown::Write)
        });
        let (mut seen, mut buffer) = (Vec::new(), [0; 4096]);
        while let Ok(read @ 1..) = target.read(&mut buffer) {
            let start = seen.len();
            seen.extend_from_slice(&buffer[..read]);
            if let Some(at) = altered.filter(|at| (start..seen.len()).contains(at)) {
                seen[at] ^= 1;
            }
            let _ = caller.write_all(&seen[start..]);
        }
        let _ = caller.shutdown(Shutdown::Write);
        seen
    })
}

#[test]
fn encryption_hides_the_data_and_shows_a_change_to_it() {
    for (encrypt, altered) in [("0", None), ("1", None), ("1", Some(30_000))] {
        let run = Allocation::new(2, 4);
        let edges = (0..5000).map(|id| format!("confidential-{id} confidential-{}\n", id + 1));
        run.sandbox.write("g.txt", String::from_iter(edges));
        let between = fresh_address();
        let seen = relay(TcpListener::bind(&between).unwrap(), run.addresses[0].clone(), altered);
        let (hosts, encryption) =
            (between + "," + &run.addresses[1], ("SUPERSTEP_ENCRYPT", encrypt));
        let first = run.start(0, "info g.txt -w 1", &[encryption]);
        let second = run.start(1, "info g.txt -w 1", &[encryption, ("SUPERSTEP_HOSTS", &hosts)]);
        if altered.is_some() {
            second.fails(&["altered"]);
            first.fails(&["was lost"]);
        } else {
            first.ok();
            second.ok();
        }
        let legible = seen.join().unwrap().windows(12).any(|bytes| bytes == b"confidential");
        assert_eq!(legible, encrypt == "0");
    }
}

#[test]
fn a_process_that_dies_freezes_or_never_starts_is_named_by_the_others() {
    let hasty = [("SUPERSTEP_TIMEOUT", "3")];
    for signal in [Some(Signal::KILL), Some(Signal::STOP), None] {
        let run = Allocation::new(3, 6);
        let others = [0, 2].map(|index| run.start(index, ENDLESS, &hasty));
        let mut victim = signal.map(|signal| (run.start(1, ENDLESS, &hasty), signal));
        if let Some((victim, signal)) = &mut victim {
            victim.working(1)[0].signal(*signal);
        }
        for process in others {
            process.fails(&[&format!("error: {}", run.host(1))]);
        }
    }
}

#[test]
fn an_error_is_printed_by_the_first_process_alone() {
    let run = Allocation::new(2, 8);
    run.sandbox.write("g.txt", run.sandbox.read("g.txt") + "1\t2\theavy\n");
    let [first, second] = [0, 1].map(|index| run.start(index, "pagerank g.txt --weighted", &[]));
    first.fails(&["heavy"]);
    let second = second.finish();
    assert_eq!((second.status, second.stderr.as_str()), (Some(1), ""));
}

#[test]
fn a_process_on_fewer_cores_gets_fewer_vertices_and_less_of_a_traversal() {
    let run = Allocation::new(2, 12);
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let allowed = status.split_once("Cpus_allowed_list:\t").unwrap().1;
    let one_core = allowed.split(['-', ',', '\n']).next().unwrap();
    let user = crate::source(&run.sandbox);
    let job = |job: &str| {
        let job = format!("{job} -w 1 --stats s.json");
        let mut bound = Command::new("taskset");
        bound.args(["-c", one_core, env!("CARGO_BIN_EXE_superstep")]).args(job.split(' '));
        run.configure(1, &mut bound);
        let second = Running::spawn(bound);
        run.start(0, &job, &[]).ok();
        second.ok();
        run.sandbox.json("s.json")
    };
    let stats = job("wcc g.txt --partition cpu");
    let ratio = |of: &dyn Fn(usize) -> Option<f64>| of(0).unwrap() / of(1).unwrap();
    let cores = ratio(&|process| stats["hosts"][process]["cores"].as_f64());
    let vertices = ratio(&|process| stats["partition"]["vertices"][process].as_f64());
    let stats = job(&format!("recommend followees g.txt --user {user} --mapping cpu"));
    let handled = ratio(&|it| stats["traversal"]["workers"][it]["vertices_handled"].as_f64());
    // The bound process's part of the whole.
    let part = |ratio: f64| 1.0 / (1.0 + ratio);
    assert_close(&[vertices, handled].map(part), &[part(cores); 2], 0.04);
}

#[test]
fn ranks_of_mpirun_count_inside_a_slurm_job() {
    for variable in ["OMPI_COMM_WORLD_RANK", "PMI_RANK"] {
        let run = Allocation::new(2, 4);
        let [first, second] = ["0", "1"].map(|rank| run.start(0, JOB, &[(variable, rank)]));
        assert_eq!(first.ok().stdout, run.sandbox.ok("pagerank g.txt -n 2 -w 1").stdout);
        second.ok();
    }
}
