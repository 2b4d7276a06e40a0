//! SimRank, and recommendations from tags.
