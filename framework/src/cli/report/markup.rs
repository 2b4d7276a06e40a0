//! The pieces of HTML and SVG that a report is made of.

use std::fmt::Display;

/// The most points in a chart. A longer series shows the highest of each stretch.
const POINTS: usize = 300;

/// `text` as text, whatever it holds.
pub(super) fn escape(text: &str) -> String {
    let replacements =
        [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\0', "\u{fffd}")];
    replacements
        .into_iter()
        .fold(text.to_owned(), |text, (plain, entity)| text.replace(plain, entity))
}

/// A table row of cells that are markup already.
pub(super) fn row(tag: &str, cells: impl IntoIterator<Item = impl Display>) -> String {
    format!(
        "<tr>{}</tr>\n",
        String::from_iter(cells.into_iter().map(|cell| format!("<{tag}>{cell}</{tag}>")))
    )
}

/// A bar of parts, each a style and its share of the width.
pub(super) fn bar(parts: impl IntoIterator<Item = (&'static str, f64)>) -> String {
    let part = |(style, share): (&str, f64)| {
        format!(r#"<div class="{style}" style="width:{:.2}%"></div>"#, 100.0 * share.max(0.0))
    };
    format!(r#"<div class="bar">{}</div>"#, String::from_iter(parts.into_iter().map(part)))
}

/// A swatch of a bar's colour, with what it stands for.
pub(super) fn key(style: &str, meaning: impl Display) -> String {
    format!(r#"<span class="key {style}"></span>{meaning}&emsp;"#)
}

pub(super) fn seconds(seconds: f64) -> String {
    if seconds < 1.0 { format!("{:.2} ms", seconds * 1e3) } else { format!("{seconds:.2} s") }
}

/// A number in few characters, for an axis.
fn short(number: f64) -> String {
    let (unit, suffix) = [(1e9, "G"), (1e6, "M"), (1e3, "k")]
        .into_iter()
        .find(|(unit, _)| number >= *unit)
        .unwrap_or((1.0, ""));
    format!("{}{suffix}", (number / unit * 1e3).round() / 1e3)
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scale {
    Linear,
    Logarithmic,
}

/// A line through a value for each superstep. Those that the scale cannot show are left out.
pub(super) fn chart(title: &str, scale: Scale, values: &[f64]) -> String {
    let place = |value: f64| if scale == Scale::Linear { value } else { value.log10() };
    let stretch = values.len().div_ceil(POINTS).max(1);
    let points = values.chunks(stretch).enumerate().map(|(index, values)| {
        (index * stretch, place(values.iter().copied().fold(f64::NAN, f64::max)))
    });
    let points = Vec::from_iter(points.filter(|(_, height)| height.is_finite()));
    let Some(highest) = points.iter().map(|point| point.1).reduce(f64::max) else {
        return String::new();
    };
    let lowest = points.iter().map(|point| point.1).fold(highest, f64::min);
    // Round ends, an even number of steps apart so that the middle is round too.
    let (bottom, top) = match scale {
        Scale::Linear => {
            let step = 10f64.powf(highest.log10().floor().max(-3.0));
            (0.0, (highest / step).ceil().max(1.0) * step)
        }
        Scale::Logarithmic => (
            lowest.floor(),
            lowest.floor() + 2.0 * ((highest - lowest.floor()) / 2.0).ceil().max(1.0),
        ),
    };
    let last = values.len() - 1;
    let x = |superstep: usize| 48.0 + 244.0 * superstep as f64 / last.max(1) as f64;
    let y = |height: f64| 130.0 - 120.0 * (height - bottom) / (top - bottom);

    let mut svg = String::new();
    for height in [bottom, (bottom + top) / 2.0, top] {
        let (y, label) =
            (y(height), if scale == Scale::Linear { short(height) } else { format!("1e{height}") });
        svg += &format!(
            r#"<line x1="48" x2="292" y1="{y}" y2="{y}"/><text x="42" y="{y}" dy="4" text-anchor="end">{label}</text>"#
        );
    }
    for (x, anchor, label) in
        [(48, "start", "0"), (170, "middle", "superstep"), (292, "end", &last.to_string())]
    {
        svg += &format!(r#"<text x="{x}" y="146" text-anchor="{anchor}">{label}</text>"#);
    }
    let line =
        points.iter().map(|&(superstep, height)| format!("{:.1},{:.1} ", x(superstep), y(height)));
    svg += &format!(r#"<polyline points="{}"/>"#, String::from_iter(line));
    for &(superstep, height) in points.iter().filter(|_| points.len() <= 30) {
        svg += &format!(r#"<circle r="2.5" cx="{:.1}" cy="{:.1}"/>"#, x(superstep), y(height));
    }
    let title = escape(title);
    format!(
        r#"<figure><figcaption>{title}</figcaption><svg viewBox="0 0 300 150" role="img" aria-label="{title}">{svg}</svg></figure>"#
    )
}
