//! What the release promises: its public paths, its programs, and its command line.
//!
//! These files record the release. When one of them fails, mend the product and not the test.

mod command_line;
mod paths;
#[path = "../support/mod.rs"]
mod support;

/// The examples as released. `pagerank` is also the program of the README and the guide.
#[allow(dead_code)]
mod examples {
    mod bipartite_matching;
    #[cfg(feature = "abomonation")]
    mod encodings;
    mod maximum_value;
    mod pagerank;
}

/// The programs of the manual as released. Those that need files or a launcher are only compiled.
#[allow(dead_code, unused_variables)]
mod manual {
    mod lattice;
    mod metapaths;
    mod prune;
    mod shortest_paths;
    mod simrank;
    mod store;
    mod structure;
    mod traversals;
    mod watch_components;
    mod watch_widest;
    mod word_count;
}
