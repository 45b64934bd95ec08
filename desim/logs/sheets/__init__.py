"""From a file's bytes to a header and columns of text."""
