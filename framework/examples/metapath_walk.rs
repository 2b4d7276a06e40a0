//! Random walks along a meta-path: `metapath_walk GRAPH --undirected --path APA`.
//!
//! An id starts with the letter of its type, as `A:17` does. A walker is a message, and holds the
//! names of the vertices that it has visited. All take their steps together.

use superstep::{cli::clap, io::RowStream, *};

#[derive(clap::Args)]
struct Flags {
    /// The types to walk through again and again, a letter each; the last is the first
    #[arg(long)]
    path: String,
    /// Walks from each vertex of the first type
    #[arg(long, default_value_t = 10)]
    walks: u64,
    /// The most vertices in a walk
    #[arg(long, default_value_t = 80, value_parser = clap::value_parser!(u64).range(1..))]
    length: u64,
}

/// A state is the vertex's name, and an edge holds the type of its target.
struct Walkers<'a>(&'a Flags, &'a [u8], &'a RowStream<(String,)>);

impl VertexProgram<u8> for Walkers<'_> {
    type State = String;
    type Message = Each<Vec<u8>>;
    type Aggregate = ();
    type Global = ();

    fn init(&self, _: &VertexInfo<u8>) -> String {
        String::new()
    }

    fn compute(&mut self, vertex: &mut Vertex<Self, u8>, inbox: Inbox<Vec<u8>>) {
        let (Self(flags, types, done), step) = (&self, vertex.superstep());
        let starts = step == 0 && vertex.state().as_bytes()[0] == types[0];
        let new = (0..if starts { flags.walks } else { 0 }).map(|_| Vec::new());
        let wanted = (step + 1 < flags.length).then(|| types[(step as usize + 1) % types.len()]);
        let edges = Vec::from_iter(vertex.edges().filter(|edge| Some(*edge.value()) == wanted));
        for mut walk in inbox.into_iter().map(std::mem::take).chain(new) {
            walk.extend((step > 0).then_some(b' '));
            walk.extend(vertex.state().as_bytes());
            match edges.get(vertex.random().below(edges.len() as u64) as usize) {
                Some(&edge) => vertex.send_along(edge, walk),
                None => done.push((String::from_utf8_lossy(&walk).into_owned(),)),
            }
        }
        vertex.halt();
    }

    fn master(&self, _: &mut Master<()>) -> Result<()> {
        self.2.flush()
    }
}

fn main() -> std::process::ExitCode {
    cli::main_with(|cli::Job { worker, flags, input, output, top, .. }: cli::Job<Flags>| {
        top.inspect(|_| worker.warn("walks have no top, so all are written"));
        let path = flags.path.as_bytes();
        let Some((_, types)) = path.split_last().filter(|(last, rest)| rest.first() == Some(last))
        else {
            return Err(Error::usage("--path has to end with its first type, as APA does"));
        };
        let graph = input.load::<()>(worker)?;
        let names = graph.states(|_| ()).with_names()?.map(|_, (name, ())| name);
        let types_of_vertices = names.clone().map(|_, name| name.as_bytes()[0]);
        let graph = graph.join_targets(types_of_vertices, |_, &kind| kind)?;
        let done = output.stream(["walk".into()])?;
        graph.run_from(Walkers(flags, types, &done), names)?;
        done.finish()
    })
}
