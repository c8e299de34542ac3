"""One view for each tab, and the panels that they are made of."""
