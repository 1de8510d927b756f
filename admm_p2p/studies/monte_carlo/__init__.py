"""`evaluate`: one day under many draws of what is uncertain."""
