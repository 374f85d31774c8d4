"""What a study says: its tables, the network that they make, and the faults that a user can mend."""
