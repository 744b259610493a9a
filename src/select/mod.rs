//! Selection of features by Hausdorff distance.
