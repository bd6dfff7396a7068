"""The page that `heatrig open` serves: review a run, correct it, or watch it live. It computes no result itself."""
