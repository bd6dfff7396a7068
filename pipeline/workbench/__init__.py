"""The page that `heatrig open` serves: review a run, correct it, and watch it live. It computes no result itself."""
