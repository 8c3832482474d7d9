"""From text to values and names, with the place of each."""
