"""From the time columns of a table to elapsed seconds and a start date."""
