"""`simulate`: a long span, planned a day at a time."""
