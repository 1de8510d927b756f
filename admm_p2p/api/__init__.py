"""The public calls, and the result that they return."""
