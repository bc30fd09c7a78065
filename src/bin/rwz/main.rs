//! The `rwz` command.

fn main() {}
