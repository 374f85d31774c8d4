"""Making reports from the dock and from Processing."""
