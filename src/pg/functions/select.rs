//! `ST_SelectHausdorffWin` and `ST_RemotenessWin`.
