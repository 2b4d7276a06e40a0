//! A sheet of an Excel workbook (xlsx), as tab-separated text.

use std::io::{BufRead, BufReader, Cursor, Read};

use superstep_core::{
    Error, Result,
    files::compression::{Reader, unreadable},
    graph::names::Strings,
};
use zip::ZipArchive;

use crate::{
    limits::{self, excerpt},
    xml::{Tag, Xml},
};

/// The most bytes of a workbook, of each file in it when unpacked, and of a sheet as text.
const MOST_BYTES: u64 = 1 << 30;
/// Excel's own limit.
const MOST_COLUMNS: usize = 1 << 14;

type Archive = ZipArchive<Cursor<Vec<u8>>>;

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("the Excel workbook or zip archive is cut short or damaged: {cause}"))
        .with_help("copy it again, or save the sheet as CSV")
}

fn check_size(bytes: u64) -> Result<()> {
    if bytes <= MOST_BYTES {
        return Ok(());
    }
    Err(Error::input("the workbook or a part of it is larger than the limit of 1 GiB")
        .with_help("save the sheet as CSV"))
}

/// Gives `visit` each tag of the file `name`, if the archive has it.
fn for_each_tag(
    archive: &mut Archive,
    name: &str,
    mut visit: impl FnMut(Tag, &Xml<&mut dyn BufRead>) -> Result<()>,
) -> Result<()> {
    let Some(index) = archive.index_for_name(name) else { return Ok(()) };
    let file = archive.by_index(index).map_err(damaged)?;
    check_size(file.size())?;
    let mut content = BufReader::new(file.take(MOST_BYTES));
    let mut xml = Xml::new(&mut content as &mut dyn BufRead);
    while let Some(tag) = xml.next()? {
        visit(tag, &xml)?;
    }
    Ok(())
}

/// The sheet named Edges or else the first, with a warning if there are others. Nothing if `file`
/// is a zip archive of another kind.
pub(super) fn sheet_as_text(file: Reader) -> Result<Option<(Vec<u8>, Option<String>)>> {
    let mut bytes = Vec::new();
    file.take(MOST_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    check_size(bytes.len() as u64)?;
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    limits::check_members(archive.len())?;
    let (mut sheets, mut counts_from_1904) = (Vec::new(), false);
    for_each_tag(&mut archive, "xl/workbook.xml", |tag, xml| {
        counts_from_1904 |= matches!(xml.get("date1904"), Some("1" | "true"));
        if (tag, xml.name.as_str()) == (Tag::Open, "sheet") {
            let link = xml.attributes.iter().find(|(name, _)| name.ends_with(":id"));
            sheets.push((xml.require("name")?.to_owned(), link.unwrap_or_default().1.to_owned()));
        }
        Ok(())
    })?;
    let named = sheets.iter().find(|(name, _)| name.eq_ignore_ascii_case("edges"));
    let Some((name, link)) = named.or(sheets.first()) else { return Ok(None) };
    let doubt = (named.is_none() && sheets.len() > 1).then(|| {
        let (count, name) = (sheets.len(), excerpt(name));
        format!("of {count} sheets, {name} is read; one that is named Edges is read instead")
    });
    let mut path = String::new();
    for_each_tag(&mut archive, "xl/_rels/workbook.xml.rels", |_, xml| {
        if xml.get("Id") == Some(link) {
            let target = xml.require("Target")?;
            path = target.strip_prefix('/').map_or_else(|| format!("xl/{target}"), str::to_owned);
        }
        Ok(())
    })?;
    archive.index_for_name(&path).ok_or_else(|| damaged("its sheet is missing"))?;
    let (strings, is_date) = (shared_strings(&mut archive)?, date_styles(&mut archive)?);
    let mut sheet = Sheet { strings, is_date, counts_from_1904, ..Sheet::default() };
    for_each_tag(&mut archive, &path, |tag, xml| sheet.take(tag, xml))?;
    Ok(Some((sheet.text.into_bytes(), doubt)))
}

fn shared_strings(archive: &mut Archive) -> Result<Strings> {
    let (mut strings, mut string, mut is_phonetic) = (Strings::default(), String::new(), false);
    for_each_tag(archive, "xl/sharedStrings.xml", |tag, xml| {
        match (tag, xml.name.as_str()) {
            (_, "rPh") => is_phonetic = tag == Tag::Open,
            (Tag::Close, "t") if !is_phonetic => string.push_str(&xml.text),
            (Tag::Close, "si") => strings.push(&std::mem::take(&mut string)),
            _ => {}
        }
        Ok(())
    })?;
    Ok(strings)
}

/// Whether each style of cells shows a number as a date.
fn date_styles(archive: &mut Archive) -> Result<Vec<bool>> {
    let (mut styles, mut in_cell_styles) = (Vec::new(), false);
    let mut dates = foldhash::HashSet::from_iter(["14", "15", "16", "17", "22"].map(String::from));
    for_each_tag(archive, "xl/styles.xml", |tag, xml| {
        let id = xml.get("numFmtId").unwrap_or_default();
        match (tag, xml.name.as_str()) {
            (_, "cellXfs") => in_cell_styles = tag == Tag::Open,
            (Tag::Open, "xf") if in_cell_styles => styles.push(dates.contains(id)),
            (Tag::Open, "numFmt") => {
                let code = xml.get("formatCode").unwrap_or_default().to_lowercase();
                // What stands in quotes or brackets is a unit or a colour.
                let mut bare = code.split(['"', '[', ']']).step_by(2);
                if bare.any(|part| part.contains("yy") || part.contains("dd")) {
                    dates.insert(id.to_owned());
                }
            }
            _ => {}
        }
        Ok(())
    })?;
    Ok(styles)
}

#[derive(Default)]
struct Sheet {
    strings: Strings,
    is_date: Vec<bool>,
    counts_from_1904: bool,
    text: String,
    rows: usize,
    /// The cells that are written of this row.
    columns: usize,
    /// The type of the open cell, or `date`; and its value.
    kind: String,
    value: String,
}

impl Sheet {
    fn take(&mut self, tag: Tag, xml: &Xml<&mut dyn BufRead>) -> Result<()> {
        match (tag, xml.name.as_str()) {
            (Tag::Open, "row") => {
                // Blank lines stand for the rows that are left out, so that lines are row numbers.
                let number = xml.get("r").and_then(|it| it.parse().ok()).unwrap_or(0usize);
                let skipped = number.min(1 << 20).saturating_sub(self.rows + 1);
                self.text.extend(std::iter::repeat_n('\n', skipped));
                (self.rows, self.columns) = (self.rows + skipped + 1, 0);
            }
            (Tag::Close, "row") => self.text.push('\n'),
            (Tag::Open, "c") => {
                let letters = xml.get("r").unwrap_or_default().bytes().take(4);
                let letters = letters.take_while(u8::is_ascii_uppercase);
                let column = letters.fold(0, |sum, letter| 26 * sum + usize::from(letter - b'@'));
                let column = column.min(MOST_COLUMNS).max(self.columns + 1);
                self.text.extend(std::iter::repeat_n('\t', column - self.columns.max(1)));
                self.columns = column;
                let style = xml.get("s").and_then(|style| style.parse::<usize>().ok());
                let is_date = style.is_some_and(|style| self.is_date.get(style) == Some(&true));
                let kind = xml.get("t").filter(|&kind| kind != "n");
                self.kind = kind.unwrap_or(if is_date { "date" } else { "n" }).to_owned();
                self.value.clear();
            }
            (Tag::Close, "v" | "t") => self.value.push_str(&xml.text),
            (Tag::Close, "c") if !self.value.is_empty() => self.write_cell()?,
            _ => {}
        }
        check_size(self.text.len() as u64)
    }

    fn write_cell(&mut self) -> Result<()> {
        let cell = match (self.kind.as_str(), self.value.parse::<f64>()) {
            ("s", _) => {
                let index = self.value.parse().ok().filter(|&index| index < self.strings.len());
                self.strings.get(index.ok_or_else(|| damaged("a string is missing"))?).to_owned()
            }
            ("b", _) => (self.value == "1").to_string(),
            ("date", Ok(days @ 1.0..3e6)) => {
                iso_date(days + if self.counts_from_1904 { 1462.0 } else { 0.0 })
            }
            // Excel writes 17 digits of a fraction, where the user has typed fewer.
            ("n", Ok(number)) if self.value.contains(['.', 'E', 'e']) => number.to_string(),
            _ => self.value.clone(),
        };
        let is_bare = |letter: char| letter.is_alphanumeric() || "-+._:".contains(letter);
        self.text += &match cell.trim() {
            cell if cell.chars().all(is_bare) => cell.to_owned(),
            cell => format!("\"{}\"", cell.replace('"', "\"\"")),
        };
        Ok(())
    }
}

/// The date and any time that are this many `days` after 30 December 1899.
fn iso_date(days: f64) -> String {
    let seconds = (days * 86_400.0).round() as i64;
    // Years are counted from 1 March 1600, so that each cycle ends with its leap day.
    let (mut day, mut year, time) = (seconds / 86_400 + 109_511, 1600, seconds % 86_400);
    for (cycle_days, years, most) in
        [(146_097, 400, i64::MAX), (36_524, 100, 3), (1461, 4, 24), (365, 1, 3)]
    {
        let cycles = (day / cycle_days).min(most);
        (day, year) = (day - cycles * cycle_days, year + cycles * years);
    }
    // Five months from March on have 153 days.
    let month = (5 * day + 2) / 153;
    let (year, day) = (year + month / 10, day - (153 * month + 2) / 5 + 1);
    let date = format!("{year}-{:02}-{day:02}", (month + 2) % 12 + 1);
    match time {
        0 => date,
        _ => format!("{date}T{:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60),
    }
}
