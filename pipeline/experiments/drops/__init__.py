"""Single drops and sprays on a hot surface."""
