//! The page, in a browser.

use crate::{
    service::{Service, TOKEN},
    support::Sandbox,
};

const HOSTILE: &str = "</table><script>document.title='run'</script><img/src=x>\\\"&amp;";

#[test]
fn the_page_runs_and_draws_and_ids_stay_text() {
    let sandbox = Sandbox::new();
    let quoted = HOSTILE.replace('"', "\"\"");
    sandbox
        .write("g.csv", format!("from,to\nann,\"{quoted}\"\nbob,\"{quoted}\"\n\"{quoted}\",cy\n"));
    let service = Service::start(&sandbox, "g.csv -n 2 -w 1");
    assert!(!service.get("/").text().contains("://"), "it has an outside asset");
    let vertex = String::from_iter(HOSTILE.bytes().map(|byte| format!("%{byte:02x}")));
    let address =
        format!("http://{}/?token={TOKEN}#run=pagerank&top=2&vertex={vertex}", service.address);
    let Some(page) = sandbox.in_browser(&address) else { return };
    let page = page.split_once("<script nonce").unwrap().0;
    let as_text = HOSTILE.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    for part in [
        "<title>Superstep</title>",
        "<dt>vertices</dt><dd>4</dd>",
        &format!(">{as_text}</button></td><td>0.3"),
        &format!("{as_text} has edges to 1 and from 2 vertices."),
        "<td>pagerank</td><td>done</td><td>2 rows</td>",
        "<tr><td>1</td><td>localhost</td>",
    ] {
        assert!(page.contains(part), "no {part} in {page}");
    }
    assert!(
        !page.contains("<img") && !page.contains("<script") && page.matches("<circle").count() == 4
    );
}
