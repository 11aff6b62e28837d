//! Changes to the registers do what their answers say.
