"""From the lines of a text file to the cells of a table."""
