"""Heuristic and exact solvers, all driven by `driver.iter_solve`."""
