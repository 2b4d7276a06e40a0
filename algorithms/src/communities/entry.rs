//! One direction of an edge, on its way to the worker that holds the row of its near end.

use superstep::Data;

pub(super) trait Entry: Data + Copy {
    /// Whether repeats add up. Otherwise they count once, and every weight is 1.
    const IS_WEIGHTED: bool;
    fn new(near: u32, far: u32, weight: u64) -> Self;
    fn near(&self) -> u32;
    /// The far end and the weight.
    fn link(&self) -> (u32, u64);
}

/// Both are arrays, which cross between processes by a copy.
pub(super) type Bare = [u32; 2];
pub(super) type Weighted = [u64; 2];

impl Entry for Bare {
    const IS_WEIGHTED: bool = false;

    #[inline]
    fn new(near: u32, far: u32, _: u64) -> Self {
        [near, far]
    }

    #[inline]
    fn near(&self) -> u32 {
        self[0]
    }

    #[inline]
    fn link(&self) -> (u32, u64) {
        (self[1], 1)
    }
}

impl Entry for Weighted {
    const IS_WEIGHTED: bool = true;

    #[inline]
    fn new(near: u32, far: u32, weight: u64) -> Self {
        [u64::from(near) << 32 | u64::from(far), weight]
    }

    #[inline]
    fn near(&self) -> u32 {
        (self[0] >> 32) as u32
    }

    #[inline]
    fn link(&self) -> (u32, u64) {
        (self[0] as u32, self[1])
    }
}
