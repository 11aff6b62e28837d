//! What the centre says, in words: pure translation from bulletins and logs to texts and pages.

pub mod map;
pub mod pages;
pub mod review;
pub mod texts;
