//! Text that is read a line at a time.

use std::{io::Write, os::fd::AsRawFd, sync::Mutex};

use superstep::{
    Cluster,
    io::{Column, Table, read_text},
};

#[test]
fn each_row_of_a_pipe_arrives_before_the_next_is_sent() {
    let (reader, writer) = std::io::pipe().unwrap();
    let table =
        Table::new(format!("/dev/fd/{}", reader.as_raw_fd()), ["from", "to"].map(Column::id));
    let writer = Mutex::new(writer);
    let send = |text: &str| writer.lock().unwrap().write_all(text.as_bytes()).unwrap();
    let job = |worker: &superstep::Worker| {
        send("\u{feff}from,to\n");
        let mut lines = table.lines(worker.files())?;
        let exchanges: [(&str, &[&str], u64); 4] = [
            ("a b 0,5\r", &["a", "b", "0,5"], 2),
            ("\n# remark\n\n", &[], 4),
            ("\"c\r\nd\",New York\n", &["c\r\nd", "New York"], 5),
            ("1\t2\n", &["1", "2"], 7),
        ];
        for (text, fields, number) in exchanges {
            send(text);
            let line = lines.next().unwrap()?;
            assert_eq!(
                (line.fields(), line.line()),
                (&Vec::from_iter(fields.iter().map(|f| f.to_string()))[..], number)
            );
        }
        Ok(())
    };
    Cluster::local(1).run(job).unwrap();
}

#[test]
fn a_small_file_is_read_in_any_encoding_and_line_ends() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let utf16 = "\u{feff}zoë\r\n\r\nb".encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [utf16, b"zo\xeb\r\rb".to_vec(), "\u{feff}zoë\n\nb".into()] {
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(read_text(file.path()).unwrap(), "zoë\n\nb");
    }
}
