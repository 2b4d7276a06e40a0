//! Telling which processes share a machine or a container, and so its cores and memory.

use serde::{Deserialize, Serialize};

use crate::platform::{self, Scope};

/// Where a process runs, and under which limits.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Machine {
    kernel: String,
    memory: Vec<Scope>,
    cores: Vec<(Scope, f64)>,
}

impl Machine {
    pub fn here() -> Self {
        let memory = platform::memory_limits().into_iter().map(|limit| limit.scope).collect();
        Self { kernel: platform::machine_id(), memory, cores: platform::core_limits() }
    }

    /// How many of `all`, which includes this process, count against its limit of this `scope`.
    pub fn sharers(&self, scope: &Scope, all: &[Self]) -> usize {
        let shares = |other: &&Self| {
            let mut scopes = other.memory.iter().chain(other.cores.iter().map(|limit| &limit.0));
            other.kernel == self.kernel && scopes.any(|other| other == scope)
        };
        if *scope == Scope::Process { 1 } else { all.iter().filter(shares).count().max(1) }
    }

    /// The cores that this process has to itself, which may be less than one.
    pub fn own_cores(&self, all: &[Self]) -> f64 {
        let shares =
            self.cores.iter().map(|(scope, cores)| cores / self.sharers(scope, all) as f64);
        shares.reduce(f64::min).unwrap_or(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A process on a machine of 16 cores, in a container with a quota of 2.
    fn contained(kernel: &str, container: u64) -> Machine {
        let group = Scope::Group(0, container);
        Machine {
            kernel: kernel.to_owned(),
            memory: vec![group.clone(), Scope::Machine, Scope::Process],
            cores: vec![(group, 2.0), (Scope::Cores("ffff".to_owned()), 16.0)],
        }
    }

    #[test]
    fn a_limit_is_divided_only_among_the_processes_under_it() {
        let all =
            [("a", 1), ("a", 2), ("a", 3), ("a", 3), ("b", 1)].map(|it| contained(it.0, it.1));
        let sharers = |it: &Machine| Vec::from_iter(it.memory.iter().map(|s| it.sharers(s, &all)));
        assert_eq!([0, 2, 4].map(|it| sharers(&all[it])), [[1, 4, 1], [2, 4, 1], [1, 1, 1]]);
        assert_eq!([0, 2, 4].map(|it| all[it].own_cores(&all)), [2.0, 1.0, 2.0]);
    }
}
