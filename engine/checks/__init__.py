"""What is wrong with a network, and what in it was only assumed."""
