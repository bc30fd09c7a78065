//! Why each change was made.
