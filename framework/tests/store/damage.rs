//! A damaged store is refused by name, and is never misread.

use std::{fs, path::Path};

use superstep::{
    Cluster, Result,
    io::Input,
    traversal::{Query, Traversal},
};

use crate::{Site, load};

fn two_layers() -> Site {
    let site = Site::new();
    let edges = "ann bob 1\nbob cy 2\ncy ann 3\ncy dee 4\ndee bob 5\neve ann 6\neve dee 7\n";
    site.fill([(site.input("edges", edges), 2), (site.input("more", "al cy 8\n"), 2)]);
    site
}

fn query(input: &Input) -> Result<Vec<String>> {
    Cluster::local(1).run(|worker| {
        let store = input.open(worker)?;
        let near = Query::vertex(store.find("cy")?).neighbours();
        let names = Traversal::new(&store).run(&near.map(|it| (it.name(), it.outgoing())))?;
        Ok(names.iter().map(|row| format!("{row:?}")).collect())
    })
}

#[track_caller]
fn assert_names<T: std::fmt::Debug>(result: Result<T>, file: &Path) {
    let (error, name) = (result.unwrap_err(), file.file_name().unwrap().to_str().unwrap());
    assert!(error.message().contains(name), "{error} does not name {name}");
}

#[test]
fn any_changed_cut_or_missing_byte_is_noticed() {
    let site = two_layers();
    let input = Input::new(site.store());
    let answer = query(&input).unwrap();
    for file in site.files().iter().filter(|file| !file.ends_with("superstep.lock")) {
        let whole = fs::read(file).unwrap();
        for at in (0..whole.len()).step_by(whole.len() / 50 + 1) {
            let mut changed = whole.clone();
            changed[at] ^= 1 << (at % 8);
            fs::write(file, changed).unwrap();
            assert_names(load(&input, 1), file);
            match query(&input) {
                Ok(found) => assert_eq!(found, answer),
                refused => assert_names(refused, file),
            }
        }
        for length in [0, 9, whole.len() / 2, whole.len() - 1] {
            fs::write(file, &whole[..length]).unwrap();
            assert_names(query(&input), file);
        }
        fs::remove_file(file).unwrap();
        assert_names(query(&input), file);
        fs::write(file, whole).unwrap();
    }
}

#[test]
fn files_that_change_places_are_noticed() {
    let site = Site::new();
    site.fill([(site.input("edges", "1 2\n2 1\n"), 2)]);
    let files = site.files();
    fs::copy(&files[1], &files[2]).unwrap();
    assert_names(load(&Input::new(site.store()), 2), &files[2]);
}

#[test]
fn a_file_that_is_cut_while_open_fails_the_next_query() {
    let site = two_layers();
    let (input, file) = (Input::new(site.store()), &site.files()[1]);
    let second = Cluster::local(1).run(|worker| {
        let mut traversal = Traversal::new(&input.open(worker)?);
        let all = Query::vertices(0..6).neighbours().size();
        assert_eq!(traversal.run(&all)?, 6);
        fs::write(file, "").unwrap();
        traversal.run(&all)
    });
    assert_names(second, file);
}

#[test]
fn a_file_that_is_cut_in_the_middle_of_a_query_fails_it() {
    for cut in 0..3 {
        let site = two_layers();
        let (input, file) = (Input::new(site.store()), &site.files()[cut]);
        let answer = Cluster::local(1).run(|worker| {
            let mut traversal = Traversal::new(&input.open(worker)?);
            let (all, path) = (Query::vertices(0..6), file.clone());
            assert_eq!(traversal.run(&all.neighbours().ids())?.len(), 6);
            let cutting = all.filter(move |_| fs::write(&path, "").is_ok());
            traversal.run(&cutting.neighbours().ids())
        });
        assert_names(answer, file);
    }
}

#[test]
fn bytes_that_have_been_read_outlast_their_file() {
    let site = two_layers();
    let name = Cluster::local(1).run(|worker| {
        let store = Input::new(site.store()).open(worker)?;
        let borrowed = store.dictionary().name(0)?;
        site.files().iter().for_each(|file| fs::write(file, "").unwrap());
        Ok(borrowed.into_owned())
    });
    assert_eq!(name.unwrap(), "ann");
}
