//! Three hosts in network namespaces, over real ssh. `SUPERSTEP_TEST_HOSTS=1` switches these on.

use std::{fs, process::Command};

use rustix::process::Signal;

use crate::{
    ENDLESS, assert_same_ranks,
    running::{Process, Running, eventually, names},
    sandbox, source,
    support::Sandbox,
};

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../hosts/test-hosts");
pub const HOSTS: [usize; 3] = [1, 2, 3];

/// The hosts, with `g.txt` in the data folder of the launcher's alone.
pub struct Hosts(pub Sandbox);

impl Hosts {
    pub fn up(scale: u32) -> Option<Self> {
        Self::raise("up", scale)
    }

    /// Hosts without sshd.
    pub fn bare(scale: u32) -> Option<Self> {
        Self::raise("bare", scale)
    }

    fn raise(action: &str, scale: u32) -> Option<Self> {
        std::env::var_os("SUPERSTEP_TEST_HOSTS")?;
        let hosts = Self(sandbox(scale));
        succeed(&mut hosts.script(action));
        hosts.0.write("net/data/g.txt", hosts.0.read("g.txt"));
        Some(hosts)
    }

    fn script(&self, action: &str) -> Command {
        let mut command = Command::new("bash");
        command.args([SCRIPT, action]).arg(self.0.path("net"));
        command
    }

    pub fn remove(&self, host: usize) {
        succeed(self.script("remove").arg(host.to_string()));
    }

    pub fn on(&self, host: usize, words: &[&str]) -> Command {
        let mut command = self.script("on");
        command.arg(host.to_string()).args(words).current_dir(self.0.path("net/data"));
        command
    }

    /// Starts `superstep` on a host.
    pub fn start_on(&self, host: usize, arguments: &str) -> Running {
        let mut command = self.on(host, &[env!("CARGO_BIN_EXE_superstep")]);
        command.args(shlex::split(arguments).unwrap());
        Running::spawn(command)
    }

    pub fn start(&self, arguments: &str) -> Running {
        self.start_on(
            0,
            &format!("{arguments} --hostfile ../hostfile --ssh 'ssh -F ../ssh_config'"),
        )
    }

    /// The processes on a host, once it works on `run`.
    pub fn working(&self, run: &mut Running, host: usize) -> Vec<Process> {
        let mut processes = Vec::new();
        eventually("the workers", || {
            assert!(!run.has_ended(), "{}", run.output("stderr"));
            processes = self.processes(host);
            processes.iter().any(|process| process.is_working())
        });
        processes
    }

    /// An endless run, once every host works on it.
    fn start_endless(&self, flags: &str) -> Running {
        let mut run = self.start(&format!("{ENDLESS} -w 1 -o ranks.tsv {flags}"));
        HOSTS.iter().for_each(|&host| drop(self.working(&mut run, host)));
        run
    }

    /// The processes on a host, apart from its ssh server.
    pub fn processes(&self, host: usize) -> Vec<Process> {
        let ids = succeed(self.script("pids").arg(host.to_string()));
        let ours = |process: &Process| {
            fs::read_to_string(process.entry("comm")).is_ok_and(|name| !name.starts_with("sshd"))
        };
        ids.lines().map(|id| Process(id.parse().unwrap())).filter(ours).collect()
    }

    #[track_caller]
    fn assert_nothing_remains(&self) {
        for host in HOSTS {
            eventually("the host to clear", || self.processes(host).is_empty());
            for folder in ["tmp", "data"] {
                assert_eq!(names(self.0.path(&format!("net/host{host}/{folder}"))), [""; 0]);
            }
            assert_eq!(names(self.0.path(&format!("net/host{host}/.cache/superstep"))).len(), 1);
        }
        assert_eq!(names(self.0.path("net/data")), ["g.txt"]);
    }
}

impl Drop for Hosts {
    fn drop(&mut self) {
        let _ = self.script("down").status();
    }
}

#[track_caller]
fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn three_hosts_without_the_input_match_one_process() {
    let Some(hosts) = Hosts::up(14) else { return };
    hosts.0.write("net/hostfile", "host1 slots=1\nhost2:2101 slots=2\nhost3 slots=1\n");
    let sssp = format!("sssp g.txt --source {}", source(&hosts.0));
    let (ranks, distances) = (hosts.0.ok("pagerank g.txt -w 1"), hosts.0.ok(&sssp));
    for flags in ["", "--encrypt"] {
        assert_same_ranks(&hosts.start(&format!("pagerank g.txt {flags}")).ok(), &ranks);
        hosts.start(&format!("{sssp} {flags} -o distances.tsv")).ok();
        assert!(hosts.0.read("net/data/distances.tsv") == distances.stdout);
    }
    hosts.0.write("net/hostfile", "localhost\nhost2\nlocalhost\n");
    assert_same_ranks(&hosts.start("pagerank g.txt").ok(), &ranks);
}

#[test]
fn a_refused_key_or_an_unknown_host_is_named() {
    let Some(hosts) = Hosts::up(4) else { return };
    hosts.0.write("net/hostfile", "host1\nnowhere.invalid\n");
    hosts.start("info g.txt").fails(&["line 2", "host nowhere.invalid"]);
    hosts.0.write("net/hostfile", "host2\n").write("net/keys/user.pub", "");
    hosts.start("info g.txt").fails(&["host host2", "Permission denied"]);
}

#[test]
fn a_cut_link_ends_the_run_and_names_the_host() {
    let Some(hosts) = Hosts::up(6) else { return };
    // First the data alone, which leaves the launcher in touch with every host; then ssh too.
    for spared in ["tcp dport 22 accept; tcp sport 22 accept;", ""] {
        let run = hosts.start_endless("--timeout 4");
        let chain = |hook| {
            format!("chain {hook} {{ type filter hook {hook} priority 0; {spared} drop; }};")
        };
        let rules = format!("table inet cut {{ {} {} }}", chain("input"), chain("output"));
        succeed(&mut hosts.on(2, &["nft", &rules]));
        run.fails(&["error: host host2 "]);
        hosts.assert_nothing_remains();
        succeed(&mut hosts.on(2, &["nft", "delete table inet cut"]));
    }
}

#[test]
fn nothing_remains_on_any_host_however_the_run_ends() {
    let Some(hosts) = Hosts::up(6) else { return };
    for signal in [Signal::INT, Signal::KILL] {
        let run = hosts.start_endless("");
        run.first().signal(signal);
        assert_eq!(run.finish().status, None);
        hosts.assert_nothing_remains();
    }
    for signal in [Signal::KILL, Signal::STOP] {
        let run = hosts.start_endless("--timeout 4");
        let struck = hosts.processes(3);
        struck.iter().for_each(|process| process.signal(signal));
        run.fails(&["error: host host3 "]);
        hosts.processes(3).iter().for_each(|process| process.signal(Signal::CONT));
        hosts.assert_nothing_remains();
    }
}

#[test]
fn hosts_recover_from_checkpoints_that_each_keeps_for_itself() {
    let Some(hosts) = Hosts::up(10) else { return };
    let job = "pagerank g.txt -w 1 --iterations 2000";
    let run =
        hosts.start(&format!("{job} --checkpoint-dir saved --checkpoint-every 50 --retries 1"));
    eventually("two checkpoints", || names(hosts.0.path("net/host2/data/saved")).len() >= 2);
    hosts.processes(2).iter().for_each(|process| process.signal(Signal::KILL));
    let outcome = run.ok();
    assert!(outcome.stderr.contains("resuming from"), "{}", outcome.stderr);
    assert!(outcome.stdout == hosts.start(job).ok().stdout);
}

#[test]
fn a_full_disk_is_an_error_that_keeps_the_last_checkpoint() {
    let Some(hosts) = Hosts::up(12) else { return };
    // The disk has room for one checkpoint and a half, and then grows.
    let script = r#"
        job="$0 pagerank g.txt -n 2 -w 1 --iterations 9 --checkpoint-dir saved --checkpoint-every"
        mkdir saved && mount -t tmpfs none saved && $job 5 -q >whole || exit
        mount -o remount,size=$(($(du -sk saved | cut -f1) * 3 / 2))k saved || exit
        $job 2 && exit 1
        mount -o remount,size=100m saved && $job 2 --resume | cmp - whole
    "#;
    let run = Running::spawn(hosts.on(0, &["sh", "-c", script, env!("CARGO_BIN_EXE_superstep")]));
    let said = run.ok().stderr;
    assert!(said.contains("No space left"), "{said}");
    assert!(said.contains("resuming from the checkpoint of superstep 2"), "{said}");
}
