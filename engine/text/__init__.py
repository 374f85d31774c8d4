"""Numbers, money, words and tables as people read them."""
