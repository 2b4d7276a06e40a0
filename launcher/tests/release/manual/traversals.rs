use superstep::{
    Cluster,
    io::Input,
    traversal::{Query, Strategy, Traversal},
};

fn main() -> superstep::Result<()> {
    let best = Cluster::join()?.run(|worker| {
        let store = Input::new("follows.store").open(worker)?;
        let user = Query::vertex(store.find("ann")?);
        let followees = user.outgoing();
        let peers = followees.incoming().remove(&followees);
        let best = peers.outgoing().remove(&followees).remove(&user).top(10);
        Traversal::new(&store).mapping(Strategy::Degree).run(&best.count())
    })?;
    Ok::<(), superstep::Error>(())
}
