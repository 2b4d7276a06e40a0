//! Standing hosts: on loopback, where they announce nothing, and by mDNS in network namespaces.

use std::{
    fs::{self, Permissions},
    io::{Read, Write},
    net::{TcpListener, TcpStream},
    os::unix::fs::PermissionsExt,
    time::Duration,
};

use rustix::process::Signal;

use crate::{
    ENDLESS, assert_same_ranks,
    namespaces::{HOSTS, Hosts},
    running::{Running, eventually, names, superstep},
    sandbox,
    scheduler::relay,
    support::{Sandbox, example},
};

const TASKS: &str = "1>2 1>3 2>4 3>5 5>4 4>6";
const LONGEST_PATHS: &str = "1 0\n2 1\n3 1\n4 3\n5 2\n6 4\n";

fn write_key(sandbox: &Sandbox, name: &str, key: &str, mode: u32) {
    fs::set_permissions(sandbox.write(name, key).path(name), Permissions::from_mode(mode)).unwrap();
}

fn write_keys(sandbox: &Sandbox) {
    write_key(sandbox, "key", "thirty-two bytes of pure entropy", 0o600);
    write_key(sandbox, "wrong", "the key of some other laboratory", 0o600);
}

pub fn address_of(host: &Running) -> String {
    eventually("the host to listen", || host.output("stdout").ends_with('\n'));
    host.output("stdout").trim().strip_prefix("listening on ").unwrap().to_owned()
}

/// Hosts on loopback.
struct Lab {
    hosts: Vec<Running>,
    addresses: Vec<String>,
    sandbox: Sandbox,
}

impl Lab {
    fn new(slots: &[usize]) -> Self {
        let sandbox = sandbox(6);
        write_keys(&sandbox);
        let hosts = Vec::from_iter(slots.iter().zip(1..).map(|(slots, number)| {
            let arguments =
                format!("host --key-file key --listen 127.0.0.{number}:0 --slots {slots}");
            let mut command = superstep(&sandbox, &arguments);
            command.env("SUPERSTEP_CACHE", sandbox.path("cache"));
            Running::spawn(command)
        }));
        Self { addresses: hosts.iter().map(address_of).collect(), hosts, sandbox }
    }

    fn flags(&self) -> String {
        format!("--discover {} --key-file key", self.addresses.join(","))
    }

    fn start(&self, arguments: &str) -> Running {
        Running::start(&self.sandbox, &format!("{arguments} {}", self.flags()))
    }

    fn jobs(&self) -> Vec<f64> {
        self.start("hosts").ok().numbers(4)
    }
}

#[test]
fn listed_hosts_run_commands_and_programs_in_all_their_slots() {
    let lab = Lab::new(&[2, 4]);
    let listing = lab.start("hosts").ok();
    assert!(listing.stdout.starts_with("host\tslots\tmemory\tload\tjobs\n"), "{listing:#?}");
    assert_eq!(lab.addresses.iter().map(|it| listing.value(it)).collect::<Vec<_>>(), ["2", "4"]);
    assert_same_ranks(
        &lab.start("pagerank g.txt --stats s.json").ok(),
        &lab.sandbox.ok("pagerank g.txt"),
    );
    let stats = lab.sandbox.json("s.json");
    assert_eq!([&stats["processes"], &stats["workers"]], [3, 6]);
    assert_eq!(stats["hosts"][2]["host"], lab.addresses[1]);
    assert_eq!(stats["hosts"][2]["memory_bytes"], listing.numbers(2)[1] as u64);

    lab.sandbox.graph("tasks.txt", TASKS).link("mine", &example("longest-path"));
    assert_eq!(
        lab.sandbox.ok(&format!("launch {} -- ./mine tasks.txt", lab.flags())).stdout,
        LONGEST_PATHS
    );
    assert_eq!(names(lab.sandbox.path("cache")).len(), 1);
    lab.sandbox.fails(&format!("info g.txt -w 5 {}", lab.flags()), 2, &["slots for 5 workers"]);
}

#[test]
fn runs_share_the_slots_or_wait_their_turn() {
    let mut lab = Lab::new(&[2, 2]);
    let endless = lab.start(&format!("{ENDLESS} -w 1"));
    lab.hosts.iter_mut().for_each(|host| drop(host.working(1)));
    lab.start("pagerank g.txt -w 1 --stats s.json").ok();
    assert_eq!(lab.sandbox.json("s.json")["hosts"][0]["jobs"], 2);

    let [gives_up, first, second] = [(); 3].map(|()| lab.start("pagerank g.txt -w 2"));
    for run in [&gives_up, &first, &second] {
        eventually("the queue", || run.output("stderr").contains("waiting for free slots"));
    }
    assert_eq!(lab.jobs(), [1.0, 1.0]);
    gives_up.first().signal(Signal::INT);
    assert_eq!(gives_up.finish().status, None);
    endless.first().signal(Signal::KILL);
    assert_eq!(first.ok().stdout, second.ok().stdout);
    assert_eq!(lab.jobs(), [0.0, 0.0]);
    lab.hosts.iter().for_each(|host| assert_eq!(host.processes().len(), 1));
}

#[test]
fn a_stopped_host_takes_its_processes_along_and_is_left_out() {
    let mut lab = Lab::new(&[1, 1]);
    let run = lab.start(&format!("{ENDLESS} --retries 1"));
    lab.hosts.iter_mut().for_each(|host| drop(host.working(1)));
    lab.hosts[1].first().signal(Signal::TERM);
    lab.hosts.remove(1).ok();
    eventually("the retry", || run.output("stderr").contains("it is left out"));
    let listing = lab.start("hosts").ok();
    assert!(
        listing.rows().len() == 1 && listing.stderr.contains(&lab.addresses[1]),
        "{listing:#?}"
    );
    lab.hosts[0].working(1);
}

#[test]
fn a_key_that_is_wrong_short_or_readable_gets_nothing() {
    let lab = Lab::new(&[1]);
    write_key(&lab.sandbox, "short", "password", 0o600);
    write_key(&lab.sandbox, "open", "thirty-two bytes of pure entropy", 0o640);
    let discover = format!("--discover {}", lab.addresses[0]);
    for command in ["hosts", "info g.txt"] {
        let wrong = format!("{command} {discover} --key-file wrong");
        assert_eq!(lab.sandbox.fails(&wrong, 1, &["does not accept this key"]).stdout, "");
    }
    for command in [&format!("info g.txt {discover}"), "host --listen 127.0.0.1:0"] {
        lab.sandbox.fails(&format!("{command} --key-file short"), 2, &["too short"]);
        lab.sandbox.fails(&format!("{command} --key-file open"), 2, &["open to other users"]);
    }
    assert_eq!(lab.hosts[0].output("stderr"), "");
}

#[test]
fn connections_that_prove_nothing_are_bounded_in_number_and_time() {
    let lab = Lab::new(&[1]);
    let mut idle = Vec::from_iter((0..100).map(|_| TcpStream::connect(&lab.addresses[0]).unwrap()));
    let mut slow = idle.pop().unwrap();
    assert_eq!(lab.jobs(), [0.0]);
    idle.iter().for_each(|socket| socket.set_nonblocking(true).unwrap());
    assert!(idle.iter().filter(|socket| socket.peek(&mut [0]).is_err()).count() <= 64);
    // It is never silent for long, and would take 20 seconds over its handshake.
    slow.set_read_timeout(Some(Duration::from_millis(350))).unwrap();
    assert!((0..57).any(|_| slow.write_all(b"s").is_err() || slow.read(&mut [0]).is_ok()));
}

#[test]
fn nothing_that_a_host_says_is_in_the_clear() {
    let lab = Lab::new(&[1]);
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let between = listener.local_addr().unwrap();
    lab.sandbox.graph("secret.txt", "confidential>classified");
    let probe = relay(listener.try_clone().unwrap(), lab.addresses[0].clone(), None);
    let run = Running::start(
        &lab.sandbox,
        &format!("wcc secret.txt --discover {between} --key-file key"),
    );
    probe.join().unwrap();
    let seen = relay(listener, lab.addresses[0].clone(), None).join().unwrap();
    assert!(run.ok().stdout.contains("confidential") && seen.len() > 200);
    assert!(!String::from_utf8_lossy(&seen).contains("confidential"));
}

#[test]
fn hosts_without_sshd_are_found_by_mdns() {
    let Some(net) = Hosts::bare(8) else { return };
    write_keys(&net.0);
    let [key, wrong] =
        ["key", "wrong"].map(|it| format!("--key-file {}", net.0.path(it).display()));
    // One listens on its address alone, and the others on all of theirs.
    let hosts = [(1, ""), (2, "--listen 10.77.0.102:7000"), (3, "")]
        .map(|(host, flags)| net.start_on(host, &format!("host {key} --slots 1 {flags}")));
    hosts.iter().for_each(|host| drop(address_of(host)));
    let listing = net.start_on(0, &format!("hosts {key}")).ok();
    let found = Vec::from_iter(listing.rows().into_iter().map(|row| row[0]));
    assert_eq!(found, ["10.77.0.101:7451", "10.77.0.102:7000", "10.77.0.103:7451"]);

    let refused = net.start_on(0, &format!("pagerank g.txt --discover {wrong}"));
    let ranks = net.start_on(0, &format!("pagerank g.txt --discover {key}")).ok();
    assert!(ranks.stderr.contains("in 3 processes"), "{}", ranks.stderr);
    assert_same_ranks(&ranks, &net.0.ok("pagerank g.txt"));
    refused.fails(&["does not accept this key"]);
    net.0.graph("net/data/tasks.txt", TASKS);
    let program = example("longest-path");
    let launch = format!("launch --discover {key} -- {} tasks.txt", program.display());
    assert_eq!(net.start_on(0, &launch).ok().stdout, LONGEST_PATHS);

    let mut run = net.start_on(0, &format!("{ENDLESS} --discover {key}"));
    HOSTS.iter().for_each(|&host| drop(net.working(&mut run, host)));
    run.first().signal(Signal::KILL);
    for host in HOSTS {
        eventually("the host to clear", || net.processes(host).len() == 1);
    }
}
