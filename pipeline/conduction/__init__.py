"""One-dimensional heat conduction in a quenched or sprayed body, direct and inverse, on plain arrays in SI units."""
