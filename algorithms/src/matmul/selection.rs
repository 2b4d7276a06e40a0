//! Keeping the best entries of each row.

use superstep::{Error, Result};

use super::ProductRow;

/// Which entries of a result to keep. The default keeps all but zeros.
///
/// It applies to each row as that is formed, so what it drops is never held.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Selection {
    pub(crate) top: Option<usize>,
    min_score: Option<f64>,
}

impl Selection {
    /// Keeps the `count` largest entries of each row; of equal ones, those in the first columns.
    pub fn top(self, count: impl Into<Option<usize>>) -> Self {
        Self { top: count.into(), ..self }
    }

    /// Keeps the entries that are at least `score`.
    pub fn min_score(self, score: impl Into<Option<f64>>) -> Self {
        Self { min_score: score.into(), ..self }
    }

    /// Refuses options that are out of range.
    pub fn check(&self) -> Result<()> {
        match self.min_score {
            Some(score) if score.is_nan() => Err(Error::usage("the least score is not a number")
                .with_help("give one such as --min-score 0.01")),
            _ => Ok(()),
        }
    }

    /// `best` is scratch space.
    pub(super) fn apply(&self, row: &mut ProductRow, best: &mut Vec<f64>) {
        if let Some(least) = self.min_score {
            row.retain(|value| value >= least);
        }
        // Zeros are rare, and a search without an early exit runs on whole vectors.
        if row.values.iter().fold(false, |found, &value| found | (value == 0.0)) {
            row.retain(|value| value != 0.0);
        }
        match self.top {
            Some(0) => row.retain(|_| false),
            Some(count) if count < row.values.len() => keep_largest(row, count, best),
            _ => {}
        }
    }
}

fn keep_largest(row: &mut ProductRow, count: usize, best: &mut Vec<f64>) {
    let trim = |best: &mut Vec<f64>| {
        let least = *best.select_nth_unstable_by(count - 1, |a, b| b.total_cmp(a)).1;
        best.truncate(count);
        least
    };
    best.clear();
    best.extend_from_slice(&row.values[..count]);
    let mut least = trim(best);
    for &value in &row.values[count..] {
        if value > least {
            best.push(value);
            if best.len() == 2 * count {
                least = trim(best);
            }
        }
    }
    let least = trim(best);
    let mut ties = best.iter().filter(|&&value| value == least).count();
    row.retain(|value| {
        let tied = value == least && ties > 0;
        ties -= usize::from(tied);
        value > least || tied
    });
}
