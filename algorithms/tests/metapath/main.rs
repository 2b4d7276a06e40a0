//! Products, meta-path scores and walks against dense arithmetic.

mod dense;
mod products;
mod similarity;
#[path = "../support/mod.rs"]
mod support;
mod walks;
