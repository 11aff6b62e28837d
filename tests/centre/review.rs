//! The review and the performance figures leave out nothing that went wrong.
