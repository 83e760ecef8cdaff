"""Tasks, interest maps and the rounds that plan them."""
