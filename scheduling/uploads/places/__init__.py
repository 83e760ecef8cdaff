"""Where each row of a table lies: which columns say so, and what they say."""
