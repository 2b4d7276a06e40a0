//! Random walks along a meta-path: `metapath_walk GRAPH --undirected --path APA`.
//!
//! An id starts with the letter of its type, as `A:17` does. A walker is its count of steps and its
//! text so far. It goes on within a process, and is a message between processes.

use superstep::{cli::clap, io::RowStream, *};

#[derive(clap::Args)]
struct Flags {
    /// The types to walk through again and again, a letter each; the last is the first
    #[arg(long)]
    path: String,
    /// Walks from each vertex of the first type
    #[arg(long, default_value_t = 10)]
    walks: usize,
    /// The most vertices in a walk
    #[arg(long, default_value = "80")]
    length: std::num::NonZeroUsize,
}

/// The edges and the names of the whole process. An edge holds the type of its target.
struct Walkers<'a>(&'a Flags, &'a ProcessRows<u8>, &'a [String], &'a RowStream<(String,)>);
impl VertexProgram<u8> for Walkers<'_> {
    type State = ();
    type Message = Each<(usize, String)>;
    type Aggregate = ();
    type Global = ();
    fn init(&self, _: &VertexInfo<u8>) {}
    fn compute(&mut self, vertex: &mut Vertex<Self, u8>, inbox: Inbox<(usize, String)>) {
        let Self(Flags { path, walks, length }, rows, names, done) = *self;
        let (here, types) = (rows.index_of(vertex.id()).unwrap(), &path.as_bytes()[1..]);
        let starts = vertex.superstep() == 0 && names[here].as_bytes()[0] == path.as_bytes()[0];
        let new = (0..if starts { *walks } else { 0 }).map(|_| (0, String::with_capacity(1024)));
        'walkers: for (first, mut walk) in inbox.into_iter().map(std::mem::take).chain(new) {
            let (mut at, wanted) = (here, types.iter().cycle().skip(first % types.len()));
            for (step, kind) in (first..length.get()).zip(wanted) {
                let Some((ends, kinds)) = rows.row(at) else {
                    vertex.send(rows.ids()[at], (step, walk));
                    continue 'walkers;
                };
                walk.extend([if step > 0 { " " } else { "" }, &names[at]]);
                let end = kinds.partition_point(|other| other <= kind);
                let ends = &ends[kinds[..end].partition_point(|other| other < kind)..end];
                match ends.get(vertex.random().below(ends.len() as u64) as usize) {
                    Some(&next) => at = next,
                    None => break,
                }
            }
            done.push((walk,));
        }
        vertex.halt();
    }
    fn master(&self, _: &mut Master<()>) -> Result<()> {
        self.3.flush()
    }
}

fn main() -> std::process::ExitCode {
    cli::main_with(|cli::Job { worker, flags, input, output, top, .. }: cli::Job<Flags>| {
        top.inspect(|_| worker.warn("walks have no top, so all are written"));
        if !matches!(flags.path.as_bytes(), [first, .., last] if first == last) {
            return Err(Error::usage("--path has to end with its first type, as APA does"));
        }
        // Text ids are numbered in the order of their names, so this groups the edges by type.
        let graph = input.load::<()>(worker)?.sort_edges(Ord::cmp);
        let names = graph.states(|_| ()).with_names()?.map(|_, (name, ())| name);
        let graph = graph.join_targets(names.clone(), |_, name| name.as_bytes()[0])?;
        let (out, done) = (graph.outgoing(), output.stream(["walk".into()])?);
        let (rows, names) = (out.process_rows()?, out.process_view().share(names.into_values())?);
        graph.run(Walkers(flags, &rows, &names, &done))?;
        done.finish()
    })
}
