"""What a choice aims for, as a series of searches, and the calls that users make."""
