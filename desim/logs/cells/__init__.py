"""From the text in a column to numbers, durations and instants."""
