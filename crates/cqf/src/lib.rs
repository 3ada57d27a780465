//! An exact counting quotient filter that grows by itself.
