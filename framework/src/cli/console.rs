//! What a run shows on standard error.

use std::{io::Write, time::Duration};

use bytesize::ByteSize;
use indicatif::{
    HumanCount, HumanDuration, ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle,
    TermLike,
};
use superstep_core::{Event, Observer, Phase, Statistics, cluster::stderr_is_terminal};

const BAR_STEPS: u64 = 100_000;

/// Warnings always; notes and the summary unless quiet; a progress bar only on a terminal.
#[derive(Clone)]
pub(super) struct Console {
    quiet: bool,
    bar: Option<ProgressBar>,
}

impl Console {
    pub fn new(quiet: bool) -> Self {
        let shown = !quiet && stderr_is_terminal();
        let target = || ProgressDrawTarget::term_like_with_hz(Box::new(Line), 10);
        Self { quiet, bar: shown.then(|| ProgressBar::with_draw_target(Some(BAR_STEPS), target())) }
    }

    pub fn clear(&self) {
        self.bar.iter().filter(|bar| !bar.prefix().is_empty()).for_each(|bar| {
            bar.finish_and_clear();
            bar.set_prefix("");
        });
    }

    pub fn summary(&self, run: &Statistics) {
        let counted = |count: u64, one: &str, many: &str| {
            format!("{} {}", HumanCount(count), if count == 1 { one } else { many })
        };
        let mut work = Vec::new();
        if run.vertices > 0 {
            work.push(counted(run.vertices, "vertex", "vertices"));
            work.push(counted(run.edges, "edge", "edges"));
        }
        if run.supersteps > 0 {
            work.push(counted(run.supersteps, "superstep", "supersteps"));
        }
        work.push(counted(run.workers as u64, "worker", "workers"));
        if !self.quiet {
            self.say(&format!(
                "done: {} in {}; load {:.2} s, compute {:.2} s, write {:.2} s; peak memory {}",
                work.join(", "),
                counted(run.processes as u64, "process", "processes"),
                run.load_seconds,
                run.compute_seconds,
                run.write_seconds,
                ByteSize(run.peak_rss_bytes),
            ));
        }
    }

    fn say(&self, line: &str) {
        // A closed standard error is no reason to stop a run.
        let print = || drop(std::io::stderr().write_all(format!("{line}\n").as_bytes()));
        self.bar.as_ref().map_or_else(print, |bar| bar.suspend(print));
    }

    fn show(&self, label: &'static str, template: &str) {
        let Some(bar) = &self.bar else { return };
        if bar.prefix() != label {
            let style = ProgressStyle::with_template(template).expect("the templates are fixed");
            bar.set_style(style.with_key("left", time_left));
            bar.set_prefix(label);
            bar.enable_steady_tick(Duration::from_millis(100));
        }
    }
}

/// The time left at the recent pace, once there is a pace and the wait is worth a word.
fn time_left(state: &ProgressState, text: &mut dyn std::fmt::Write) {
    if state.elapsed().as_secs() >= 2 && state.eta().as_secs() >= 1 {
        let _ = write!(text, ", about {} left", HumanDuration(state.eta()));
    }
}

impl Observer for Console {
    fn observe(&self, event: Event<'_>) {
        match (event, &self.bar) {
            (Event::Warning(text), _) => self.say(&format!("warning: {text}")),
            (Event::Note(text), _) if !self.quiet => self.say(&format!("note: {text}")),
            // Results may go to the same terminal.
            (Event::Phase(Phase::Write), _) => self.clear(),
            (Event::Phase(Phase::Compute), Some(bar)) if !bar.is_finished() => {
                self.show("computing", "{spinner} {prefix} {msg} {elapsed}");
            }
            (Event::Progress(done), Some(bar)) if !bar.is_finished() => {
                let loading = matches!(bar.prefix().as_str(), "" | "loading");
                let label = if loading { "loading" } else { "working" };
                self.show(label, "{spinner} {prefix} [{bar:20}] {percent}% {elapsed}{left}");
                let position = (done * BAR_STEPS as f64) as u64;
                // A bar that goes back is for other work, which has its own pace.
                if position < bar.position() {
                    bar.set_position(position);
                    bar.reset_eta();
                }
                bar.set_position(position);
            }
            (Event::Superstep { superstep, active, .. }, Some(bar)) if !bar.is_finished() => {
                bar.set_message(format!("superstep {superstep}, {} active", HumanCount(active)));
            }
            _ => {}
        }
    }
}

/// One line of standard error, redrawn in place.
///
/// Under the launcher the terminal lies behind a pipe, where indicatif's own target stays silent.
#[derive(Debug)]
struct Line;

impl TermLike for Line {
    fn width(&self) -> u16 {
        72
    }
    fn move_cursor_up(&self, _: usize) -> std::io::Result<()> {
        Ok(())
    }
    fn move_cursor_down(&self, _: usize) -> std::io::Result<()> {
        Ok(())
    }
    fn move_cursor_right(&self, _: usize) -> std::io::Result<()> {
        Ok(())
    }
    fn move_cursor_left(&self, _: usize) -> std::io::Result<()> {
        Ok(())
    }
    fn write_line(&self, text: &str) -> std::io::Result<()> {
        writeln!(std::io::stderr(), "{text}")
    }
    fn write_str(&self, text: &str) -> std::io::Result<()> {
        std::io::stderr().write_all(text.as_bytes())
    }
    fn clear_line(&self) -> std::io::Result<()> {
        self.write_str("\r\x1b[2K")
    }
    fn flush(&self) -> std::io::Result<()> {
        Ok(())
    }
}
