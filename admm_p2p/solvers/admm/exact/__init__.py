"""Small problems solved exactly: one storage, one meter, one community."""
