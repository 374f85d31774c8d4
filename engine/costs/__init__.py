"""What links and facilities cost, in money and in minutes."""
