//! Times selection by Hausdorff distance.

fn main() {}
