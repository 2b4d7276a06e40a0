//! Numbers of shortest paths, which outgrow a float: a grid of side 1000 has 10^600 of them.

/// How a number is held in a float.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Arithmetic {
    /// As it is.
    Plain,
    /// As its logarithm, which is slower and good to about twelve digits.
    Logarithmic,
}

impl Arithmetic {
    /// The largest plain number whose reciprocal is safely a normal float.
    pub const PLAIN_LIMIT: f64 = 1e280;

    #[inline]
    pub fn zero(self) -> f64 {
        if self == Self::Plain { 0.0 } else { f64::NEG_INFINITY }
    }

    #[inline]
    pub fn one(self) -> f64 {
        if self == Self::Plain { 1.0 } else { 0.0 }
    }

    /// The sum of two numbers, of which at most one is zero.
    #[inline]
    pub fn add(self, a: f64, b: f64) -> f64 {
        if self == Self::Plain { a + b } else { add_logarithms(a, b) }
    }

    #[inline]
    pub fn reciprocal(self, a: f64) -> f64 {
        if self == Self::Plain { 1.0 / a } else { -a }
    }

    /// The product, as an ordinary float.
    #[inline]
    pub fn plain_product(self, a: f64, b: f64) -> f64 {
        if self == Self::Plain { a * b } else { (a + b).exp() }
    }
}

#[cold]
fn add_logarithms(a: f64, b: f64) -> f64 {
    let (low, high) = (a.min(b), a.max(b));
    if low == f64::NEG_INFINITY { high } else { high + (low - high).exp().ln_1p() }
}
