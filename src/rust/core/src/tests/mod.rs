//! Tests that span modules, against answers found another way.

mod cases;
mod enumeration;
mod gradient;
mod likelihood;
mod sampling;
