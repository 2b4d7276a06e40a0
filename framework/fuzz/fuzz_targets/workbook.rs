//! Excel workbooks. The input is the sheet, the strings and the styles, with a zero between them.
#![no_main]

use std::io::{Cursor, Write};

use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

const FIXED: [(&str, &[u8]); 3] = [
    ("[Content_Types].xml", b""),
    ("xl/workbook.xml", br#"<sheet name="s" r:id="1"/>"#),
    ("xl/_rels/workbook.xml.rels", br#"<Relationship Id="1" Target="sheet.xml"/>"#),
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let names = ["xl/sheet.xml", "xl/sharedStrings.xml", "xl/styles.xml"];
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for (name, content) in names.into_iter().zip(bytes.split(|&byte| byte == 0)).chain(FIXED) {
        zip.start_file(name, options).unwrap();
        zip.write_all(content).unwrap();
    }
    let _ = superstep_fuzz::ONE.graph(zip.finish().unwrap().get_ref(), None);
});
